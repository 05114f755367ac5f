//! The one way in which anything is averaged over a row's predictors.
//!
//! `math::cubature` does the work. This tells it how sharp each axis is, evaluates the family in
//! batches, and says where along the location's axis the response's distribution passes over y.
//! The few families of classes that have more axes than it takes get one fixed rule.

use std::sync::OnceLock;

use super::mixture::{Mixture, Predictors};
use crate::family::{BATCH, Distribution, Interval, Link, MAX_PARAMETERS, Outcome, Support, Tail};
use crate::math::cubature::{Accuracy, Cubature, Feature, Integrand, MOST_AXES, Point, Shape};
use crate::math::{Rule, ln_sum_exp, normal_score};

/// With up to two axes, and with more.
const FINE: [Accuracy; 2] = [
    Accuracy { tolerance: 1e-7, budget: 1000, least_order: 4 },
    Accuracy { tolerance: 1e-5, budget: 2000, least_order: 2 },
];

/// How many sds from the mean an axis is probed for its sharpness.
const PROBE: f64 = 3.0;
/// A change of scale takes about as many nodes as a shift of this many times its logarithm.
const SCALE_SHARPNESS: f64 = 2.5;

static SCATTERED: [OnceLock<Rule>; MAX_PARAMETERS + 1] = [const { OnceLock::new() }; _];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// To about 10⁻³, for finding one's way and for sums of many probabilities.
    Rough,
    Fine,
}

/// The plans for a row's probabilities and densities, which do not depend on the response.
pub struct Sharpness {
    of_axes: Point,
    rough: Cubature,
    fine: Cubature,
}

