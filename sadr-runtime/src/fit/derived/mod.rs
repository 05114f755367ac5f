//! The posterior of anything that follows from a row's distribution.

mod draws;
mod expansion;
mod lattice;
mod values;

use std::sync::Arc;

use self::expansion::QuadraticForm;
use super::predictive::{GaussianRows, Predictive, RowPredictive};
use super::rows::gaussians::too_far;
use super::{Estimate, Fit, Fitted};
use crate::data::{Data, Frame};
use crate::design::{Rows, Source as TermSource, Workers};
use crate::error::{Error, Result};
use crate::family::{Distribution, Link};
use crate::fit::AnyModel;
use crate::math::cubature::WeightedLattice;
use crate::math::{CHUNK, Strip};
use crate::model::Source;
use crate::posterior::Joint;

/// A number that follows from a distribution.
#[derive(Clone, Copy)]
struct Quantity<'a> {
    /// Gives it on the scale of `link`.
    linked: &'a (dyn Fn(&Distribution) -> f64 + Sync),
    link: Link,
    /// Whether it may be a probability or a difference of two.
    may_be_share: bool,
}

impl<'a> Quantity<'a> {
    fn any(value: &'a (dyn Fn(&Distribution) -> f64 + Sync)) -> Self {
        Self { linked: value, link: Link::Identity, may_be_share: true }
    }
}

/// What a [`QuadraticForm`] gives for one row.
#[derive(Clone, Copy)]
struct Expanded {
    estimate: Estimate,
    /// Whether its mean and sd hold, and not only its quantiles.
    has_moments: bool,
}

impl<M: AnyModel> Fit<M> {
    /// The posterior of any function of the response's distribution, at each row of `data`.
    ///
    /// A quantity that is smooth over a row's uncertainty is evaluated a few dozen times. Any other
    /// is evaluated on a lattice of up to 701 points. A sampler's fit uses its own draws, and a family
    /// of over four parameters 2,048 seeded ones. The quantiles are right to about 0.06 sd, or 0.2 where
    /// a row is very uncertain. Rows are shared among the threads of rayon's current pool.
    ///
    /// Where a family's tail is uncertain, a few draws can be astronomical. In the mean and the sd,
    /// a draw counts as at most three interval widths beyond the interval, unless all lie within ±1
    /// as probabilities do.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`], and if the quantity is infinite within its interval or is NaN at
    /// over 1 % of the draws.
    pub fn estimate(
        &self,
        data: &(impl Source<M> + ?Sized),
        quantity: impl Fn(&Distribution) -> f64 + Sync,
    ) -> Result<Vec<Estimate>> {
        self.fitted.derive(&*data.table(self.fitted.declaration)?, Quantity::any(&quantity))
    }

    /// The posterior of the response's `p` quantile at each row: along a grid, a centile curve
    /// with its band.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless 0 < `p` < 1, and as [`Self::estimate`].
    pub fn centile(&self, data: &(impl Source<M> + ?Sized), p: f64) -> Result<Vec<Estimate>> {
        require_probability(p)?;
        let centile = |law: &Distribution| law.quantile(p).unwrap_or(f64::NAN);
        let quantity = Quantity { may_be_share: false, ..Quantity::any(&centile) };
        self.fitted.derive(&*data.table(self.fitted.declaration)?, quantity)
    }

    /// The posterior of each row's probability of a response above `threshold`.
    ///
    /// Its mean is the [predictive](Self::predict) probability. Far in a tail, that can be above
    /// the interval.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if `threshold` is NaN, and as [`Self::estimate`].
    pub fn exceedance(
        &self,
        data: &(impl Source<M> + ?Sized),
        threshold: f64,
    ) -> Result<Vec<Estimate>> {
        self.fitted.exceedance(&*data.table(self.fitted.declaration)?, threshold)
    }

    /// The posterior of `quantity` at each row of `data`, less its value at the same row of
    /// `baseline`. A baseline of one row serves all. For a ratio, take the quantity's logarithm.
    /// It always comes from draws, which the two rows share.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if the baseline has another number of rows, and as [`Self::estimate`].
    pub fn contrast(
        &self,
        data: &(impl Source<M> + ?Sized),
        baseline: &(impl Source<M> + ?Sized),
        quantity: impl Fn(&Distribution) -> f64 + Sync,
    ) -> Result<Vec<Estimate>> {
        self.fitted.contrast(
            [&*data.table(self.fitted.declaration)?, &*baseline.table(self.fitted.declaration)?],
            Quantity::any(&quantity),
        )
    }
}

pub fn require_probability(p: f64) -> Result<()> {
    if p > 0.0 && p < 1.0 {
        return Ok(());
    }
    let expected = "a probability above 0 and below 1".to_owned();
    Err(Error::Argument { name: "p", value: p.to_string(), expected })
}

