//! Keeps each column to one use: as the response, as numbers or as levels.

use syn::Result;

use crate::catalogue::Role;
use crate::model::{Given, Response, Term, Variable};
use crate::syntax::Column;

/// The columns met so far.
pub struct Columns {
    response: Column,
    uses: Vec<Use>,
}

struct Use {
    variable: Variable,
    role: Role,
    /// The term or the setting.
    user: String,
    is_covariate: bool,
}

impl Columns {
    pub fn new(response: &Response) -> Result<Self> {
        let mut uses = Vec::new();
        for (setting, column) in response.columns() {
            if column == response.column {
                return Err(column.error(format!(
                    "`{column}` is the response, so it cannot be the `{setting}`; name another column"
                )));
            }
            let (variable, user) = (Variable::plain(column), setting.to_owned());
            uses.push(Use { variable, role: Role::Number, user, is_covariate: false });
        }
        Ok(Self { response: response.column.clone(), uses })
    }

    /// Records the columns of a term.
    pub fn add(&mut self, term: &Term) -> Result<()> {
        let user = term.label();
        for margin in term.margins.iter().chain(&term.by) {
            for variable in margin.variables() {
                let own =
                    Use { variable, role: margin.role(), user: user.clone(), is_covariate: true };
                self.require_agreement(&own)?;
                self.uses.push(own);
            }
        }
        Ok(())
    }

    fn require_agreement(&self, own: &Use) -> Result<()> {
        let (column, name) = (&own.variable.column, own.variable.name());
        if *column == self.response {
            return Err(column.error(format!(
                "`{column}` is the response, so it cannot be a covariate; \
                 name another column or remove the term"
            )));
        }
        let is_other_role = |seen: &&Use| seen.variable.column == *column && seen.role != own.role;
        if let Some(seen) = self.uses.iter().find(is_other_role) {
            let (numbers, levels) =
                if own.role == Role::Number { (own, seen) } else { (seen, own) };
            return Err(column.error(format!(
                "`{column}` is read as numbers by `{}` and as levels by `{}`; \
                 remove one, or copy the column under a second name",
                numbers.user, levels.user,
            )));
        }
        let hides =
            |a: &Variable, b: &Variable| !a.transforms.is_empty() && a.name() == b.column.text;
        let is_namesake = |seen: &Use| {
            hides(&seen.variable, &own.variable) || hides(&own.variable, &seen.variable)
        };
        if self.response.text == name || self.uses.iter().any(is_namesake) {
            return Err(column.error(format!(
                "`{name}` names both a column and a transform; rename the column"
            )));
        }
        Ok(())
    }

    /// The terms' columns, and then the trials, which a prediction needs as well.
    pub fn into_covariates(self, response: &Response) -> Vec<(Column, Role)> {
        let of_terms = self.uses.into_iter().filter(|own| own.is_covariate);
        let trials = match &response.trials {
            Some(Given::Column(column)) => Some((column.clone(), Role::Number)),
            _ => None,
        };
        let mut covariates = Vec::new();
        for covariate in of_terms.map(|own| (own.variable.column, own.role)).chain(trials) {
            if !covariates.contains(&covariate) {
                covariates.push(covariate);
            }
        }
        covariates
    }
}
