//! Summaries of one quantity's posterior.

use super::Fitted;
use super::gaussians::too_far;
use crate::data::Data;
use crate::error::Result;
use crate::family::Link;
use crate::math::{INTERVAL_SDS, Rule, Spread, empirical_tails, pair_index};

/// The posterior of one number.
///
/// The quantiles take in the uncertainty of the smoothing parameters, so they need not lie evenly
/// around the mean. A sampler's are those of its draws.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 2.5 % quantile.
    pub lower: f64,
    /// The 97.5 % quantile.
    pub upper: f64,
}

const LINK_NODES: usize = 32;

impl Estimate {
    pub(super) fn gaussian(mean: f64, variance: f64) -> Self {
        let sd = variance.max(0.0).sqrt();
        Self { mean, sd, lower: mean - INTERVAL_SDS * sd, upper: mean + INTERVAL_SDS * sd }
    }

    /// It reorders `draws`.
    pub(super) fn of_draws(draws: &mut [f64]) -> Self {
        let spread = Spread::of(draws, None);
        Self { sd: spread.sd(), ..Self::gaussian(spread.mean, 0.0) }.between(empirical_tails(draws))
    }

    /// With these quantiles.
    pub(super) fn between(self, [lower, upper]: [f64; 2]) -> Self {
        Self { lower, upper, ..self }
    }

    /// With its quantiles this many sds from its mean.
    pub(super) fn between_sds(self, sds: [f64; 2]) -> Self {
        self.between(sds.map(|sds| self.mean + sds * self.sd))
    }

    /// Divided by a positive `scale`.
    pub(super) fn per(self, scale: f64) -> Self {
        Self {
            mean: self.mean / scale,
            sd: self.sd / scale,
            lower: self.lower / scale,
            upper: self.upper / scale,
        }
    }

    /// From a predictor to its parameter. The quantiles carry over; the moments are a Gaussian's.
    fn through(self, link: Link, rule: &Rule) -> Self {
        let (mean, sd) = match link {
            Link::Identity => return self,
            Link::Log => {
                let variance = self.sd * self.sd;
                let mean = (self.mean + 0.5 * variance).exp();
                (mean, mean * variance.exp_m1().sqrt())
            }
            _ => {
                let values: [f64; LINK_NODES] =
                    std::array::from_fn(|at| link.inverse(self.mean + self.sd * rule.axis(0)[at]));
                let average = |f: &dyn Fn(f64) -> f64| {
                    values.iter().zip(rule.weights()).map(|(&v, w)| w * f(v)).sum::<f64>()
                };
                // Summing around the median keeps a probability of 1 from rounding above it.
                let median = link.inverse(self.mean);
                let mean = median + average(&|value| value - median);
                (mean, average(&|value| (value - mean).powi(2)).sqrt())
            }
        };
        Self { mean, sd, lower: link.inverse(self.lower), upper: link.inverse(self.upper) }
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
        let sources = self.sources(&frame)?;
        let gaussians = self.gaussians(&frame, &sources)?;
        let of = |p| {
            gaussians
                .iter()
                .map(|(mean, covariance)| Estimate::gaussian(mean[p], covariance[pair_index(p, p)]))
                .collect()
        };
        let mut estimates: Vec<_> = (0..self.likelihood.parameters()).map(of).collect();
        self.set_intervals((&frame, &sources), &mut estimates);
        Ok(estimates)
    }

    pub(super) fn parameters(&self, data: &Data) -> Result<Vec<Vec<Estimate>>> {
        let (mut estimates, rule) = (self.predictors(data)?, Rule::product(&[LINK_NODES]));
        for (estimates, &link) in estimates.iter_mut().zip(self.likelihood.links()) {
            for (row, estimate) in estimates.iter_mut().enumerate() {
                *estimate = estimate.through(link, &rule);
                if !(estimate.sd.is_finite() && estimate.upper.is_finite()) {
                    return Err(too_far(row));
                }
            }
        }
        Ok(estimates)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_through_a_link_match_a_fine_sum() {
        let predictor = Estimate::gaussian(0.4, 0.81);
        for link in [Link::Identity, Link::Log, Link::Logit, Link::Probit, Link::Softplus] {
            let moment = |power| {
                let term = |z: f64| link.inverse(0.4 + 0.9 * z).powi(power) * (-0.5 * z * z).exp();
                (-1000..=1000).map(|at| term(f64::from(at) / 100.0)).sum::<f64>()
                    / 100.0
                    / std::f64::consts::TAU.sqrt()
            };
            let found = predictor.through(link, &Rule::product(&[LINK_NODES]));
            assert!((found.mean - moment(1)).abs() < 1e-8, "{link:?}");
            assert!((found.sd.powi(2) + found.mean.powi(2) - moment(2)).abs() < 1e-8, "{link:?}");
            assert!((link.apply(found.upper) - 2.163_967_586).abs() < 1e-8, "{link:?}");
        }
    }
}
