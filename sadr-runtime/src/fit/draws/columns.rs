//! Draws as a user sees them: named, in the user's units, and in the order of the declaration.

use crate::design::PlacedTerm;
use crate::fit::Fitted;
use crate::math::Matrix;

/// A row for each draw, and a name for each column.
pub struct Columns {
    pub names: Vec<String>,
    pub values: Matrix,
}

impl Columns {
    /// `draws` has a column for each draw.
    pub fn of_coefficients(fitted: &Fitted, draws: &Matrix) -> Self {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for term in fitted.declared_terms().filter(|term| !term.coefficients.is_empty()) {
            if term.spec.has_plain_coefficients() {
                for (function, contrast) in fitted.contrasts(term) {
                    names.push(function_name(term, function));
                    values.extend(contrast.at_draws(draws));
                }
            } else {
                let own = draws.rows_range(term.coefficients.clone()) / term.basis.scale();
                let own = if let Some(rotation) = &term.rotation { rotation * own } else { own };
                names.extend((0..own.nrows()).map(|function| function_name(term, function)));
                values.extend(own.transpose().iter());
            }
        }
        Self { values: Matrix::from_vec(draws.ncols(), names.len(), values), names }
    }

    /// `draws` has a column for each draw.
    pub fn of_smoothing(fitted: &Fitted, draws: &Matrix) -> Self {
        let (mut names, mut order) = (Vec::new(), Vec::new());
        for owner in fitted.declared_penalties() {
            let stem = format!("tau.{}.{}", owner.term.parameter, owner.term.spec.label);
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
fn function_name(term: &PlacedTerm, function: usize) -> String {
    let index = term.basis.function_name(function).map(|name| format!("[{name}]"));
    format!("{}.{}{}", term.parameter, term.spec.label, index.unwrap_or_default())
}

fn indexed(stem: &str, indices: impl Iterator<Item = impl std::fmt::Display>) -> Vec<String> {
    indices.map(|index| format!("{stem}[{index}]")).collect()
}
