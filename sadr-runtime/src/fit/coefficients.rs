//! The unpenalised coefficients, in the units of the user's columns.

use super::{Estimate, Fitted};
use crate::design::PlacedTerm;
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

const INTERCEPT: &str = "(intercept)";

impl Fitted {
    pub(super) fn coefficients(&self) -> Vec<Coefficient> {
        self.declared_predictors()
            .into_iter()
            .flat_map(|(predictor, _)| self.terms_of(predictor))
            .flat_map(|term| self.coefficients_of(term))
            .collect()
    }

    /// One predictor's terms, the intercept first.
    pub(super) fn terms_of(&self, predictor: usize) -> impl Iterator<Item = &PlacedTerm> {
        let terms = self.inference.design.layout.terms.iter();
        terms.filter(move |term| term.predictor == predictor)
    }

    /// Empty if the term is penalised.
    pub(super) fn coefficients_of(&self, term: &PlacedTerm) -> Vec<Coefficient> {
        let coefficient = |label, level, estimate| Coefficient {
            parameter: term.parameter,
            term: label,
            level,
            estimate,
        };
        let Moments { mean, covariance } = &self.inference.posterior.moments;
        let marginal = |at| Estimate::gaussian(mean[at], covariance.get(at, at));
        match &term.basis {
            Basis::Intercept => vec![coefficient(INTERCEPT, None, self.intercept(term.predictor))],
            Basis::Line(line) => {
                let slope = marginal(term.coefficients.start).per(line.scale);
                vec![coefficient(term.label, None, slope)]
            }
            Basis::Indicators(factor) if !factor.random => {
                let levels = factor.levels[1..].iter().zip(term.coefficients.clone());
                levels
                    .map(|(level, at)| coefficient(term.label, Some(level.clone()), marginal(at)))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The fitted intercept holds at the linear columns' means; this moves it to their zeros.
    fn intercept(&self, predictor: usize) -> Estimate {
        let at_zero = |term: &PlacedTerm| match term.basis {
            Basis::Intercept => Some((term.coefficients.start, 1.0)),
            Basis::Line(line) => Some((term.coefficients.start, -line.centre / line.scale)),
            _ => None,
        };
        let row: Vec<_> = self.terms_of(predictor).filter_map(at_zero).collect();
        let Moments { mean, covariance } = &self.inference.posterior.moments;
        let dot = |entry: &dyn Fn(usize) -> f64| -> f64 {
            row.iter().map(|&(at, x)| x * entry(at)).sum()
        };
        Estimate::gaussian(
            self.inference.design.offsets[predictor] + dot(&|i| mean[i]),
            dot(&|i| dot(&|j| covariance.get(i, j))),
        )
    }
}
