//! Summaries of one quantity's posterior.

use super::Fitted;
use super::link_moments::{moments_through, transported_moments};
use super::predictive::RowTransports;
use super::rows::gaussians::too_far;
use crate::data::{Data, Frame};
use crate::design::Source;
use crate::error::Result;
use crate::family::{Link, LinkFunction, MAX_PARAMETERS};
use crate::math::{
    NORMAL_QUANTILES, Quantiles, Spread, Transport, empirical_quantiles, fade_in, pair_index,
};

/// The posterior of one number.
///
/// The quantiles take in the uncertainty of the smoothing parameters, so they need not lie evenly
/// around the mean. A sampler's are those of its draws.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 2.5 % quantile.
    pub lower: f64,
    /// The median. Where the posterior is skewed, it is a better single value than the mean.
    pub median: f64,
    /// The 97.5 % quantile.
    pub upper: f64,
}

impl Estimate {
    pub(super) fn gaussian(mean: f64, variance: f64) -> Self {
        let sd = variance.max(0.0).sqrt();
        Self { mean, sd, lower: mean, median: mean, upper: mean }.between_sds(NORMAL_QUANTILES)
    }

    /// From equally likely values.
    pub(super) fn of_values(mut values: Vec<f64>) -> Self {
        let spread = Spread::of(&values, None);
        Self::gaussian(spread.mean, spread.variance).between(empirical_quantiles(&mut values))
    }

    /// With these quantiles.
    pub(super) fn between(self, [lower, median, upper]: Quantiles) -> Self {
        Self { lower, median, upper, ..self }
    }

    /// With its quantiles this many sds from its mean.
    pub(super) fn between_sds(self, sds: Quantiles) -> Self {
        self.between(sds.map(|sds| self.mean + sds * self.sd))
    }

    /// Divided by a positive `scale`.
    pub(super) fn per(self, scale: f64) -> Self {
        let quantiles = self.quantiles().map(|quantile| quantile / scale);
        Self { mean: self.mean / scale, sd: self.sd / scale, ..self }.between(quantiles)
    }

    /// From a predictor to its parameter. The quantiles carry over, and the moments are those of a
    /// standard normal under the `transport`.
    pub(super) fn through(self, link: Link, transport: Transport) -> Self {
        let (mean, sd) = match link == Link::Identity || transport.is_identity() {
            true => moments_through(link, self.mean, self.sd, 0.0),
            false => transported_moments(link, self.mean, self.sd, transport),
        };
        Self { mean, sd, ..self }.between(self.quantiles().map(|quantile| link.inverse(quantile)))
    }

    fn quantiles(self) -> Quantiles {
        [self.lower, self.median, self.upper]
    }
}

impl Data {
    /// Adds the columns `{name}_mean`, `{name}_sd`, `{name}_lower` and `{name}_upper`, as for a table
    /// to [write](Self::write_csv).
    #[must_use]
    pub fn with_estimates(self, name: &str, estimates: &[Estimate]) -> Self {
        let part = |of: fn(&Estimate) -> f64| estimates.iter().map(of);
        self.with(format!("{name}_mean"), part(|own| own.mean))
            .with(format!("{name}_sd"), part(|own| own.sd))
            .with(format!("{name}_lower"), part(|own| own.lower))
            .with(format!("{name}_upper"), part(|own| own.upper))
    }
}

impl Fitted {
    pub(super) fn predictors(&self, data: &Data) -> Result<Vec<Vec<Estimate>>> {
        let frame = self.frame(data)?;
        self.predictors_of(&frame, &self.sources(&frame)?)
    }

    fn predictors_of(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
    ) -> Result<Vec<Vec<Estimate>>> {
        let gaussians = self.gaussians(frame, sources)?;
        let of = |p| {
            gaussians
                .iter()
                .map(|own| Estimate::gaussian(own.mean[p], own.covariance[pair_index(p, p)]))
                .collect()
        };
        let mut estimates: Vec<_> = (0..self.likelihood.parameters()).map(of).collect();
        self.set_intervals(frame, sources, &mut estimates);
        Ok(estimates)
    }

    pub(super) fn parameters(&self, data: &Data) -> Result<Vec<Vec<Estimate>>> {
        let frame = self.frame(data)?;
        let sources = self.sources(&frame)?;
        let mut estimates = self.predictors_of(&frame, &sources)?;
        let is_representable = |row: usize| {
            let mut eta = [0.0; MAX_PARAMETERS];
            eta.iter_mut().zip(&estimates).for_each(|(eta, own)| *eta = own[row].mean);
            self.likelihood.is_representable(&eta)
        };
        if let Some(row) = (0..estimates[0].len()).find(|&row| !is_representable(row)) {
            return Err(too_far(row));
        }
        let transports = self.marginal_transports(&frame, &sources, &estimates);
        for (p, (estimates, &link)) in estimates.iter_mut().zip(self.likelihood.links()).enumerate()
        {
            for (row, estimate) in estimates.iter_mut().enumerate() {
                let transport = transports.row(row).get(p).copied();
                *estimate = estimate.through(link, transport.unwrap_or(Transport::IDENTITY));
                if !(estimate.sd.is_finite() && estimate.upper.is_finite()) {
                    return Err(too_far(row));
                }
            }
        }
        Ok(estimates)
    }

    /// For each predictor alone, where its link bends enough over its posterior for the tails to matter.
    fn marginal_transports(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        predictors: &[Vec<Estimate>],
    ) -> RowTransports {
        /// Below this sd of the predictor, they would change the parameter's sd by about 1 %.
        const LEAST_SD: f64 = 0.12;
        let (links, units) = (self.likelihood.links(), &self.inference.design.units);
        let share = |row: usize, p: usize| match links[p] {
            Link::Identity => 0.0,
            _ => fade_in(predictors[p][row].sd / units[p] / LEAST_SD),
        };
        let is_wide = |&row: &usize| (0..links.len()).any(|p| share(row, p) > 0.0);
        let wide = Vec::from_iter((0..frame.rows()).filter(is_wide));
        let departures = self.departures(frame, sources, &wide, &|row| {
            let mut weights = [[0.0; MAX_PARAMETERS]; MAX_PARAMETERS];
            for p in (0..links.len()).filter(|&p| share(row, p) > 0.0) {
                weights[p][p] = predictors[p][row].sd.recip();
            }
            weights
        });
        RowTransports::new(&wide, &departures, links.len(), &|row, p, _| share(row, p))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_carry_over_through_a_link() {
        for link in [Link::Identity, Link::Log, Link::Logit, Link::Probit, Link::Softplus] {
            let found = Estimate::gaussian(0.4, 0.81).through(link, Transport::IDENTITY);
            assert!((link.apply(found.upper) - 2.163_967_586).abs() < 1e-8, "{link:?}");
            assert!((link.apply(found.median) - 0.4).abs() < 1e-8, "{link:?}");
        }
    }
}
