//! Keeps each column to one use: as the response, as numbers or as levels.

use syn::Result;

use crate::catalog::Role;
use crate::model::Basis;
use crate::syntax::Column;

/// The columns met so far.
pub struct Columns {
    response: Column,
    weights: Option<Column>,
    covariates: Vec<Covariate>,
}

struct Covariate {
    column: Column,
    role: Role,
    first_term: String,
}

impl Columns {
    pub fn new(response: &Column, weights: Option<&Column>) -> Result<Self> {
        if let Some(weights) = weights.filter(|&weights| weights == response) {
            return Err(weights.error(format!(
                "`{weights}` is the response, so it cannot be the weights; name another column"
            )));
        }
        Ok(Self { response: response.clone(), weights: weights.cloned(), covariates: Vec::new() })
    }

    /// Records the columns of a term.
    pub fn add(&mut self, basis: &Basis) -> Result<()> {
        let role = basis.role();
        for column in basis.columns() {
            if *column == self.response {
                return Err(column.error(format!(
                    "`{column}` is the response, so it cannot be a covariate; \
                     name another column or remove the term"
                )));
            }
            let conflict = |numbers: &str, levels: &str| {
                column.error(format!(
                    "`{column}` is read as numbers by `{numbers}` and as levels by `{levels}`; \
                     remove one, or copy the column under a second name"
                ))
            };
            if role == Role::Level && self.weights.as_ref() == Some(column) {
                return Err(conflict("weights", &basis.label()));
            }
            match self.covariates.iter().find(|seen| seen.column == *column) {
                Some(seen) if seen.role == role => {}
                Some(seen) => {
                    return Err(match role {
                        Role::Number => conflict(&basis.label(), &seen.first_term),
                        Role::Level => conflict(&seen.first_term, &basis.label()),
                    });
                }
                None => self.covariates.push(Covariate {
                    column: column.clone(),
                    role,
                    first_term: basis.label(),
                }),
            }
        }
        Ok(())
    }

    pub fn into_covariates(self) -> Vec<(Column, Role)> {
        let covariates = self.covariates.into_iter();
        covariates.map(|seen| (seen.column, seen.role)).collect()
    }
}