impl Fitted {
    fn derive(&self, data: &Data, quantity: Quantity<'_>) -> Result<Vec<Estimate>> {
        let frame = self.frame(data)?;
        let (sources, known) = (self.sources(&frame)?, self.declaration.response.known(&frame)?);
        let gaussians = self.gaussians(&frame, &sources)?;
        if let Some(row) =
            gaussians.iter().position(|own| !self.likelihood.is_representable(own.mean))
        {
            return Err(too_far(row));
        }
        let gaussian = |row| self.mixture(gaussians.row(row), known.at(row));
        let lattice = WeightedLattice::for_quantiles(self.likelihood.parameters());
        // A sampler's own draws hold more than any summary of them.
        let (Joint::Mixture(_), Some(lattice)) = (&self.inference.joint, lattice) else {
            return self.derive_from_draws(&frame, &sources, quantity);
        };
        let expanded = self.expand(&frame, &sources, &gaussian, quantity);
        let is_done = |row: usize| expanded[row].is_some_and(|own| own.has_moments);
        let rest = Vec::from_iter((0..frame.rows()).filter(|&row| !is_done(row)));
        let summed =
            self.derive_on_lattice(lattice, &frame, &sources, &rest, &gaussian, quantity)?;
        let mut summed = summed.into_iter();
        let estimate = |own: Option<Expanded>| match own {
            Some(Expanded { estimate, has_moments: true }) => Some(estimate),
            Some(Expanded { estimate, .. }) => {
                summed.next().map(|Estimate { mean, sd, .. }| Estimate { mean, sd, ..estimate })
            }
            None => summed.next(),
        };
        Ok(expanded.into_iter().filter_map(estimate).collect())
    }

    fn exceedance(self: &Arc<Self>, data: &Data, threshold: f64) -> Result<Vec<Estimate>> {
        if threshold.is_nan() {
            let (value, expected) = (threshold.to_string(), "a number".to_owned());
            return Err(Error::Argument { name: "threshold", value, expected });
        }
        let score = |law: &Distribution| -law.normal_score(threshold);
        let mut estimates =
            self.derive(data, Quantity { link: Link::Probit, ..Quantity::any(&score) })?;
        if let Joint::Mixture(_) = self.inference.joint {
            let moments = Predictive::new(Arc::clone(self), data)?.exceedance_moments(threshold)?;
            for (estimate, (mean, sd)) in estimates.iter_mut().zip(moments) {
                (estimate.mean, estimate.sd) = (mean, sd.unwrap_or(estimate.sd));
            }
        }
        Ok(estimates)
    }

    /// Each row's estimate, where a [`QuadraticForm`] describes the quantity.
    fn expand(
        &self,
        frame: &Frame<'_>,
        sources: &[TermSource<'_>],
        gaussian: GaussianRows<'_>,
        quantity: Quantity<'_>,
    ) -> Vec<Option<Expanded>> {
        let design = &self.inference.design;
        let unseen = self.unseen(frame, sources);
        let components = self.nodes_for(&unseen);
        let fill = |part: &mut Vec<Option<Expanded>>, rows: Rows<'_>| {
            let mut chunk = design.chunk();
            for rows in rows.chunks() {
                let expand = |row| {
                    let mixture = gaussian(row);
                    Some((QuadraticForm::new(&mixture, quantity)?, mixture))
                };
                let expansions: Vec<Option<(QuadraticForm, RowPredictive<'_>)>> =
                    rows.iter().map(expand).collect();
                let mut weights = vec![Strip::ZERO; design.predictors()];
                for (at, own) in expansions.iter().enumerate() {
                    let Some((expansion, mixture)) = own else { continue };
                    let combination = expansion.combination(mixture);
                    weights
                        .iter_mut()
                        .zip(combination)
                        .for_each(|(strip, weight)| strip[at] = weight);
                }
                chunk.load(sources, rows);
                let scores =
                    self.combination_quantiles(&components, &chunk, rows, &unseen, &weights);
                part.extend(expansions.iter().enumerate().map(|(at, own)| {
                    let (expansion, mixture) = own.as_ref()?;
                    let scores = scores.each_ref().map(|strip| strip[at]);
                    let estimate = expansion.estimate(mixture, quantity, scores)?;
                    Some(Expanded { estimate, has_moments: !expansion.is_curved() })
                }));
            }
        };
        let mut estimates = Vec::with_capacity(frame.rows());
        Workers::Pool
            .reduce(Rows::all(frame.rows()), CHUNK, Vec::new, fill, |part| estimates.append(part));
        estimates
    }
}