impl Mixture<'_> {
    /// ln of the average density or probability of an outcome within the centre's `bounds`.
    pub(super) fn ln_average_likelihood(&self, outcome: Outcome, effort: Effort) -> f64 {
        if self.fixed_rule().is_some() || !self.is_representable() {
            return self.ln_average(&|eta| self.given(eta).ln_likelihood(outcome));
        }
        let Sharpness { rough, fine, .. } = self.sharpness();
        let plan = if effort == Effort::Rough { rough } else { fine };
        plan.ln_mean(&OfOutcome { mixture: self, centre: self.centre(), outcome })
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
        // Unless a cut is in its way, a location carries the moments along without bending them.
        let sharpness = match self.centre().is_truncated() {
            true => self.sharpness().of_axes,
            false => std::array::from_fn(|axis| self.reshaping(axis)),
        };
        let plan = Cubature::new(&sharpness[..self.dimension()], self.fine());
        plan.ln_mean(&OfMoment { mixture: self, ln_moment })
    }

    /// Whether a few nodes do for the probabilities in its bulk.
    pub(super) fn is_smooth(&self) -> bool {
        self.fixed_rule().is_some() || self.sharpness().fine.is_smooth()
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

    fn sharpness(&self) -> &Sharpness {
        self.sharpness.get_or_init(|| {
            let of_axes = self.measure_sharpness();
            let plan = |accuracy| Cubature::new(&of_axes[..self.dimension()], accuracy);
            Sharpness { of_axes, rough: plan(Accuracy::ROUGH), fine: plan(self.fine()) }
        })
    }

    /// How far one sd along each axis moves the distribution, in units of its own width.
    fn measure_sharpness(&self) -> Point {
        let (mut sharpness, mut shifts, mut narrowest) =
            ([0.0; MOST_AXES], [0.0; MOST_AXES], 1.0_f64);
        let mut has_near_end = false;
        for axis in 0..self.dimension() {
            let [(low_centre, low_width), (high_centre, high_width)] = [-PROBE, PROBE].map(|z| {
                let mut point = [0.0; MOST_AXES];
                point[axis] = z;
                let law = self.at(&point);
                has_near_end |= law.abrupt_end().is_some();
                law.bulk()
            });
            if (low_centre, low_width) != (high_centre, high_width) {
                let stretch = (high_width / low_width).ln().abs();
                shifts[axis] =
                    (high_centre - low_centre).abs() / low_width.min(high_width) / (2.0 * PROBE);
                sharpness[axis] = SCALE_SHARPNESS * stretch / (2.0 * PROBE);
                if axis > 0 {
                    narrowest = narrowest.min((-0.5 * stretch).exp());
                }
            }
        }
        // The location's own uncertainty blurs the steps that the other axes make by moving it.
        let blur = shifts[0].hypot(1.0);
        shifts[1..].iter_mut().for_each(|shift| *shift /= blur);
        // It is sharpest where they make the distribution narrowest.
        shifts[0] /= narrowest;
        if (self.likelihood.kernel().has_kink() || has_near_end) && shifts[0] > 0.0 {
            shifts[0] = f64::INFINITY;
        }
        let of_tails = if self.dimension() > 2 { self.tail_sharpness() } else { [0.0; MOST_AXES] };
        std::array::from_fn(|axis| {
            (shifts[axis] + sharpness[axis].max(self.reshaping(axis))).max(of_tails[axis] / blur)
        })
    }

    /// How far one sd along each axis moves the normal scores of two responses beside the bulk. That
    /// shows what the bulk cannot: whether a skew or a tail matters much at these parameters.
    fn tail_sharpness(&self) -> Point {
        /// The responses are this many widths from the centre.
        const WIDTHS: f64 = 1.5;
        /// Beyond this score a tail is too small to matter.
        const FURTHEST: f64 = 6.0;
        let (centre, mut sharpness) = (self.centre(), [0.0_f64; MOST_AXES]);
        let ((middle, width), link) = (centre.bulk(), centre.support().link());
        if centre.is_discrete() {
            return sharpness;
        }
        let mut points = [[0.0; MOST_AXES]; 2 * MOST_AXES];
        for (axis, [low, high]) in points.as_chunks_mut().0.iter_mut().enumerate() {
            (low[axis], high[axis]) = (-PROBE, PROBE);
        }
        for tail in [Tail::AtMost, Tail::Above] {
            let y = link
                .inverse(link.apply(middle) + tail.sign() * WIDTHS * width / link.slope_at(middle));
            if !(centre.bounds().0 < y && y < centre.bounds().1) {
                continue;
            }
            let (count, mut ln_tails) = (2 * self.dimension(), [0.0; 2 * MOST_AXES]);
            let probe = OfOutcome { mixture: self, centre, outcome: Outcome::Beyond(y, tail) };
            probe.ln_values(&points[..count], &mut ln_tails[..count]);
            for (own, pair) in sharpness.iter_mut().zip(ln_tails[..count].as_chunks::<2>().0) {
                let [low, high] =
                    pair.map(|ln_tail| normal_score(ln_tail.min(0.0)).clamp(-FURTHEST, FURTHEST));
                *own = own.max(SCALE_SHARPNESS / WIDTHS * (high - low).abs() / (2.0 * PROBE));
            }
        }
        sharpness
    }

    /// A parameter can change the shape while the centre and width barely move. One that comes
    /// after the location and the scale says how steeply it does so.
    fn reshaping(&self, axis: usize) -> f64 {
        let parameters = self.likelihood.kernel().parameters().iter().enumerate();
        parameters.fold(0.0, |most, (p, parameter)| {
            let weight = if p < 2 {
                SCALE_SHARPNESS
            } else {
                parameter.steepness.clamp(0.5, SCALE_SHARPNESS)
            };
            (weight * self.axes[axis][p].abs() / self.unit(p)).max(most)
        })
    }

    /// A change in a predictor that may alter the distribution's shape. No change in a plain
    /// location does, but its axis still needs nodes.
    fn unit(&self, p: usize) -> f64 {
        let is_location = self.likelihood.links()[p] == Link::Identity
            && self.likelihood.kernel().parameters()[p].is_in_units();
        if is_location { self.units[p] / f64::EPSILON } else { self.units[p] }
    }
}

struct OfMoment<'a> {
    mixture: &'a Mixture<'a>,
    ln_moment: &'a dyn Fn(&Predictors) -> f64,
}

impl Integrand for OfMoment<'_> {
    fn ln_values(&self, points: &[Point], out: &mut [f64]) {
        for (point, out) in points.iter().zip(out) {
            *out = (self.ln_moment)(&self.mixture.predictors(point));
        }
    }
}

struct OfOutcome<'a> {
    mixture: &'a Mixture<'a>,
    centre: Distribution,
    outcome: Outcome,
}

