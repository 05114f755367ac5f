//! How far a predictor reaches, and how uncertain it is there.

use super::{Moments, RowEffect};
use crate::design::PlacedTerm;
use crate::math::Matrix;
use crate::term::Form;

/// A predictor's posterior at a row, or a smooth's at its most extreme B-spline coefficients.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The least effect and the greatest.
    pub low: f64,
    pub high: f64,
    pub sd: f64,
}

impl Extent {
    pub fn of_row(effect: RowEffect) -> Self {
        Self { low: effect.mean, high: effect.mean, sd: effect.sd() }
    }

    /// A spline stays within its B-splines' coefficients, so this takes no pass. `None` for other terms.
    pub fn of_smooth(term: &PlacedTerm, Moments { mean, covariance }: &Moments) -> Option<Self> {
        let (start, size) = (term.coefficients.start, term.coefficients.len());
        if term.splines() > 0 && term.is_sparse && matches!(term.spec.form, Form::Smooth(_)) {
            let variance =
                term.coefficients.clone().map(|at| covariance.get(at, at)).fold(0.0, f64::max);
            let effects = mean.rows(start, size);
            return Some(Self { low: effects.min(), high: effects.max(), sd: variance.sqrt() });
        }
        let rotation = term.rotation.as_ref().filter(|_| term.splines() > 0)?;
        let own = Matrix::from_fn(size, size, |i, j| covariance.get(start + i, start + j));
        let variances = (rotation * own).component_mul(rotation).column_sum();
        let effects = rotation * mean.rows(start, size);
        Some(Self { low: effects.min(), high: effects.max(), sd: variances.max().sqrt() })
    }
}
