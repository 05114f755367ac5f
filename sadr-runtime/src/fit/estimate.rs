//! Summaries of one quantity's posterior.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use super::Fitted;
use super::rows::gaussians::too_far;
use crate::data::Data;
use crate::error::Result;
use crate::family::{Link, LinkFunction, MAX_PARAMETERS};
use crate::math::{NORMAL_QUANTILES, Quantiles, Rule, pair_index};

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

    /// From a predictor to its parameter. The quantiles carry over; the moments are a Gaussian's.
    fn through(self, link: Link) -> Self {
        let (mean, sd) = moments_through(link, self.mean, self.sd, 0.0);
        Self { mean, sd, ..self }.between(self.quantiles().map(|quantile| link.inverse(quantile)))
    }

    fn quantiles(self) -> Quantiles {
        [self.lower, self.median, self.upper]
    }
}

/// The mean and sd of a parameter whose predictor is `mean` + `slope` Z + ½ `bend` (Z² − 1), for a
/// standard normal Z.
pub(super) fn moments_through(link: Link, mean: f64, slope: f64, bend: f64) -> (f64, f64) {
    /// Up to this slope a link is smooth enough for the Gauss-Hermite rule.
    const GENTLE: f64 = 1.0;
    static HERMITE: LazyLock<Rule> = LazyLock::new(|| Rule::product(&[32]));
    match link {
        Link::Identity if bend == 0.0 => return (mean, slope),
        Link::Identity => return (mean, slope.hypot(bend * FRAC_1_SQRT_2)),
        Link::Log => {
            let cumulant = |t: f64| {
                0.5 * ((t * slope).powi(2) / (1.0 - t * bend) - t * bend - (-t * bend).ln_1p())
            };
            let own = (mean + cumulant(1.0)).exp();
            return (own, own * (cumulant(2.0) - 2.0 * cumulant(1.0)).exp_m1().sqrt());
        }
        _ => {}
    }
    // Summing around the median keeps a probability of 1 from rounding above it.
    let median = link.inverse(mean - 0.5 * bend);
    let moments = |nodes: &mut dyn Iterator<Item = (f64, f64)>| {
        let (mut mass, mut first, mut second) = (0.0, 0.0, 0.0);
        for (z, weight) in nodes {
            let departure = link.inverse(mean + slope * z + 0.5 * bend * (z * z - 1.0)) - median;
            (mass, first, second) = (
                mass + weight,
                first + weight * departure,
                second + weight * departure * departure,
            );
        }
        (median + first / mass, (second / mass - (first / mass).powi(2)).max(0.0).sqrt())
    };
    if slope <= GENTLE {
        return moments(
            &mut HERMITE.axis(0).iter().copied().zip(HERMITE.weights().iter().copied()),
        );
    }
    // The trapezoid rule over ±8 sds, with two nodes for each unit of the predictor.
    let per_side = (16.0 * slope).min(1000.0) as i32;
    let places = (-per_side..=per_side).map(|at| 8.0 * f64::from(at) / f64::from(per_side));
    moments(&mut places.map(|z| (z, (-0.5 * z * z).exp())))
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
                .map(|own| Estimate::gaussian(own.mean[p], own.covariance[pair_index(p, p)]))
                .collect()
        };
        let mut estimates: Vec<_> = (0..self.likelihood.parameters()).map(of).collect();
        self.set_intervals(&frame, &sources, &mut estimates);
        Ok(estimates)
    }

    pub(super) fn parameters(&self, data: &Data) -> Result<Vec<Vec<Estimate>>> {
        let mut estimates = self.predictors(data)?;
        let is_representable = |row: usize| {
            let mut eta = [0.0; MAX_PARAMETERS];
            eta.iter_mut().zip(&estimates).for_each(|(eta, own)| *eta = own[row].mean);
            self.likelihood.is_representable(&eta)
        };
        if let Some(row) = (0..estimates[0].len()).find(|&row| !is_representable(row)) {
            return Err(too_far(row));
        }
        for (estimates, &link) in estimates.iter_mut().zip(self.likelihood.links()) {
            for (row, estimate) in estimates.iter_mut().enumerate() {
                *estimate = estimate.through(link);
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

    const LINKS: [Link; 5] = [Link::Identity, Link::Log, Link::Logit, Link::Probit, Link::Softplus];

    fn moment(power: i32, value: impl Fn(f64) -> f64) -> f64 {
        let term = |z: f64| value(z).powi(power) * (-0.5 * z * z).exp();
        (-12_000..=12_000).map(|at| term(f64::from(at) / 1e3)).sum::<f64>()
            / 1e3
            / std::f64::consts::TAU.sqrt()
    }

    #[test]
    fn moments_through_a_link_match_a_fine_sum() {
        let predictor = Estimate::gaussian(0.4, 0.81);
        for link in LINKS {
            let moment = |power| moment(power, |z| link.inverse(0.4 + 0.9 * z));
            let found = predictor.through(link);
            assert!((found.mean - moment(1)).abs() < 1e-8, "{link:?}");
            assert!((found.sd.powi(2) + found.mean.powi(2) - moment(2)).abs() < 1e-8, "{link:?}");
            assert!((link.apply(found.upper) - 2.163_967_586).abs() < 1e-8, "{link:?}");
            assert!((link.apply(found.median) - 0.4).abs() < 1e-8, "{link:?}");
        }
    }

    #[test]
    fn so_do_those_of_a_wide_or_a_bent_predictor() {
        let wide = [Link::Logit, Link::Probit, Link::Softplus].map(|link| (link, 30.0, 0.0));
        for (link, slope, bend) in LINKS.map(|link| (link, 0.5, 0.1)).into_iter().chain(wide) {
            let value = |z: f64| link.inverse(0.4 + slope * z + 0.5 * bend * (z * z - 1.0));
            let (mean, sd) = moments_through(link, 0.4, slope, bend);
            assert!((mean / moment(1, value) - 1.0).abs() < 1e-7, "{link:?}");
            assert!(((sd * sd + mean * mean) / moment(2, value) - 1.0).abs() < 1e-7, "{link:?}");
        }
    }
}
