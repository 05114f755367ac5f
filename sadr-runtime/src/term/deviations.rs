//! Curves for each level beside a common curve, as in `s(x) + s(x, by = factor(g))`.
//!
//! Both terms leave the straight line unpenalised, so the data cannot share it between them. As in
//! mgcv, the levels' curves give it up: their straight parts sum to zero, and the common curve has
//! the mean slope.

use super::{Coding, Form, MarginSpec, SplineSpec, TermSpec};
use crate::math::{Matrix, Vector, symmetric_eigen};

/// Whether `term` has a curve for each level, whose unpenalised part `other` also leaves
/// unpenalised.
pub fn deviates_from(term: &TermSpec, other: &TermSpec) -> bool {
    let [MarginSpec::Levels(_, Coding::Every), own @ ..] = term.margins else { return false };
    let covers = |own: &SplineSpec, other: &MarginSpec| match other {
        MarginSpec::Spline(other) => {
            other.variable == own.variable && other.period.is_none() && other.order >= own.order
        }
        MarginSpec::Line(variable) => *variable == own.variable && own.order == 2,
        _ => false,
    };
    let is_covered = |margin: &MarginSpec| match margin {
        MarginSpec::Spline(own) if own.period.is_some() || own.order == 1 => {
            other.variables().any(|variable| *variable == own.variable)
        }
        MarginSpec::Spline(own) => other.margins.iter().any(|other| covers(own, other)),
        _ => false,
    };
    let is_alike = matches!(
        (term.form, other.form),
        (Form::Smooth(_), Form::Smooth(_) | Form::Parametric { prior: None, .. })
            | (Form::Interaction(_), Form::Interaction(_))
    );
    is_alike && own.len() == other.margins.len() && own.iter().all(is_covered)
}

/// For each of some `directions`, the sum over the levels of its curves, less a constant.
pub fn straight_totals(directions: &Matrix, functions: usize) -> Matrix {
    let mut total = Matrix::zeros(functions, directions.ncols());
    (0..directions.nrows())
        .step_by(functions)
        .for_each(|first| total += directions.rows(first, functions));
    // B-splines with equal coefficients are a constant.
    total.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
    total
}

/// Leaves only those unpenalised directions in which the levels' curves add up to a constant.
///
/// `rotation` has `functions` rows for each level, and `spectra` are the penalties' diagonals in
/// its columns.
pub fn sum_to_zero(rotation: &mut Matrix, spectra: &mut [Vector], functions: usize) -> Option<()> {
    const ROUNDING: f64 = 1e-10;
    let (flat, penalised): (Vec<_>, Vec<_>) =
        (0..rotation.ncols()).partition(|&at| spectra.iter().all(|spectrum| spectrum[at] == 0.0));
    if flat.is_empty() {
        return Some(());
    }
    let free = rotation.select_columns(&flat);
    let total = straight_totals(&free, functions);
    let (squares, directions) = symmetric_eigen(total.tr_mul(&total))?;
    let kept = squares.iter().filter(|&&square| square < ROUNDING * squares.max()).count();

    *rotation = rotation.select_columns(&penalised).insert_columns(0, kept, 0.0);
    rotation.columns_mut(0, kept).copy_from(&(free * directions.columns(0, kept)));
    for spectrum in spectra {
        *spectrum = spectrum.select_rows(&penalised).insert_rows(0, kept, 0.0);
    }
    Some(())
}
