//! The response's distribution at given parameters.

use std::fmt;

use rand::{Rng, RngExt};
use rand_distr::Open01;
use spec_math::NormDist;

use super::support::Interval;
use super::{Kernel, Support, Working};
use crate::error::{Error, Result};

/// One member of a family: the distribution of the response at one set of parameters.
///
/// A class is its place among the model's `classes`, from 0. Truncation at a fixed number is part
/// of the distribution; truncation at a column, which describes how rows were sampled, is not.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// sadr_model! {
///     Wave: y ~ Normal(mu = s(x));
/// }
///
/// let law = Wave.fit(&data)?.predict_row(&WaveRow { x: 0.25 })?;
/// assert_eq!(law.parameter("sigma"), Some(law.sd()));
/// assert!(law.survival(0.0) > 0.99);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Distribution {
    kernel: &'static dyn Kernel,
    working: Working,
    window: Interval,
}

impl Distribution {
    pub(super) fn new(kernel: &'static dyn Kernel, working: Working, window: Interval) -> Self {
        Self { kernel, working, window }
    }

    /// The expected value. Where the tails are too heavy for one, it is infinite or NaN.
    pub fn mean(&self) -> f64 {
        let mean = self.kernel.mean(&self.working);
        if self.keeps_moment(mean) { mean } else { self.average(&|y| y) }
    }

    /// The variance. Where the tails are too heavy for one, it is infinite or NaN.
    pub fn variance(&self) -> f64 {
        let variance = self.kernel.variance(&self.working);
        if self.keeps_moment(variance) {
            return variance;
        }
        let mean = self.mean();
        self.average(&|y| (y - mean).powi(2))
    }

    /// The standard deviation.
    pub fn sd(&self) -> f64 {
        self.variance().sqrt()
    }

    /// The probability of a response of at most `y`.
    pub fn cdf(&self, y: f64) -> f64 {
        self.share(Interval { at_most: y, ..Interval::ALL }, y)
    }

    /// The probability of a response above `y`. Unlike `1 - cdf(y)`, it keeps its digits when small.
    pub fn survival(&self, y: f64) -> f64 {
        self.share(Interval { above: y, ..Interval::ALL }, y)
    }

