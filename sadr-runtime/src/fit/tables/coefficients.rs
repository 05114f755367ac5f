//! The unpenalised coefficients, in the units of the user's columns.

use crate::design::PlacedTerm;
use crate::fit::{Estimate, Fitted};
use crate::math::{Matrix, columns};
use crate::posterior::Moments;
use crate::term::{Line, Margin};

/// The posterior of an intercept, a linear effect or a level of a `factor`, on the link scale.
/// Products such as `a:b` and the columns of a `ridge` have them too.
///
/// An intercept is the predictor where every linear column is 0, every `factor` is at its reference
/// level, and the other terms are left out. A linear effect is per unit of its column. A level's
/// effect is its difference from the reference level.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// The parameter whose predictor holds the term.
    pub parameter: &'static str,
    /// The term, as in `area` or `factor(location)`, or `(intercept)`.
    pub term: &'static str,
    /// The level of a `factor`, the levels of a product joined by `:`, or the column of a `ridge`.
    pub level: Option<String>,
    /// The posterior.
    pub estimate: Estimate,
}

/// A [`Coefficient`] in terms of the fitted ones: (offset + Σ weight · β) / scale.
pub struct Contrast {
    offset: f64,
    weights: Vec<(usize, f64)>,
    /// Kept apart from the weights, whose squares could overflow with it.
    scale: f64,
}

impl Contrast {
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
    pub(in crate::fit) fn coefficients(&self) -> Vec<Coefficient> {
        self.declared_terms().flat_map(|term| self.coefficients_of(term)).collect()
    }

    /// Every term, in the order of the declaration.
    pub(in crate::fit) fn declared_terms(&self) -> impl Iterator<Item = &PlacedTerm> {
        self.declared_predictors().into_iter().flat_map(|(predictor, _)| self.terms_of(predictor))
    }

    /// One predictor's terms, the intercept first.
    pub(in crate::fit) fn terms_of(&self, predictor: usize) -> impl Iterator<Item = &PlacedTerm> {
        let terms = self.inference.design.layout.terms.iter();
        terms.filter(move |term| term.predictor == predictor)
    }

    /// Empty unless the term has plain coefficients.
    pub(in crate::fit) fn coefficients_of(&self, term: &PlacedTerm) -> Vec<Coefficient> {
        let coefficient = |(function, contrast): (usize, Contrast)| Coefficient {
            parameter: term.parameter,
            term: term.spec.label,
            level: term.basis.function_name(function),
            estimate: self.estimate(&contrast),
        };
        self.contrasts(term).into_iter().map(coefficient).collect()
    }

    /// Each plain coefficient, with its basis function.
    pub(in crate::fit) fn contrasts(&self, term: &PlacedTerm) -> Vec<(usize, Contrast)> {
        if term.basis.is_intercept() {
            return vec![(0, self.intercept(term))];
        }
        if let Some(contrast) = self.of_centred_power(term) {
            return vec![(0, contrast)];
        }
        let functions = term.functions.len() - term.coefficients.len()..;
        let plain =
            functions.zip(term.coefficients.clone()).filter(|_| term.spec.has_plain_coefficients());
        let contrast = |(function, coefficient)| {
            let scale =
                centred_lines(term).nth(function).map_or(term.basis.scale(), |line| line.scale);
            (function, Contrast { offset: term.origin, weights: vec![(coefficient, 1.0)], scale })
        };
        plain.map(contrast).collect()
    }

    /// In a polynomial whose powers were centred, each higher power adds to a lower one's coefficient.
    fn of_centred_power(&self, term: &PlacedTerm) -> Option<Contrast> {
        let [Margin::Line(own)] = &term.basis.margins[..] else { return None };
        let is_own = |other: &PlacedTerm| std::ptr::eq(other, term);
        let weight = |other: &PlacedTerm| match &other.basis.margins[..] {
            [Margin::Line(line)]
                if line.variable == own.variable && (line.power > 1 || is_own(other)) =>
            {
                Some((other.coefficients.start, line.expanded(own.power)))
            }
            _ => None,
        };
        let weights = Vec::from_iter(self.terms_of(term.predictor).filter_map(weight));
        let scale = own.scale.powi(own.power.into());
        let is_centred = own.power > 1 || (weights.len() > 1 && !term.coefficients.is_empty());
        is_centred.then_some(Contrast { offset: 0.0, weights, scale })
    }

    /// The fitted intercept holds at the linear columns' means; this moves it to their zeros.
    pub(in crate::fit) fn intercept(&self, intercept: &PlacedTerm) -> Contrast {
        let mut offset = self.inference.design.offsets[intercept.predictor];
        let mut weights = vec![(intercept.coefficients.start, 1.0)];
        for term in self.terms_of(intercept.predictor) {
            offset += centred_lines(term).map(|line| term.origin * line.at(0.0)).sum::<f64>();
            weights.extend(
                term.coefficients.clone().zip(centred_lines(term).map(|line| line.at(0.0))),
            );
        }
        Contrast { offset, weights, scale: 1.0 }
    }
}

/// The term's basis functions, if each is one standardised column.
fn centred_lines(term: &PlacedTerm) -> std::slice::Iter<'_, Line> {
    match &term.basis.margins[..] {
        [Margin::Line(line)] => std::slice::from_ref(line).iter(),
        [Margin::Dense(dense)] => dense.lines(),
        _ => [].iter(),
    }
}
