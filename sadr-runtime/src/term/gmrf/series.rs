//! Markov series in whole-numbered time: `ar1` and `rw`.

use super::intrinsic::{Differences, Intrinsic, lightest, mean_of};
use crate::algebra::{Constraints, Coupling, PriorPrecision};
use crate::math::{Vector, softplus};
use crate::term::margin::{Neighbours, Steps};

/// How a series moves from one time to another.
#[derive(Clone, Copy, Debug)]
pub enum Dynamics {
    /// `variance` is that of a step of 1.
    Walk { variance: f64 },
    /// The correlation falls by the factor exp(−`decay`) in a step of 1, and may also change its sign.
    Stationary { variance: f64, decay: f64, alternates: bool },
}

/// A series at one time, given its values at the nearest times before and after.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bridge {
    pub weights: [f64; 2],
    pub variance: f64,
}

impl Bridge {
    pub fn mean(&self, neighbours: Neighbours, coefficients: &[f64]) -> f64 {
        let part = |side: usize| neighbours[side].map_or(0.0, |(cell, _)| coefficients[cell]);
        self.weights[0] * part(0) + self.weights[1] * part(1)
    }
}

impl Dynamics {
    /// What share of a value is left after a `gap`, and the variance that is added.
    pub fn transition(self, gap: i64) -> (f64, f64) {
        match self {
            Self::Walk { variance } => (1.0, variance * gap as f64),
            Self::Stationary { variance, decay, alternates } => {
                let (fall, sign) =
                    (-decay * gap as f64, if alternates && gap % 2 == 1 { -1.0 } else { 1.0 });
                (sign * fall.exp(), -variance * (2.0 * fall).exp_m1())
            }
        }
    }

    /// A series looks the same backwards.
    pub fn bridge(self, neighbours: Neighbours) -> Bridge {
        match neighbours.map(|own| own.map(|(_, gap)| self.transition(gap))) {
            [Some((carry, variance)), None] => Bridge { weights: [carry, 0.0], variance },
            [None, Some((carry, variance))] => Bridge { weights: [0.0, carry], variance },
            [Some((into, before)), Some((onward, after))] => {
                let total = after + onward * onward * before;
                let weights = [into * after / total, onward * before / total];
                Bridge { weights, variance: before * after / total }
            }
            [None, None] => {
                let (Self::Walk { variance } | Self::Stationary { variance, .. }) = self;
                Bridge { weights: [0.0; 2], variance }
            }
        }
    }
}

/// Its hyperparameters are τ for the series' own sd, and one for the correlation.
#[derive(Clone, Debug)]
pub struct Autoregression {
    pub size: usize,
    /// The usual time between steps. The correlation over that time has a uniform prior. Unless it is
    /// 1, the rows say little of the sign, and the correlation is taken to be positive.
    pub spacing: i64,
    links: Vec<(u32, u32, i64)>,
}

/// The median time between steps.
pub(super) fn spacing(steps: &Steps) -> i64 {
    let mut gaps = Vec::from_iter(steps.links().map(|(.., gap)| gap));
    let middle = (gaps.len() - 1) / 2;
    *gaps.select_nth_unstable(middle).1
}

impl Autoregression {
    pub fn new(steps: &Steps, spacing: i64) -> Self {
        Self { size: steps.keys.len(), spacing, links: steps.links().collect() }
    }

    pub(super) fn dynamics(&self, theta: &[f64]) -> Dynamics {
        /// At this decay nothing is left after a step, and a correlation of 0 needs no special case.
        const MOST_DECAY: f64 = 100.0;
        let (variance, angle) = ((-2.0 * theta[0]).exp(), theta[1]);
        let decay = match self.spacing {
            // −ln |tanh(θ / 2)|, which keeps its digits near 1.
            1 => (2.0 / angle.abs().exp_m1()).ln_1p().min(MOST_DECAY),
            spacing => softplus(-angle)[0] / spacing as f64,
        };
        Dynamics::Stationary { variance, decay, alternates: self.spacing == 1 && angle < 0.0 }
    }

    /// The correlation over a step of 1.
    pub(super) fn rho(&self, theta: &[f64]) -> f64 {
        self.dynamics(theta).transition(1).0
    }

    pub(super) fn precision(&self, theta: &[f64]) -> PriorPrecision {
        let stationary = (2.0 * theta[0]).exp();
        let mut diagonal = Vector::repeat(self.size, stationary);
        let couple = |(&(a, b, _), (carry, variance)): (&(u32, u32, i64), (f64, f64))| {
            diagonal[a as usize] += carry * carry / variance;
            diagonal[b as usize] += carry * carry / variance;
            Coupling { between: (a, b), value: -carry / variance }
        };
        let couplings = Vec::from_iter(self.links.iter().zip(self.transitions(theta)).map(couple));
        PriorPrecision::sparse(diagonal, couplings)
    }

    pub(super) fn half_ln_determinant(&self, theta: &[f64]) -> f64 {
        let dynamics = self.dynamics(theta);
        let runs = self.links.chunk_by(|a, b| a.2 == b.2);
        let of_links = runs.map(|run| run.len() as f64 * dynamics.transition(run[0].2).1.ln());
        (self.size - self.links.len()) as f64 * theta[0] - 0.5 * of_links.sum::<f64>()
    }

    /// One for each link. Most share their gap with the one before.
    fn transitions(&self, theta: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let dynamics = self.dynamics(theta);
        let runs = self.links.chunk_by(|a, b| a.2 == b.2);
        runs.flat_map(move |run| std::iter::repeat_n(dynamics.transition(run[0].2), run.len()))
    }
}

/// Each group's walk sums to zero over its rows, unless it has just one step.
pub(super) fn centring(steps: &Steps, shares: &[f64]) -> Constraints {
    let series = || steps.series().filter(|own| own.clone().nth(1).is_some());
    Constraints {
        equations: series().map(|own| mean_of(own, shares)).collect(),
        anchors: series().filter_map(|own| lightest(own, shares)).collect(),
    }
}

/// The prior of `rw`. A group that has no constraint starts one step from zero.
pub(super) fn walk(
    steps: &Steps,
    constraints: Constraints,
    shares: Option<&[f64]>,
) -> Option<Intrinsic> {
    let (mut diagonal, mut is_anchor) =
        (Vector::zeros(steps.keys.len()), vec![false; steps.keys.len()]);
    constraints.anchors.iter().for_each(|&at| is_anchor[at as usize] = true);
    let unconstrained = steps.series().filter(|own| !own.clone().any(|at| is_anchor[at as usize]));
    unconstrained.filter_map(Iterator::min).for_each(|first| diagonal[first as usize] = 1.0);
    let links = steps.links().map(|(a, b, gap)| (a, b, (gap as f64).recip())).collect();
    Some(Differences { diagonal, links, constraints }.conclude(shares.unwrap_or_default())?.0)
}
