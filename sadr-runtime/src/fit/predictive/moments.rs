//! A mixture's mean and variance, where they exist.
//!
//! A Student's t has no variance with 2 degrees of freedom, and a Gaussian posterior gives that some
//! probability even when it is centred on 20. So a moment counts as missing only if it is so at
//! plausible parameters.

use std::cell::Cell;

use super::mixture::{Predictors, RowPredictive};
use crate::family::Distribution;

/// The sds from its mean within which a predictor is plausible.
const PLAUSIBLE: f64 = 3.5;
/// Where a moment diverges at implausible parameters, the predictors are clamped to the second of
/// these many sds. If clamping to the first shrinks the result by `MOST_SWAY`, the clamp and not
/// the data determines it, and it is refused.
const CLAMPS: [f64; 2] = [2.5, 3.0];
const MOST_SWAY: f64 = 2.0;
/// An average that is within this factor of the moment at the mean owes nothing to far parameters.
const RAISED: f64 = 1.05;
/// An exponential that rises by more than this over 4 sds may overflow further out.
const MOST_RISE: f64 = 100.0;

/// Why a moment does not exist.
#[derive(Debug, PartialEq, Eq)]
pub struct HeavyTails;

type Moment<'a> = &'a dyn Fn(&Distribution) -> f64;

impl RowPredictive<'_> {
    /// Not finite if the parameters overflow.
    pub fn mean(&self) -> Result<f64, HeavyTails> {
        let centre = self.centre();
        let (lowest, highest) = centre.bounds();
        if highest.is_finite() && centre.mean() > lowest.midpoint(highest) && lowest >= 0.0 {
            // From the nearer end, so that rounding cannot take it past that.
            return Ok(highest - self.positive_moment(&|given| (highest - given.mean()).max(0.0))?);
        }
        if lowest >= 0.0 {
            return self.positive_moment(&Distribution::mean);
        }
        // Only positive functions can be averaged in logarithms. The departure d from the centre's
        // mean is the difference of two that are smooth: (√(d² + s²) ± d) / 2.
        let middle = centre.mean();
        let departures = self.plausible().map(|given| (given.mean() - middle).abs());
        let smoothness = 10.0 * departures.filter(|own| own.is_finite()).fold(0.0, f64::max);
        let part = |sign: f64| {
            self.positive_moment(&|given| {
                let departure = sign * (given.mean() - middle);
                0.5 * (departure.hypot(smoothness) + departure)
            })
        };
        Ok(middle + (part(1.0)? - part(-1.0)?))
    }

    /// As [`Self::mean`].
    pub fn variance(&self) -> Result<f64, HeavyTails> {
        let mean = self.mean()?;
        if !mean.is_finite() {
            return Ok(mean);
        }
        // Around the mixture's own mean, a far peak of the integrand could hide behind a plateau.
        let middle = self.centre().mean();
        let square =
            self.positive_moment(&|given| given.variance() + (given.mean() - middle).powi(2))?;
        // It is only negative if the average has missed a peak beyond the floats.
        Ok(Some(square - (mean - middle).powi(2))
            .filter(|&variance| variance >= 0.0)
            .unwrap_or(f64::INFINITY))
    }

    /// The Gaussian says whether it exists, since finitely many draws cannot.
    fn positive_moment(&self, moment: Moment<'_>) -> Result<f64, HeavyTails> {
        let of_gaussian = self.gaussian_moment(moment)?;
        let Some(draws) = self.draws.as_ref().filter(|_| of_gaussian.is_finite()) else {
            return Ok(of_gaussian);
        };
        // A draw at which it diverges is implausible, as one beyond the clamp is.
        let each = draws.each().map(|eta| moment(&self.given(&eta))).filter(|own| own.is_finite());
        let (sum, count) = each.fold((0.0, 0.0), |(sum, count), own| (sum + own, count + 1.0));
        let of_draws = if count > 0.0 { sum / count } else { of_gaussian };
        Ok(draws.share * of_draws + (1.0 - draws.share) * of_gaussian)
    }

    fn gaussian_moment(&self, moment: Moment<'_>) -> Result<f64, HeavyTails> {
        let is_missing = Cell::new(false);
        let ln_moment = |given: &Distribution| {
            let value = moment(given);
            is_missing.set(is_missing.get() || !value.is_finite() && is_moderate(given));
            if value.is_nan() { f64::INFINITY } else { value.ln() }
        };
        self.plausible().for_each(|given| _ = ln_moment(&given));
        if is_missing.get() {
            return Err(HeavyTails);
        }
        let whole = self.ln_average(&|eta| ln_moment(&self.given(eta))).exp();
        let has_met_limit = is_missing.take() && !whole.is_finite();
        let is_raised = || whole > RAISED * moment(&self.centre());
        if !(has_met_limit || is_raised() && self.outgrows_gaussian(moment)) {
            return Ok(whole);
        }
        // The location has no say in the tails, and its own spread is a part of the variance.
        let sds = self.sds();
        let [tight, within] = CLAMPS.map(|clamp| {
            let reach = |p: usize| if p == 0 { f64::INFINITY } else { clamp * sds[p] };
            let held = |eta: &Predictors| {
                std::array::from_fn(|p| {
                    eta[p].clamp(self.mean[p] - reach(p), self.mean[p] + reach(p))
                })
            };
            self.ln_average(&|eta| ln_moment(&self.given(&held(eta)))).exp()
        });
        if is_missing.get() || within > MOST_SWAY * tight { Err(HeavyTails) } else { Ok(within) }
    }

    /// Whether the moment grows along a scale or a shape faster than their density falls, as a
    /// log-normal's does with ln σ. Its average is then infinite, however narrow the Gaussian is.
    fn outgrows_gaussian(&self, moment: Moment<'_>) -> bool {
        /// No quadrature looks for mass that begins beyond three strides of so many sds.
        const STRIDE: f64 = 4.0;
        let sds = self.sds();
        (1..self.dimension()).flat_map(|p| [(p, -STRIDE), (p, STRIDE)]).any(|(p, stride)| {
            let [first, second, third, last] = [0.0, 1.0, 2.0, 3.0].map(|strides| {
                let mut eta = self.mean;
                eta[p] += strides * stride * sds[p];
                moment(&self.given(&eta)).ln()
            });
            // An exponential has the same rise over every stride, and a finite average.
            let rises = [second - first, third - second, last - third];
            let is_faster = |at: usize| {
                rises[at] > (at as f64 + 0.5) * STRIDE * STRIDE && rises[at] > 2.0 * rises[at - 1]
            };
            let is_sheer_size = rises[0] > MOST_RISE;
            !is_sheer_size && (is_faster(1) || is_faster(2))
        })
    }

    /// The distributions with one predictor at an end of what is plausible.
    fn plausible(&self) -> impl Iterator<Item = Distribution> {
        let sds = self.sds();
        (0..self.dimension()).flat_map(|p| [(p, -PLAUSIBLE), (p, PLAUSIBLE)]).map(move |(p, z)| {
            let mut eta = self.mean;
            eta[p] += z * sds[p];
            self.given(&eta)
        })
    }

    fn sds(&self) -> Predictors {
        let axes = &self.axes[..self.dimension()];
        std::array::from_fn(|p| axes.iter().map(|axis| axis[p] * axis[p]).sum::<f64>().sqrt())
    }
}

/// Whether a moment that is not finite must be due to the tails, and not to sheer size.
fn is_moderate(given: &Distribution) -> bool {
    const LARGE: f64 = 1e100;
    let (centre, width) = given.bulk();
    given.is_finite() && centre.abs() < LARGE && width < LARGE
}
