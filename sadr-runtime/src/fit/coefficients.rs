//! The unpenalised coefficients, in the units of the user's columns.

use super::{Estimate, Fitted};
use crate::design::PlacedTerm;
use crate::math::{Matrix, columns};
use crate::posterior::Moments;
use crate::term::Basis;

/// The posterior of an intercept, a linear effect or a level of a `factor`, on the link scale.
///
/// An intercept is the predictor where every linear column is 0, every `factor` is at its reference
/// level, and the other terms are left out. A linear effect is per unit of its column. A level's
/// effect is its difference from the reference level, the first in sorted order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The parameter whose predictor holds the term.
    pub parameter: &'static str,
    /// The term, as in `area` or `factor(location)`, or `(intercept)`.
    pub term: &'static str,
    /// The level, if the term is a `factor`.
    pub level: Option<String>,
    /// The posterior.
    pub estimate: Estimate,
}

pub const INTERCEPT: &str = "(intercept)";

/// A [`Coefficient`] in terms of the fitted ones: (offset + Σ weight · β) / scale.
pub struct Contrast {
    offset: f64,
    weights: Vec<(usize, f64)>,
    /// Kept apart from the weights, whose squares could overflow with it.
    scale: f64,
}

impl Contrast {
    fn single(coefficient: usize, scale: f64) -> Self {
        Self { offset: 0.0, weights: vec![(coefficient, 1.0)], scale }
    }

    /// Its value at each column of `draws`.
    pub fn at_draws(&self, draws: &Matrix) -> Vec<f64> {
        columns(draws).map(|draw| (self.offset + self.sum(|at| draw[at])) / self.scale).collect()
    }

    /// Its posterior, if that is Gaussian.
    pub fn gaussian(&self, moments: &Moments) -> Estimate {
        let (mean, variance) = self.moments(moments);
        Estimate::gaussian(self.offset + mean, variance).per(self.scale)
    }

    /// The mean and variance of the weighted sum alone.
    pub fn moments(&self, Moments { mean, covariance }: &Moments) -> (f64, f64) {
        (self.sum(|i| mean[i]), self.sum(|i| self.sum(|j| covariance.get(i, j))))
    }

    fn sum(&self, entry: impl Fn(usize) -> f64) -> f64 {
        self.weights.iter().map(|&(at, weight)| weight * entry(at)).sum()
    }
}

impl Fitted {
    pub(super) fn coefficients(&self) -> Vec<Coefficient> {
        self.declared_terms().flat_map(|term| self.coefficients_of(term)).collect()
    }

    /// Every term, in the order of the declaration.
    pub(super) fn declared_terms(&self) -> impl Iterator<Item = &PlacedTerm> {
        self.declared_predictors().into_iter().flat_map(|(predictor, _)| self.terms_of(predictor))
    }

    /// One predictor's terms, the intercept first.
    pub(super) fn terms_of(&self, predictor: usize) -> impl Iterator<Item = &PlacedTerm> {
        let terms = self.inference.design.layout.terms.iter();
        terms.filter(move |term| term.predictor == predictor)
    }

    /// Empty if the term is penalised.
    pub(super) fn coefficients_of(&self, term: &PlacedTerm) -> Vec<Coefficient> {
        let coefficient = |(at, contrast): (usize, &Contrast)| Coefficient {
            parameter: term.parameter,
            term: if term.basis == Basis::Intercept { INTERCEPT } else { term.label },
            level: match &term.basis {
                Basis::Indicators(factor) => Some(factor.levels[at + 1].clone()),
                _ => None,
            },
            estimate: self.estimate(contrast),
        };
        self.contrasts(term).iter().enumerate().map(coefficient).collect()
    }

    /// Empty if the term is penalised.
    pub(super) fn contrasts(&self, term: &PlacedTerm) -> Vec<Contrast> {
        match &term.basis {
            Basis::Intercept => vec![self.intercept(term.predictor)],
            Basis::Line(line) => vec![Contrast::single(term.coefficients.start, line.scale)],
            Basis::Indicators(factor) if !factor.random => {
                term.coefficients.clone().map(|at| Contrast::single(at, 1.0)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The fitted intercept holds at the linear columns' means; this moves it to their zeros.
    fn intercept(&self, predictor: usize) -> Contrast {
        let at_zero = |term: &PlacedTerm| match term.basis {
            Basis::Intercept => Some((term.coefficients.start, 1.0)),
            Basis::Line(line) => Some((term.coefficients.start, -line.centre / line.scale)),
            _ => None,
        };
        let weights = self.terms_of(predictor).filter_map(at_zero).collect();
        Contrast { offset: self.inference.design.offsets[predictor], weights, scale: 1.0 }
    }
}
