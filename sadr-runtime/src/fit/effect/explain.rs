//! One row's predictors, split into their terms.

use crate::design::PlacedTerm;
use crate::error::Result;
use crate::fit::AnyModel;
use crate::fit::rows::gaussians::too_far;
use crate::fit::{Fit, Fitted};
use crate::math::vectorised;
use crate::model::Row;
use crate::term::Fields;

/// One predictor's posterior mean at a row, in parts that add up to it; from [`Fit::explain`].
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// sadr_model! {
///     Wave: y ~ Normal(mu = s(x) + re(g));
/// }
///
/// let (fit, row) = (Wave.fit(&data)?, WaveRow { x: 0.25, g: "3" });
/// let parts = fit.explain(&row)?.mu;
/// assert_eq!(parts.terms[0].term, "s(x)");
/// let total = parts.baseline + parts.terms.iter().map(|part| part.value).sum::<f64>();
/// assert!((total - fit.predict_row(&row)?.mean()).abs() < 1e-12);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The predictor where every term's [`Effect`](crate::Effect) is zero. It is the same for all rows.
    pub baseline: f64,
    /// Every term but the intercept, offsets too, in the order of the declaration.
    pub terms: Vec<Contribution>,
}

/// What one term adds to a predictor at a row.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Contribution {
    /// The term, as in `s(area)`.
    pub term: &'static str,
    /// The posterior mean of its [`Effect`](crate::Effect), on the link scale.
    pub value: f64,
}

impl<M: AnyModel> Fit<M> {
    /// Each predictor's posterior mean at one row, split into a baseline and the terms' effects.
    ///
    /// It also takes a row whose parameters overflow, and so shows which term is to blame.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`].
    pub fn explain(&self, row: &impl Row<M>) -> Result<M::Parameters<Explanation>> {
        self.fitted.explanations::<M>(&|at| row.covariate(at, self.fitted.declaration))
    }
}

impl Fitted {
    pub(in crate::fit) fn explanations<M: AnyModel>(
        &self,
        fields: Fields<'_, '_>,
    ) -> Result<M::Parameters<Explanation>> {
        let mut failure = None;
        let explanations = M::parameters(self.declaration, |predictor| {
            self.explain(predictor, fields).unwrap_or_else(|error| {
                failure.get_or_insert(error);
                Explanation { baseline: f64::NAN, terms: Vec::new() }
            })
        });
        failure.map_or(Ok(explanations), Err)
    }

    fn explain(&self, predictor: usize, fields: Fields<'_, '_>) -> Result<Explanation> {
        let (design, first) = (&self.inference.design, self.place_of(predictor, 0));
        let intercept = &design.layout.terms[first - 1];
        let placed =
            &design.layout.terms[first..][..self.declaration.predictors[predictor].terms.len()];
        let level = self.inference.posterior.moments.mean[intercept.coefficients.start];
        let mut terms = contributions(placed, self.basis_mean.as_slice(), fields)?;
        // A spline may carry the intercept, which belongs to the baseline.
        let host = (intercept.host.as_ref())
            .and_then(|host| placed.iter().position(|term| term.functions == host.functions));
        if let Some(host) = host {
            terms[host].value -= level;
        }
        if !terms.iter().all(|part| part.value.is_finite()) {
            return Err(too_far(0));
        }
        Ok(Explanation { baseline: design.offsets[predictor] + level, terms })
    }
}

vectorised! {
    fn contributions(
        terms: &[PlacedTerm],
        weights: &[f64],
        fields: Fields<'_, '_>,
    ) -> Result<Vec<Contribution>> {
        let mut parts = Vec::with_capacity(terms.len());
        for term in terms {
            let value = term.value(weights, fields)?;
            parts.push(Contribution { term: term.spec.label, value });
        }
        Ok(parts)
    }
}