impl Integrand for OfOutcome<'_> {
    fn ln_values(&self, points: &[Point], out: &mut [f64]) {
        let Mixture { likelihood, mean, axes, .. } = self.mixture;
        let parameters = self.mixture.dimension();
        let mut working = [[self.centre.known(); BATCH]; MOST_AXES + 1];
        for (p, batch) in working[..parameters].iter_mut().enumerate() {
            batch.fill(mean[p]);
            let by: Point = std::array::from_fn(|axis| axes[axis][p]);
            for (eta, z) in batch.iter_mut().zip(points) {
                *eta += (z[0] * by[0] + z[1] * by[1]) + (z[2] * by[2] + z[3] * by[3]);
            }
        }
        likelihood.to_working(&mut working[..parameters], points.len());
        self.centre.ln_likelihoods(self.outcome, &working[..=parameters], out);
    }

    /// Where the bulk's centre is at the response, by secants on the scale of the support's link.
    fn feature(&self, point: &Point) -> Option<Feature> {
        const MOST_SECANTS: usize = 4;
        let (support, mixture) = (self.centre.support(), self.mixture);
        let link = support.link();
        let top = if link == Link::Logit { support.bounds(self.centre.known()).1 } else { 1.0 };
        let y = match self.outcome {
            Outcome::Exact(y) | Outcome::Beyond(y, _) => y,
            Outcome::Between(event) => event.above.midpoint(event.at_most),
        };
        let target = link.apply(match support {
            Support::Count => y + 0.5,
            Support::Binary | Support::Bounded => (y + 0.5) / (top + 1.0),
            _ => y,
        });
        if let Some(kink) = self.passing_end(point, target) {
            return Some(kink);
        }
        let bulk = |z: f64| {
            let mut point = *point;
            point[0] = z;
            let (centre, width) = mixture.at(&point).bulk();
            (link.apply(centre / top), width / top / link.slope_at(centre / top))
        };
        // No feature is wider than one unit of the predictor.
        let widest = mixture.unit(0) / mixture.axes[0][0];
        let (mut at, (mut place, _)) = (0.0, bulk(0.0));
        let mut slope = (bulk(widest.min(1.0)).0 - place) / widest.min(1.0);
        for _ in 0..MOST_SECANTS {
            let step = (target - place) / slope;
            let (next, width) = Some(at + step).filter(|at| at.is_finite()).map(bulk)?;
            at += step;
            if (next - target).abs()
                <= 0.1 * width + 1e-13 * (target.abs() + (slope * at).abs().max(slope.abs()))
            {
                let mut point = *point;
                point[0] = at;
                let speed = (slope * top * link.slope_at(y / top)).abs();
                return Some(self.feature_at(&point, (width / slope.abs()).min(widest), speed));
            }
            (slope, place) = ((next - place) / step, next);
        }
        None
    }
}

impl OfOutcome<'_> {
    /// Where an abrupt end of the range passes `target`, on the scale of the support's link.
    fn passing_end(&self, point: &Point, target: f64) -> Option<Feature> {
        /// Further out, it is too unlikely to matter.
        const REACH: f64 = 6.0;
        /// The density may be infinite there, so the nodes must come closer than to a kink.
        const CLOSER: f64 = 0.01;
        let place = |z: f64| {
            let mut point = *point;
            point[0] = z;
            Some(self.centre.support().link().apply(self.mixture.at(&point).abrupt_end()?))
        };
        let (first, second) = (place(0.0)?, place(1.0)?);
        let at = (target - first) / (second - first);
        let (centre, width) = self.mixture.at(point).bulk();
        let width =
            (width / self.centre.support().link().slope_at(centre) / (second - first).abs())
                .min(1.0);
        (at.abs() < REACH).then_some(Feature { at, width: CLOSER * width, shape: Shape::Kink })
    }

    /// `speed` is how fast the bulk's centre moves along the axis, in the response's units.
    fn feature_at(&self, point: &Point, width: f64, speed: f64) -> Feature {
        /// A narrower step is as good as a jump.
        const JUMP: f64 = 1e-6;
        /// A narrower spike is lost between neighbouring floats.
        const POINT: f64 = 1e-10;
        /// Further out, a heavy tail may hold more than the spike.
        const NEAR: f64 = 8.0;
        let (at, has_kink) = (point[0], self.mixture.likelihood.kernel().has_kink());
        let shape = match self.outcome {
            Outcome::Exact(y) if width < POINT && at.abs() < NEAR && !self.centre.is_discrete() => {
                // Masses at the ends of the range take their share away from the spike.
                let around = Interval { above: y - JUMP * speed, at_most: y + JUMP * speed };
                Shape::Point { ln_mass: self.mixture.at(point).ln_probability(around) - speed.ln() }
            }
            Outcome::Beyond(..) if width < JUMP => {
                return Feature { at, width: JUMP, shape: Shape::Jump };
            }
            _ if has_kink => Shape::Kink,
            _ => Shape::Smooth,
        };
        Feature { at, width: width.max(POINT), shape }
    }
}
