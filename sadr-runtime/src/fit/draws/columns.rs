//! Draws as a user sees them: named, in the user's units, and in the order of the declaration.

use std::ops::Range;

use nalgebra::DMatrixViewMut;

use crate::design::PlacedTerm;
use crate::fit::Fitted;
use crate::math::Matrix;
use crate::term::{Form, Gmrf, Penalty};

/// A row for each draw, and a name for each column.
pub struct DrawColumns {
    pub names: Vec<String>,
    pub values: Matrix,
}

impl DrawColumns {
    /// `draws` has a column for each draw. They may fill half of the memory that is allowed, so the
    /// result is written in place, with no further copy of them.
    pub fn of_coefficients(fitted: &Fitted, draws: &Matrix) -> Self {
        let names = coefficient_names(fitted);
        let (mut values, mut first) = (Matrix::zeros(draws.ncols(), names.len()), 0);
        for term in estimated_terms(fitted) {
            let mut own = values.columns_mut(first, shown_functions(term).len());
            first += own.ncols();
            if term.spec.has_plain_coefficients() {
                for (mut column, (_, contrast)) in own.column_iter_mut().zip(fitted.contrasts(term))
                {
                    column.copy_from_slice(&contrast.at_draws(draws));
                }
            } else {
                write_functions(term, draws, own);
            }
        }
        Self { names, values }
    }

    /// `draws` has a column for each draw.
    pub fn of_smoothing(fitted: &Fitted, draws: &Matrix) -> Self {
        let (mut names, mut order) = (Vec::new(), Vec::new());
        for owner in fitted.declared_penalties() {
            let stem = format!("tau.{}.{}", owner.term.parameter, owner.term.spec.label);
            match owner.smoothing_taus().len() {
                1 => names.push(stem),
                count => names.extend(indexed(&stem, 1..=count)),
            }
            order.extend(owner.smoothing_taus());
        }
        let values =
            Matrix::from_fn(draws.ncols(), order.len(), |draw, at| draws[(order[at], draw)]);
        Self { names, values }
    }

    /// Those of the terms that have more to them than their τ. `draws` has a column for each draw.
    pub fn of_components(fitted: &Fitted, draws: &Matrix) -> Self {
        let mut owners = fitted.declared_penalties();
        owners.retain(|owner| matches!(owner.term.spec.form, Form::Gmrf(..)));
        let at = |draw: usize| {
            let tau = Vec::from_iter(draws.column(draw).iter().copied());
            Vec::from_iter(owners.iter().flat_map(|owner| {
                fitted.readings(owner, &tau).into_iter().map(move |own| (owner.term, own))
            }))
        };
        let name = |(term, (name, _)): (&PlacedTerm, _)| {
            format!("component.{}.{}.{name}", term.parameter, term.spec.label)
        };
        let names = Vec::from_iter(at(0).into_iter().map(name));
        let values = (0..draws.ncols()).flat_map(at).map(|(_, (_, value))| value);
        Self { values: Matrix::from_row_iterator(draws.ncols(), names.len(), values), names }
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

/// In the order of the declaration.
pub fn coefficient_names(fitted: &Fitted) -> Vec<String> {
    let of_term = |term| shown_functions(term).map(move |function| function_name(term, function));
    let mut names = Vec::from_iter(estimated_terms(fitted).flat_map(of_term));
    names.shrink_to_fit();
    names
}

fn estimated_terms(fitted: &Fitted) -> impl Iterator<Item = &PlacedTerm> {
    fitted.declared_terms().filter(|term| !term.coefficients.is_empty())
}

/// The term's basis functions that get a column. A reference level gets none.
fn shown_functions(term: &PlacedTerm) -> Range<usize> {
    let count = term.functions.len() - term.basis.latent;
    if term.spec.has_plain_coefficients() {
        count - term.coefficients.len()..count
    } else {
        0..count
    }
}

/// Writes the coefficients of a term's basis functions, with a row for each draw.
fn write_functions(term: &PlacedTerm, draws: &Matrix, mut out: DMatrixViewMut<'_, f64>) {
    /// Draws that are rotated at a time.
    const BLOCK: usize = 64;
    let own = draws.rows_range(term.coefficients.clone());
    match &term.rotation {
        None if let Some(Gmrf::Slopes(slopes, _)) =
            term.penalty.as_ref().and_then(Penalty::gmrf) =>
        {
            let map = slopes.to_users_units();
            for first in (0..own.nrows()).step_by(map.nrows()) {
                out.columns_mut(first, map.nrows())
                    .tr_copy_from(&(&map * own.rows(first, map.nrows())));
            }
        }
        None => out.tr_copy_from(&own.rows(0, out.ncols())),
        Some(rotation) => {
            for first in (0..draws.ncols()).step_by(BLOCK) {
                let block = first..draws.ncols().min(first + BLOCK);
                out.rows_range_mut(block.clone())
                    .tr_copy_from(&(rotation * own.columns_range(block)));
            }
        }
    }
    out /= term.basis.scale();
}

/// Each starts with the parameter, so that a spreadsheet takes no level for a formula.
fn function_name(term: &PlacedTerm, function: usize) -> String {
    let index = term.basis.function_name(function).map(|name| format!("[{name}]"));
    format!("{}.{}{}", term.parameter, term.spec.label, index.unwrap_or_default())
}

fn indexed(stem: &str, indices: impl Iterator<Item = impl std::fmt::Display>) -> Vec<String> {
    indices.map(|index| format!("{stem}[{index}]")).collect()
}