    /// The logarithm of the density at `y`, or of its probability if it has one of its own. It is
    /// −∞ at a value that the response cannot take.
    pub fn ln_density(&self, y: f64) -> f64 {
        let (lowest, highest) = self.range();
        if y.is_nan() {
            f64::NAN
        } else if self.kernel.support().contains(y) && (lowest..=highest).contains(&y) {
            match self.mass(self.window) {
                0.0 => f64::from(self.is_discrete() && y == self.nearer_end()).ln(),
                kept => self.kernel.ln_density(y, &self.working) - kept.ln(),
            }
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
        match p {
            0.0 => Ok(self.range().0),
            1.0 => Ok(self.range().1),
            0.0..1.0 => Ok(self.inner_quantile(p)),
            _ => Err(Error::Argument {
                name: "p",
                value: p.to_string(),
                expected: "a probability from 0 to 1".into(),
            }),
        }
    }

    /// Draws one response.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        match self.window {
            Interval::ALL => self.kernel.sample(&self.working, rng),
            _ => self.inner_quantile(rng.sample(Open01)),
        }
    }

    /// A parameter by the name that it has in a model, on its own scale.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.parameters().find(|&(own, _)| own == name).map(|(_, value)| value)
    }

    /// The probability of every class, of which `out` has one for each.
    pub(crate) fn class_probabilities(&self, out: &mut [f64]) {
        self.kernel.masses(&self.working, out);
        let ((lowest, highest), kept) = (self.range(), self.mass(self.window));
        for (out, class) in out.iter_mut().zip(0..) {
            *out = if (lowest..=highest).contains(&f64::from(class)) { *out / kept } else { 0.0 };
        }
    }

    pub(crate) fn support(&self) -> Support {
        self.kernel.support()
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.support().is_discrete()
    }

    /// A centre and a width, which ignore truncation.
    pub(crate) fn bulk(&self) -> (f64, f64) {
        self.kernel.bulk(&self.working)
    }

    /// Whether every parameter is a finite number. If not, results may be infinite or NaN.
    pub(crate) fn is_finite(&self) -> bool {
        // No link overflows this near 0, which spares a row's prediction an exponential.
        self.working.iter().all(|working| working.abs() < 700.0)
            || self.parameters().all(|(_, value)| value.is_finite())
    }

    fn parameters(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let parameters = self.kernel.parameters().iter().zip(self.working);
        parameters.map(|(parameter, working)| {
            (parameter.name, parameter.domain.default_link().inverse(working))
        })
    }

    /// The least and the greatest response.
    fn range(&self) -> (f64, f64) {
        let (lowest, highest) = self.kernel.range(&self.working);
        let first = self.window.above + f64::from(self.is_discrete());
        (lowest.max(first), highest.min(self.window.at_most))
    }

    /// The probability of `event`, which has `y` at one end.
    fn share(&self, event: Interval, y: f64) -> f64 {
        if y.is_nan() {
            return f64::NAN;
        }
        match self.mass(self.window) {
            0.0 => f64::from(event.above < self.nearer_end() && self.nearer_end() <= event.at_most),
            kept => (self.mass(event.within(self.window)) / kept).clamp(0.0, 1.0),
        }
    }

    /// Where all the probability is if the window is so far out that its own has underflowed.
    fn nearer_end(&self) -> f64 {
        let (lowest, highest) = self.range();
        let before = self.mass(Interval { at_most: self.window.above, ..Interval::ALL });
        if before > 0.5 { lowest } else { highest }
    }

    /// The probability of `event` before truncation, from the tail that keeps its digits.
    fn mass(&self, event: Interval) -> f64 {
        let tail = |y: f64, is_upper: bool| {
            let (support, known) =
                (self.kernel.support(), self.working[self.kernel.parameters().len()]);
            let y = if support.is_discrete() { y.floor() } else { y };
            if y >= support.bounds(known).1 {
                f64::from(!is_upper)
            } else if !support.contains(y) {
                f64::from(is_upper)
            } else if is_upper {
                self.kernel.survival(y, &self.working)
            } else {
                self.kernel.cdf(y, &self.working)
            }
        };
        match event {
            Interval::ALL => 1.0,
            Interval { above, at_most } if above >= at_most => 0.0,
            Interval { above, at_most: f64::INFINITY } => tail(above, true),
            Interval { above, at_most } => match tail(above, false) {
                before @ ..0.5 => tail(at_most, false) - before,
                _ => tail(above, true) - tail(at_most, true),
            },
        }
    }

    fn inner_quantile(&self, p: f64) -> f64 {
        if self.window == Interval::ALL {
            return self.kernel.quantile(p, &self.working);
        }
        let before = self.mass(Interval { at_most: self.window.above, ..Interval::ALL });
        let p = (before + p * self.mass(self.window)).clamp(f64::MIN_POSITIVE, 1.0_f64.next_down());
        let (lowest, highest) = self.range();
        self.kernel.quantile(p, &self.working).max(lowest).min(highest)
    }

    /// Whether the family's own moment stands: if nothing is cut off, or the cut leaves a heavy tail.
    fn keeps_moment(&self, moment: f64) -> bool {
        let (lowest, highest) = self.range();
        self.window == Interval::ALL || !moment.is_finite() && !(highest - lowest).is_finite()
    }

    /// The mean of a function of the response: a sum over counts, or else the tanh-sinh rule over
    /// the quantiles.
    fn average(&self, function: &dyn Fn(f64) -> f64) -> f64 {
        const MOST_COUNTS: f64 = 1e4;
        const NODES_PER_SIDE: i32 = 24;
        const SPACING: f64 = 0.125;
        let [first, last] = [1e-13, 1.0 - 1e-13].map(|p| self.inner_quantile(p));
        let nodes: Vec<(f64, f64)> = if self.is_discrete() && last - first < MOST_COUNTS {
            let counts = (0..=(last - first) as u32).map(|step| first + f64::from(step));
            counts.map(|y| (y, self.kernel.ln_density(y, &self.working).exp())).collect()
        } else {
            let node = |step: i32| {
                let t = f64::from(step) * SPACING;
                let p = (1.0 + (-std::f64::consts::PI * t.sinh()).exp()).recip();
                (self.inner_quantile(p), p * (1.0 - p) * t.cosh())
            };
            (-NODES_PER_SIDE..=NODES_PER_SIDE).map(node).collect()
        };
        let total: f64 = nodes.iter().map(|&(_, weight)| weight).sum();
        nodes.iter().map(|&(y, weight)| weight * function(y)).sum::<f64>() / total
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
