//! 95 % intervals from the quantiles of the joint posterior.
//!
//! Given τ a predictor is Gaussian, but its width and its mean change with τ, so that over all τ
//! it is skewed and has heavier tails.

mod departures;
mod nodes;
mod skew;

pub(super) use self::nodes::TauNode;
use super::draws::DrawnPredictors;
use super::rows::unseen::Unseen;
use super::tables::coefficients::Contrast;
use super::{Estimate, Fitted};
use crate::data::Frame;
use crate::design::{Chunk, PlacedTerm, Rows, Source, Workers};
use crate::math::{
    CHUNK, Departure, GaussianStrip, NORMAL_QUANTILES, Quantiles, Strip, Transport,
    empirical_quantiles, empirical_quantiles_at, standardised_quantiles, standardised_quantiles_at,
};
use crate::posterior::Joint;

/// For each predictor, each row's quantiles.
type RowQuantiles = Vec<Vec<Quantiles>>;

impl Fitted {
    /// Replaces the Gaussian intervals in each predictor's `estimates`.
    pub(super) fn set_intervals(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        estimates: &mut [Vec<Estimate>],
    ) {
        let design = &self.inference.design;
        match &self.inference.joint {
            Joint::Sample(sample) => {
                let drawn = DrawnPredictors::new(design, frame, sources, sample, 0);
                let fill = |tails: &mut RowQuantiles, rows: Rows<'_>| {
                    drawn.each(rows, &mut |_, predictors| {
                        tails
                            .iter_mut()
                            .zip(predictors)
                            .for_each(|(tails, draws)| tails.push(empirical_quantiles(draws)))
                    });
                };
                set_each(estimates, &fill, Estimate::between);
            }
            Joint::Mixture(_) => {
                let unseen = self.unseen(frame, sources);
                let components = self.nodes_for(&unseen);
                let variances =
                    |own: &Vec<Estimate>| Vec::from_iter(own.iter().map(|own| own.sd * own.sd));
                let variances = Vec::from_iter(estimates.iter().map(variances));
                let fill = |tails: &mut RowQuantiles, rows: Rows<'_>| {
                    self.add_mixture_tails(&components, sources, &unseen, &variances, rows, tails);
                };
                if !components.is_empty() {
                    set_each(estimates, &fill, Estimate::between_sds);
                }
            }
        }
    }

    /// The posterior of a coefficient.
    pub(super) fn estimate(&self, contrast: &Contrast) -> Estimate {
        let gaussian = contrast.gaussian(&self.inference.posterior.moments);
        if let Joint::Sample(sample) = &self.inference.joint {
            return gaussian
                .between(empirical_quantiles(&mut contrast.at_draws(&sample.coefficients)));
        }
        // Like the strips, it is that of the weighted sum, before the column's scale divides it.
        let variance = Strip::filled(contrast.moments(&self.inference.posterior.moments).1);
        let strips = self.strips(contrast);
        if strips.is_empty() {
            return gaussian;
        }
        gaussian.between_sds(standardised_quantiles(&strips, &variance, 1).map(|tail| tail[0]))
    }

    /// The posterior of the parameter whose predictor has only this `intercept`.
    pub(super) fn parameter(&self, intercept: &PlacedTerm) -> Estimate {
        let (contrast, axis) = (&self.intercept(intercept), intercept.predictor);
        let (own, probabilities) = (self.estimate(contrast), departures::probabilities());
        let departure = match (&self.inference.joint, &self.strips(contrast)[..]) {
            (Joint::Sample(sample), _) => {
                let mut draws = contrast.at_draws(&sample.coefficients);
                let quantiles = empirical_quantiles_at(&mut draws, probabilities);
                self.departure(axis, quantiles.map(|quantile| quantile / own.sd))
                    .beyond_noise(draws.len())
            }
            (_, []) => Departure::NONE,
            (_, strips) => {
                let variance = Strip::filled(own.sd * own.sd);
                self.departure(
                    axis,
                    standardised_quantiles_at(strips, &variance, 1, probabilities)
                        .map(|strip| strip[0]),
                )
            }
        };
        own.through(self.declaration.predictors[axis].link, Transport::new(departure))
    }

    /// A coefficient at each node, in the first row.
    fn strips(&self, contrast: &Contrast) -> Vec<GaussianStrip> {
        let strip = |component: &TauNode| {
            let mut strip = GaussianStrip::ZERO;
            (strip.mean[0], strip.variance[0]) = contrast.moments(&component.moments);
            strip
        };
        self.nodes().iter().map(strip).collect()
    }

    /// In sds from the mean. `variances` has each predictor's at every row.
    fn add_mixture_tails(
        &self,
        components: &[TauNode],
        sources: &[Source<'_>],
        unseen: &Unseen<'_>,
        variances: &[Vec<f64>],
        rows: Rows<'_>,
        tails: &mut RowQuantiles,
    ) {
        let (mut chunk, count) = (self.inference.design.chunk(), tails.len());
        for rows in rows.chunks() {
            chunk.load(sources, rows);
            let at_rows = |own: &TauNode| own.predictors(count, &chunk, rows, unseen);
            let predictors = Vec::from_iter(components.iter().map(at_rows));
            let skews = self.skews(&chunk);
            for (at, tails) in tails.iter_mut().enumerate() {
                let strips = Vec::from_iter(predictors.iter().map(|own| own.predictor(at)));
                let mut variance = Strip::ZERO;
                rows.copy(&variances[at], &mut variance);
                let mut quantiles = standardised_quantiles(&strips, &variance, rows.len());
                skews.apply(&mut quantiles, rows.len(), |p, row| {
                    f64::from(p == at) / variance[row].sqrt()
                });
                tails.extend(
                    (0..rows.len()).map(|row| quantiles.each_ref().map(|strip| strip[row])),
                );
            }
        }
    }

    /// The standardised quantiles of a combination of the predictors, at the rows that the chunk holds.
    /// `weights` has a strip for each predictor, and gives it a variance of 1.
    pub(super) fn combination_quantiles(
        &self,
        components: &[TauNode],
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        unseen: &Unseen<'_>,
        weights: &[Strip],
    ) -> Quantiles<Strip> {
        let combine =
            |own: &TauNode| own.predictors(weights.len(), chunk, rows, unseen).combination(weights);
        let mut quantiles = match &Vec::from_iter(components.iter().map(combine))[..] {
            [] => NORMAL_QUANTILES.map(Strip::filled),
            strips => standardised_quantiles(strips, &Strip::filled(1.0), rows.len()),
        };
        self.skews(chunk).apply(&mut quantiles, rows.len(), |p, row| weights[p][row]);
        quantiles
    }
}

/// Lets `fill` find the tails of parts of the rows in parallel, and `set` put them in place.
fn set_each(
    estimates: &mut [Vec<Estimate>],
    fill: &(dyn Fn(&mut RowQuantiles, Rows<'_>) + Sync),
    set: fn(Estimate, Quantiles) -> Estimate,
) {
    let (count, rows) = (estimates.len(), Rows::all(estimates[0].len()));
    let mut unset: Vec<_> = estimates.iter_mut().map(|own| own.iter_mut()).collect();
    let merge = |tails: &mut RowQuantiles| {
        for (tails, unset) in tails.iter_mut().zip(&mut unset) {
            tails.drain(..).zip(unset).for_each(|(tails, own)| *own = set(*own, tails));
        }
    };
    Workers::Pool.reduce(rows, CHUNK, || vec![Vec::new(); count], fill, merge);
}
