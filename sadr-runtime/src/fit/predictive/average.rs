//! The one way in which anything is averaged over a row's predictors.
//!
//! `math::cubature` does the work, told by `sharpness` how many nodes each axis needs and by
//! `outcome` what to average. The families of classes that have more axes get one fixed rule.

use std::sync::OnceLock;

use super::mixture::{Predictors, RowPredictive};
use super::outcome::OfEvent;
use crate::family::{Event, MAX_PARAMETERS};
use crate::math::cubature::{Accuracy, Cubature, Feature, Integrand, MOST_AXES, Point};
use crate::math::{Rule, ln_sum_exp};

/// The full accuracy for up to two axes, and for more.
const FINE: [Accuracy; 2] = [
    Accuracy { tolerance: 1e-7, budget: 1000, least_order: 4 },
    Accuracy { tolerance: 1e-5, budget: 2000, least_order: 2 },
];

static SCATTERED: [OnceLock<Rule>; MAX_PARAMETERS + 1] = [const { OnceLock::new() }; _];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// To about 10⁻³, for the early steps of a root search and for sums of many probabilities.
    Rough,
    Fine,
}

/// The plans for a row's probabilities and densities, which do not depend on the response.
pub struct Plans {
    sharpness: Point,
    rough: Cubature,
    fine: Cubature,
}

impl RowPredictive<'_> {
    /// ln of the average density or probability of an outcome within the centre's `bounds`.
    pub(super) fn ln_average_likelihood(&self, outcome: Event, effort: Effort) -> f64 {
        self.with_share_of_draws(outcome, 1.0, effort, || {
            if self.fixed_rule().is_some() || !self.is_representable() {
                return self.ln_average(&|eta| self.given(eta).ln_likelihood(outcome));
            }
            let Plans { rough, fine, .. } = self.plans();
            let plan = if effort == Effort::Rough { rough } else { fine };
            plan.ln_mean_likelihood(&OfEvent::new(self, outcome))
        })
    }

    /// The same for the square of an outcome's probability.
    pub(super) fn ln_average_square(&self, outcome: Event) -> f64 {
        self.with_share_of_draws(outcome, 2.0, Effort::Fine, || {
            if self.fixed_rule().is_some() {
                return self.ln_average(&|eta| 2.0 * self.given(eta).ln_likelihood(outcome));
            }
            self.plans().fine.ln_mean_likelihood(&Squared(OfEvent::new(self, outcome)))
        })
    }

    /// Mixes the average that `by_quadrature` gives with that of the draws.
    fn with_share_of_draws(
        &self,
        outcome: Event,
        power: f64,
        effort: Effort,
        by_quadrature: impl Fn() -> f64,
    ) -> f64 {
        let Some(draws) = &self.draws else {
            return by_quadrature();
        };
        let of_draws = draws.ln_average(self.centre(), outcome, power, effort);
        ln_sum_exp(&[draws.share.ln() + of_draws, (-draws.share).ln_1p() + by_quadrature()])
    }

    /// ln of the average of a positive moment, which `ln_moment` gives the logarithm of.
    pub(super) fn ln_average(&self, ln_moment: &dyn Fn(&Predictors) -> f64) -> f64 {
        if !self.is_representable() {
            return f64::NAN;
        }
        if let Some(nodes) = self.fixed_nodes() {
            return ln_sum_exp(&Vec::from_iter(
                nodes.map(|(weight, eta)| weight.ln() + ln_moment(&eta)),
            ));
        }
        // Without truncation, a location only shifts the distribution, so its axis needs few nodes.
        let sharpness = match self.centre().is_truncated() {
            true => self.plans().sharpness,
            false => std::array::from_fn(|axis| self.reshaping(axis) * self.steepening(axis)),
        };
        let plan = Cubature::new(&sharpness[..self.dimension()], self.fine());
        plan.ln_mean(&OfMoment { mixture: self, ln_moment })
    }

    /// Whether a few nodes do for the probabilities in its bulk.
    pub(super) fn is_smooth(&self) -> bool {
        self.fixed_rule().is_some() || self.plans().fine.is_smooth()
    }

    /// The weights and predictors of the one rule for everything, if there are too many axes.
    pub(super) fn fixed_nodes(&self) -> Option<impl Iterator<Item = (f64, Predictors)>> {
        let rule = self.fixed_rule()?;
        Some(rule.weights().iter().enumerate().map(move |(node, &weight)| {
            let mut z = [0.0; MAX_PARAMETERS];
            (0..self.dimension()).for_each(|axis| z[axis] = rule.axis(axis)[node]);
            (weight, self.predictors(&z))
        }))
    }

    fn fixed_rule(&self) -> Option<&'static Rule> {
        let axes = self.dimension();
        (axes > MOST_AXES).then(|| SCATTERED[axes].get_or_init(|| Rule::scattered(axes, 2)))
    }

    fn fine(&self) -> Accuracy {
        FINE[usize::from(self.dimension() > 2)]
    }

    fn plans(&self) -> &Plans {
        self.plans.get_or_init(|| {
            let sharpness = self.sharpness();
            let plan = |accuracy| Cubature::new(&sharpness[..self.dimension()], accuracy);
            Plans { sharpness, rough: plan(Accuracy::ROUGH), fine: plan(self.fine()) }
        })
    }
}

struct Squared<'a>(OfEvent<'a>);

impl Integrand for Squared<'_> {
    fn ln_values(&self, points: &[Point], out: &mut [f64]) {
        self.0.ln_values(points, out);
        out.iter_mut().for_each(|ln_value| *ln_value *= 2.0);
    }

    fn feature(&self, point: &Point) -> Option<Feature> {
        self.0.feature(point)
    }

    fn is_monotone(&self) -> bool {
        self.0.is_monotone()
    }
}

struct OfMoment<'a> {
    mixture: &'a RowPredictive<'a>,
    ln_moment: &'a dyn Fn(&Predictors) -> f64,
}

impl Integrand for OfMoment<'_> {
    fn ln_values(&self, points: &[Point], out: &mut [f64]) {
        for (point, out) in points.iter().zip(out) {
            *out = (self.ln_moment)(&self.mixture.predictors(point));
        }
    }
}
