//! A mixture's mean and variance, where they exist.
//!
//! A Student's t has no variance with 2 degrees of freedom, and a Gaussian posterior gives that some
//! probability even when it is centred on 20. So a moment counts as missing only if it is so at
//! plausible parameters.

use std::cell::Cell;

use super::average::Integrand;
use super::mixture::{Mixture, Predictors};
use crate::family::Distribution;

/// The sds from its mean within which a predictor is plausible.
const PLAUSIBLE: f64 = 3.5;
/// The sds within which it is held if need be; fewer, since a moment grows without end at its limit.
const LEASH: f64 = 3.0;

/// Why a moment does not exist.
#[derive(Debug, PartialEq, Eq)]
pub struct HeavyTails;

impl Mixture<'_> {
    /// Not finite if the parameters overflow.
    pub fn mean(&self) -> Result<f64, HeavyTails> {
        self.moment(&Distribution::mean)
    }

    /// As [`Self::mean`].
    pub fn variance(&self) -> Result<f64, HeavyTails> {
        let mean = self.mean()?;
        if !mean.is_finite() {
            return Ok(mean);
        }
        self.moment(&|given| given.variance() + (given.mean() - mean).powi(2))
    }

    fn moment(&self, moment: &dyn Fn(&Distribution) -> f64) -> Result<f64, HeavyTails> {
        let is_missing = Cell::new(false);
        let watched = |given: &Distribution| {
            let value = moment(given);
            is_missing.set(is_missing.get() || !value.is_finite() && is_moderate(given));
            value
        };
        let sds: Predictors = std::array::from_fn(|p| {
            self.axes[..self.dimension()].iter().map(|axis| axis[p] * axis[p]).sum::<f64>().sqrt()
        });
        for (p, z) in (0..self.dimension()).flat_map(|p| [(p, -PLAUSIBLE), (p, PLAUSIBLE)]) {
            let mut eta = self.mean;
            eta[p] += z * sds[p];
            watched(&self.at(&eta));
        }
        if is_missing.get() {
            return Err(HeavyTails);
        }
        let whole = self.average(Integrand::Plain(&watched));
        if whole.is_finite() || !is_missing.take() {
            return Ok(whole);
        }
        // The location has no say in the tails, and its own spread is a part of the variance.
        let mut held = self.clone();
        held.leashes =
            Some(std::array::from_fn(|p| if p == 0 { f64::INFINITY } else { LEASH * sds[p] }));
        let within = held.average(Integrand::Plain(&watched));
        if is_missing.get() { Err(HeavyTails) } else { Ok(within) }
    }
}

/// Whether a moment that is not finite must be due to the tails, and not to sheer size.
fn is_moderate(given: &Distribution) -> bool {
    const LARGE: f64 = 1e100;
    let (centre, width) = given.bulk();
    given.is_finite() && centre.abs() < LARGE && width < LARGE
}
