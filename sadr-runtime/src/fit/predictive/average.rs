//! Averages over a row's Gaussian predictors.
//!
//! An average is a nest of integrals, one over each axis. The first predictor is a family's
//! location, along which the CDF can be as sharp as a step. Only the first axis moves it, and that
//! integral is the innermost, so the outer ones see a smooth function. With three or four axes they
//! share a budget of nodes, or give way to one small rule if all are narrow. More get a fixed rule.

use std::sync::{LazyLock, OnceLock};

use super::mixture::{Mixture, Predictors};
use super::{adaptive, peak};
use crate::family::{Distribution, MAX_PARAMETERS};
use crate::math::Rule;

/// The error that a Gauss-Hermite rule is chosen for, with up to two axes and with more.
const TOLERANCES: [f64; 2] = [1e-7, 1e-5];
/// A function that needs a higher order is too sharp for that choice to be trusted.
const HIGHEST_ORDER: usize = 16;
/// The most axes that are nested.
const MOST_AXES: usize = 4;
/// With three or four, the most nodes on an outer axis, and on all of those together.
const MOST_OUTER_ORDER: usize = 32;
const MOST_OUTER_NODES: usize = 500;
/// The sharpness, over all axes together, up to which the rules of degree 3 and 5 will do.
const NARROW: [f64; 2] = [0.08, 0.35];

/// How many sds from the mean an axis is probed for its sharpness.
const PROBE: f64 = 3.0;
/// A change of scale takes about as many nodes as a shift of this many times its logarithm.
const SCALE_SHARPNESS: f64 = 2.5;
/// And exp(tz), for an error relative to its mean, as many as a shift of this many times t.
const TILT_SHARPNESS: f64 = 0.6;

/// Two nodes are the fewest that see a variance.
static LINES: LazyLock<Vec<Rule>> =
    LazyLock::new(|| (0..=MOST_OUTER_ORDER).map(|order| Rule::product(&[order.max(2)])).collect());

/// For each number of axes.
static SMALL: LazyLock<[[Rule; 2]; MOST_AXES + 1]> =
    LazyLock::new(|| std::array::from_fn(|axes| [Rule::degree_3(axes), Rule::degree_5(axes)]));
static SCATTERED: [OnceLock<Rule>; MAX_PARAMETERS + 1] = [const { OnceLock::new() }; _];

/// A function of the family's distribution.
#[derive(Clone, Copy)]
pub enum Integrand<'a> {
    Plain(&'a dyn Fn(&Distribution) -> f64),
    /// The logarithm of a positive one, whose average is then a logarithm too. That is right
    /// relative to its size, however far into the predictors' tails its mass lies.
    Logarithm(&'a dyn Fn(&Distribution) -> f64),
}

impl Integrand<'_> {
    fn at(self, given: &Distribution) -> f64 {
        let (Self::Plain(f) | Self::Logarithm(f)) = self;
        f(given)
    }

    /// The average of values that come with their weights.
    fn mean(self, terms: &mut dyn Iterator<Item = (f64, f64)>) -> f64 {
        let (mut sum, mut mass, mut largest) = (0.0, 0.0, f64::MIN);
        for (weight, value) in terms {
            mass += weight;
            match self {
                Self::Plain(_) => sum += weight * value,
                Self::Logarithm(_) if value > largest => {
                    (sum, largest) = (sum * (largest - value).exp() + weight, value);
                }
                Self::Logarithm(_) => sum += weight * (value - largest).exp(),
            }
        }
        // Dividing by the rounded total lets a CDF reach exactly 1, and never pass it.
        match self {
            Self::Plain(_) => sum / mass,
            Self::Logarithm(_) => largest + (sum / mass).ln(),
        }
    }
}

