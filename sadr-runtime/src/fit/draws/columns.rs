//! Draws as a user sees them: named, in the user's units, and in the order of the declaration.

use crate::design::PlacedTerm;
use crate::fit::Fitted;
use crate::fit::coefficients::INTERCEPT;
use crate::math::Matrix;
use crate::term::Basis;

/// A row for each draw, and a name for each column.
pub struct Columns {
    pub names: Vec<String>,
    pub values: Matrix,
}

impl Columns {
    /// `draws` has a column for each draw.
    pub fn of_coefficients(fitted: &Fitted, draws: &Matrix) -> Self {
        let names: Vec<_> = fitted.declared_terms().flat_map(coefficient_names).collect();
        let (mut values, mut start) = (Matrix::zeros(draws.ncols(), names.len()), 0);
        for term in fitted.declared_terms() {
            let mut target = values.columns_mut(start, term.basis.size());
            let own = draws.rows_range(term.coefficients.clone());
            start += term.basis.size();
            match &term.rotation {
                Some(rotation) => target.tr_copy_from(&(rotation * own)),
                None if term.penalty.is_some() => target.tr_copy_from(&own),
                None => {
                    for (mut column, contrast) in
                        target.column_iter_mut().zip(fitted.contrasts(term))
                    {
                        column.copy_from_slice(&contrast.at_draws(draws));
                    }
                }
            }
        }
        Self { names, values }
    }

    /// `draws` has a column for each draw.
    pub fn of_smoothing(fitted: &Fitted, draws: &Matrix) -> Self {
        let (mut names, mut order) = (Vec::new(), Vec::new());
        for owner in fitted.declared_penalties() {
            let stem = format!("tau.{}.{}", owner.term.parameter, owner.term.label);
            match owner.taus.len() {
                1 => names.push(stem),
                count => names.extend(indexed(&stem, 1..=count)),
            }
            order.extend(owner.taus);
        }
        let values =
            Matrix::from_fn(draws.ncols(), order.len(), |draw, at| draws[(order[at], draw)]);
        Self { names, values }
    }

    /// `predictors` are in the order of the family.
    pub fn of_predictors(fitted: &Fitted, mut predictors: Vec<Matrix>) -> Vec<Self> {
        let declared = fitted.declared_predictors().into_iter();
        declared
            .map(|(index, predictor)| {
                let values = std::mem::take(&mut predictors[index]);
                let names = indexed(&format!("eta.{}", predictor.parameter), 1..=values.ncols());
                Self { names, values }
            })
            .collect()
    }
}

/// Each starts with the parameter, so that a spreadsheet takes no level for a formula.
fn coefficient_names(term: &PlacedTerm) -> Vec<String> {
    let stem = format!("{}.{}", term.parameter, term.label);
    match &term.basis {
        Basis::Intercept => vec![format!("{}.{INTERCEPT}", term.parameter)],
        Basis::Line(_) => vec![stem],
        Basis::Indicators(own) => indexed(&stem, own.levels.iter().skip(usize::from(!own.random))),
        Basis::Spline(_) | Basis::Tensor(_) => indexed(&stem, 1..=term.basis.size()),
    }
}

fn indexed(stem: &str, indices: impl Iterator<Item = impl std::fmt::Display>) -> Vec<String> {
    indices.map(|index| format!("{stem}[{index}]")).collect()
}
