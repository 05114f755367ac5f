//! The response's distribution at given parameters.

mod batch;
mod counts;
mod given;
mod mass;
mod truncated;

use std::fmt;

use rand::{Rng, RngExt};
use rand_distr::Open01;

pub(crate) use self::batch::{BATCH, Batch, Event};
pub(super) use self::counts::count_quantile;
pub(super) use self::mass::LEAST_TAIL;
use self::truncated::Truncated;
use super::{Interval, Kernel, Support, Tail, Working};
use crate::error::{Error, Result};
use crate::family::LinkFunction;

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
        self.truncated_for(mean).map_or(mean, |truncated| truncated.moments().mean)
    }

    /// The variance. Where the tails are too heavy for one, it is infinite or NaN.
    pub fn variance(&self) -> f64 {
        let variance = self.kernel.variance(&self.working);
        self.truncated_for(variance).map_or(variance, |truncated| truncated.moments().variance)
    }

    /// The standard deviation.
    pub fn sd(&self) -> f64 {
        self.variance().sqrt()
    }

    /// The probability of a response of at most `y`.
    pub fn cdf(&self, y: f64) -> f64 {
        self.tail(y, Tail::AtMost)
    }

    /// The probability of a response above `y`. Unlike `1 - cdf(y)`, it keeps its digits when small.
    pub fn survival(&self, y: f64) -> f64 {
        self.tail(y, Tail::Above)
    }

    /// The logarithm of the density at `y`, or of its probability if it has one of its own. It is
    /// −∞ at a value that the response cannot take.
    pub fn ln_density(&self, y: f64) -> f64 {
        let (lowest, highest) = self.range();
        if y.is_nan() {
            f64::NAN
        } else if self.kernel.support().contains(y) && (lowest..=highest).contains(&y) {
            match self.ln_kept() {
                Some(ln_kept) if self.is_huge_count(y) => self.ln_mass_of_huge_count(y) - ln_kept,
                Some(ln_kept) => self.kernel.ln_density(y, &self.working) - ln_kept,
                None => f64::from(self.is_discrete() && y == self.nearer_end()).ln(),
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
        self.estimated().find(|&(own, _)| own == name).map(|(_, value)| value)
    }

    /// The probability of every class, of which `out` has one for each.
    pub(crate) fn class_probabilities(&self, out: &mut [f64]) {
        match self.window {
            Interval::ALL => self.kernel.masses(&self.working, out),
            _ => {
                out.iter_mut().zip(0..).for_each(|(out, y)| *out = self.ln_density(y.into()).exp())
            }
        }
    }

    /// The same, given that the response is in `window` too.
    pub(crate) fn within(self, window: Interval) -> Self {
        Self { window: self.window.within(window), ..self }
    }

    pub(crate) fn is_truncated(&self) -> bool {
        self.window != Interval::ALL
    }

    /// The least and the greatest response that any parameters allow.
    pub(crate) fn bounds(&self) -> (f64, f64) {
        self.cut(self.support().bounds(self.known()))
    }

    /// The greatest response, if the parameters set one so near the bulk that the density is not
    /// smooth there.
    pub(crate) fn abrupt_end(&self) -> Option<f64> {
        const WIDTHS: f64 = 5.0;
        let end = Some(self.range().1).filter(|&end| end < self.bounds().1)?;
        let (centre, width) = self.bulk();
        (end < centre + WIDTHS * width).then_some(end)
    }

    /// The row's number of trials, or the like.
    pub(crate) fn known(&self) -> f64 {
        self.working[self.kernel.parameters().len()]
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
            || self.estimated().all(|(_, value)| value.is_finite())
    }

    /// Its parameters without any known value.
    fn estimated(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let parameters = self.kernel.parameters().iter().zip(self.working);
        parameters.map(|(parameter, working)| {
            (parameter.name, parameter.domain.default_link().inverse(working))
        })
    }

    /// The least and the greatest response.
    fn range(&self) -> (f64, f64) {
        self.cut(self.kernel.range(&self.working))
    }

    /// What truncation leaves of a range.
    fn cut(&self, (lowest, highest): (f64, f64)) -> (f64, f64) {
        let first = self.window.above + f64::from(self.is_discrete());
        (lowest.max(first), highest.min(self.window.at_most))
    }

    /// The probability on one side of `y`.
    fn tail(&self, y: f64, tail: Tail) -> f64 {
        match self.window {
            _ if y.is_nan() => f64::NAN,
            Interval::ALL => self.whole_tail(y, tail).clamp(0.0, 1.0),
            _ => self.ln_probability(tail.of(y)).exp(),
        }
    }

    /// For 0 < p < 1.
    fn inner_quantile(&self, p: f64) -> f64 {
        match self.truncated() {
            Some(truncated) => truncated.quantile(p),
            None => self.kernel.quantile(p, &self.working),
        }
    }

    /// What a moment has to be found from, unless the family's own stands: if nothing is cut off,
    /// or the cut leaves a heavy tail.
    fn truncated_for(&self, own_moment: f64) -> Option<Truncated<'_>> {
        let (lowest, highest) = self.range();
        (own_moment.is_finite() || (highest - lowest).is_finite()).then(|| self.truncated())?
    }
}

impl fmt::Debug for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut family = f.debug_struct(self.kernel.name());
        for (name, value) in self.estimated() {
            family.field(name, &value);
        }
        family.finish()
    }
}