impl Mixture<'_> {
    pub fn cdf(&self, y: f64) -> f64 {
        self.average(Integrand::Plain(&|given| given.cdf(y)))
    }

    pub fn survival(&self, y: f64) -> f64 {
        let ln_survival = self.average(Integrand::Logarithm(&|given| given.survival(y).ln()));
        ln_survival.exp().clamp(0.0, 1.0)
    }

    pub fn ln_density(&self, y: f64) -> f64 {
        self.average(Integrand::Logarithm(&|given| given.ln_density(y)))
    }

    /// NaN if the parameters overflow at the predictors' mean.
    pub(super) fn average(&self, f: Integrand<'_>) -> f64 {
        let axes = self.dimension();
        if !self.likelihood.is_representable(&self.mean) {
            return f64::NAN;
        }
        let over = |rule| f.mean(&mut self.nodes(rule).map(|(w, eta)| (w, f.at(&self.at(&eta)))));
        if let Some(rule) = self.fixed_rule() {
            return over(rule);
        }
        if axes <= 2 {
            return self.nest(axes, self.mean, &[], f);
        }
        let sharpness: Vec<f64> =
            (0..axes).map(|axis| self.sharpness(self.mean, axis, f)).collect();
        let overall = sharpness.iter().fold(0.0, |overall: f64, own| overall.hypot(*own));
        match NARROW.iter().position(|&limit| overall <= limit) {
            Some(degree) => over(&SMALL[axes][degree]),
            None => self.nest(axes, self.mean, &share_nodes(&sharpness[1..]), f),
        }
    }

    /// The one rule for everything, if there are too many axes to nest.
    pub(super) fn fixed_rule(&self) -> Option<&'static Rule> {
        let axes = self.dimension();
        (axes > MOST_AXES).then(|| SCATTERED[axes].get_or_init(|| Rule::scattered(axes, 2)))
    }

    /// The weights and predictors of a rule over all axes.
    pub(super) fn nodes(&self, rule: &Rule) -> impl Iterator<Item = (f64, Predictors)> {
        rule.weights().iter().enumerate().map(move |(node, &weight)| {
            let along = |eta, axis| self.step(eta, axis, rule.axis(axis)[node]);
            (weight, (0..self.dimension()).fold(self.mean, along))
        })
    }

    /// The average over the first `axes` axes through `eta`. `outer` has the orders from the second
    /// axis on, if they are settled.
    fn nest(&self, axes: usize, eta: Predictors, outer: &[usize], f: Integrand<'_>) -> f64 {
        let Some(axis) = axes.checked_sub(1) else {
            return f.at(&self.at(&eta));
        };
        let inner = |z| self.nest(axis, self.step(eta, axis, z), outer, f);
        let settled = axis.checked_sub(1).and_then(|at| outer.get(at).copied());
        let tolerance = TOLERANCES[usize::from(!outer.is_empty())];
        let Some(order) = settled.or_else(|| order_for(self.sharpness(eta, axis, f), tolerance))
        else {
            return match f {
                Integrand::Plain(_) => adaptive::expectation(&inner),
                Integrand::Logarithm(_) => peak::ln_expectation(&inner),
            };
        };
        let nodes = LINES[order].weights().iter().zip(LINES[order].axis(0));
        f.mean(&mut nodes.map(|(&weight, &z)| (weight, inner(z))))
    }

    /// How far one sd along an axis moves the distribution, in units of its own width.
    fn sharpness(&self, eta: Predictors, axis: usize, f: Integrand<'_>) -> f64 {
        let [low, high] = [-PROBE, PROBE].map(|z| self.at(&self.step(eta, axis, z)));
        let [(low_centre, low_sd), (high_centre, high_sd)] = [low.bulk(), high.bulk()];
        let shift = (high_centre - low_centre).abs() / low_sd.min(high_sd) / (2.0 * PROBE);
        let stretch = (high_sd / low_sd).ln().abs() / (2.0 * PROBE);
        // A parameter can also change the shape while the centre and width barely move. One that
        // comes after the location and the scale does so gently.
        let moves = self.axes[axis].iter().zip(self.units).enumerate();
        let reshape = moves.fold(0.0_f64, |most, (p, (by, unit))| {
            most.max(by.abs() / unit * if p < 2 { SCALE_SHARPNESS } else { 1.0 })
        });
        let tilt = match f {
            Integrand::Plain(_) => 0.0,
            Integrand::Logarithm(f) => TILT_SHARPNESS * (f(&high) - f(&low)).abs() / (2.0 * PROBE),
        };
        let sharpness = (shift + reshape.max(SCALE_SHARPNESS * stretch)).hypot(tilt);
        if sharpness.is_nan() { f64::INFINITY } else { sharpness }
    }
}

/// On Φ(a + rz) the error of n Gauss-Hermite nodes falls as (r² / (2 + r²))ⁿ. This is the
/// logarithm of what it is divided by with each.
fn gain(sharpness: f64) -> f64 {
    (2.0 / (sharpness * sharpness)).ln_1p()
}

/// The smallest Gauss-Hermite rule that will do, if any will.
fn order_for(sharpness: f64, tolerance: f64) -> Option<usize> {
    let order = -tolerance.ln() / gain(sharpness);
    (order <= HIGHEST_ORDER as f64).then(|| order.ceil() as usize)
}

/// An order for each outer axis: nodes go one by one to the axis with the largest error.
fn share_nodes(sharpness: &[f64]) -> Vec<usize> {
    /// An estimate above this says only that the axis is wide, and must not starve the others.
    const SHARPEST: f64 = 3.0;
    let mut orders = vec![2; sharpness.len()];
    loop {
        let nodes: usize = orders.iter().product();
        let digits = |at: usize| orders[at] as f64 * gain(sharpness[at].min(SHARPEST));
        let can_grow = |&at: &usize| {
            orders[at] < MOST_OUTER_ORDER && nodes + nodes / orders[at] <= MOST_OUTER_NODES
        };
        let wanting =
            (0..orders.len()).filter(can_grow).filter(|&at| digits(at) < -TOLERANCES[1].ln());
        match wanting.min_by(|&a, &b| digits(a).total_cmp(&digits(b))) {
            Some(worst) => orders[worst] += 1,
            None => return orders,
        }
    }
}
