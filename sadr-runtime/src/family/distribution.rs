//! The response's distribution at given parameters.

use std::fmt;

use rand::Rng;
use spec_math::NormDist;

use super::{Kernel, MAX_PARAMETERS};
use crate::error::{Error, Result};

/// One member of a family: the distribution of the response at one set of parameters.
#[derive(Clone, Copy)]
pub struct Distribution {
    kernel: &'static dyn Kernel,
    working: [f64; MAX_PARAMETERS],
}

impl Distribution {
    pub(super) fn new(kernel: &'static dyn Kernel, working: [f64; MAX_PARAMETERS]) -> Self {
        Self { kernel, working }
    }

    /// The expected value.
    pub fn mean(&self) -> f64 {
        self.kernel.mean(&self.working)
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.kernel.variance(&self.working)
    }

    /// The standard deviation.
    pub fn sd(&self) -> f64 {
        self.variance().sqrt()
    }

    /// The probability of a response of at most `y`.
    pub fn cdf(&self, y: f64) -> f64 {
        let support = self.kernel.support();
        let y = if support.is_discrete() { y.floor() } else { y };
        if y.is_nan() {
            f64::NAN
        } else if y >= support.bounds().1 {
            1.0
        } else if support.contains(y) {
            self.kernel.cdf(y, &self.working).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    /// The logarithm of the density at `y`, or of the probability for a discrete response. It is
    /// −∞ at a value that the response cannot take.
    pub fn ln_density(&self, y: f64) -> f64 {
        if y.is_nan() {
            f64::NAN
        } else if self.kernel.support().contains(y) {
            self.kernel.ln_density(y, &self.working)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The smallest y with `cdf(y) >= p`. At 0 and 1 it is an end of the response's range, which
    /// may be infinite.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless 0 ≤ `p` ≤ 1.
    pub fn quantile(&self, p: f64) -> Result<f64> {
        let (lowest, highest) = self.kernel.support().bounds();
        match p {
            0.0 => Ok(lowest),
            1.0 => Ok(highest),
            0.0..1.0 => Ok(self.kernel.quantile(p, &self.working)),
            _ => Err(Error::Argument {
                name: "p",
                value: p.to_string(),
                expected: "a probability from 0 to 1".into(),
            }),
        }
    }

    /// Draws one response.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        self.kernel.sample(&self.working, rng)
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.kernel.support().is_discrete()
    }

    /// Whether every parameter is a finite number. If not, results may be infinite or NaN.
    pub(crate) fn is_finite(&self) -> bool {
        self.parameters().all(|(_, value)| value.is_finite())
    }

    fn parameters(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let parameters = self.kernel.parameters().iter().zip(self.working);
        parameters.map(|(parameter, working)| {
            (parameter.name, parameter.domain.default_link().inverse(working))
        })
    }
}

impl fmt::Debug for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut family = f.debug_struct(self.kernel.name());
        for (name, value) in self.parameters() {
            family.field(name, &value);
        }
        family.finish()
    }
}

/// The smallest count whose `cdf` reaches `p`: strides that double away from the normal
/// approximation until they pass it, then bisection.
pub(super) fn count_quantile(p: f64, mean: f64, variance: f64, cdf: &dyn Fn(f64) -> f64) -> f64 {
    if !mean.is_finite() {
        return mean;
    }
    let reaches = |y: f64| y == f64::INFINITY || (y >= 0.0 && cdf(y) >= p);
    let sd = variance.min(f64::MAX).sqrt();
    let guess = (mean + sd * p.norm_cdf_inv()).max(0.0).round();

    let (mut below, mut above) = (guess - 1.0, guess);
    let mut stride = 1.0;
    while !reaches(above) {
        (below, above) = (above, above + stride);
        stride *= 2.0;
    }
    while reaches(below) {
        (below, above) = ((below - stride).max(-1.0), below);
        stride *= 2.0;
    }
    loop {
        let middle = (0.5 * below + 0.5 * above).floor();
        if middle <= below || middle >= above {
            return above;
        }
        if reaches(middle) {
            above = middle;
        } else {
            below = middle;
        }
    }
}
