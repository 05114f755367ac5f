//! An outcome's likelihood as a function of a row's standardised predictors.
//!
//! It is evaluated in batches, and says where along the location's axis the distribution passes
//! over the response.

use super::mixture::RowPredictive;
use crate::family::{BATCH, Distribution, Event, Interval, Link, LinkFunction, Support};
use crate::math::cubature::{Feature, FeatureKind, Integrand, MOST_AXES, MOST_POINTS, Point};

const _: () = assert!(MOST_POINTS <= BATCH);

pub struct OfEvent<'a> {
    mixture: &'a RowPredictive<'a>,
    centre: Distribution,
    outcome: Event,
}

impl Integrand for OfEvent<'_> {
    fn ln_values(&self, points: &[Point], out: &mut [f64]) {
        let RowPredictive { likelihood, mean, axes, .. } = self.mixture;
        let parameters = self.mixture.dimension();
        let mut working = [[self.centre.known(); BATCH]; MOST_AXES + 1];
        let mut carried;
        let points = if self.mixture.is_gaussian() {
            points
        } else {
            let transports: [_; MOST_AXES] =
                std::array::from_fn(|axis| self.mixture.transport(axis));
            carried = [[0.0; MOST_AXES]; MOST_POINTS];
            for (w, z) in carried.iter_mut().zip(points) {
                *w = std::array::from_fn(|axis| transports[axis].at(z[axis]));
            }
            &carried[..points.len()]
        };
        for (p, batch) in working[..parameters].iter_mut().enumerate() {
            batch.fill(mean[p]);
            let by: Point = std::array::from_fn(|axis| axes[axis][p]);
            for (eta, w) in batch.iter_mut().zip(points) {
                *eta += (w[0] * by[0] + w[1] * by[1]) + (w[2] * by[2] + w[3] * by[3]);
            }
        }
        likelihood.to_working(&mut working[..parameters], points.len());
        self.centre.ln_likelihoods(self.outcome, &working[..=parameters], out);
    }

    fn is_monotone(&self) -> bool {
        matches!(self.outcome, Event::Beyond(..))
    }

    fn feature(&self, point: &Point) -> Option<Feature> {
        let (transport, w) = (self.mixture.transport(0), self.mixture.carried(point));
        let Feature { at, width, shape } =
            self.feature_in_w(&std::array::from_fn(|axis| w[axis]))?;
        let at = transport.inverse(at);
        let slope = transport.slope(at);
        let shape = match shape {
            FeatureKind::Point { ln_mass } => FeatureKind::Point { ln_mass: ln_mass - slope.ln() },
            other => other,
        };
        Some(Feature { at, width: width / slope, shape })
    }
}

/// Points and places here are values of w, in which the predictors are linear.
impl<'a> OfEvent<'a> {
    pub fn new(mixture: &'a RowPredictive<'a>, outcome: Event) -> Self {
        Self { mixture, centre: mixture.centre(), outcome }
    }

    /// Finds where the distribution's centre equals the response, by secants on the scale of the
    /// support's link.
    fn feature_in_w(&self, point: &Point) -> Option<Feature> {
        const MOST_SECANTS: usize = 4;
        let (support, mixture) = (self.centre.support(), self.mixture);
        let link = support.link();
        let top = if link == Link::Logit { support.bounds(self.centre.known()).1 } else { 1.0 };
        let y = match self.outcome {
            Event::Exact(y) | Event::Beyond(y, _) => y,
            Event::Between(event) => event.above.midpoint(event.at_most),
        };
        let target = link.apply(match support {
            Support::Count => y + 0.5,
            Support::Binary | Support::Bounded => (y + 0.5) / (top + 1.0),
            _ => y,
        });
        if let Some(kink) = self.passing_end(point, target) {
            return Some(kink);
        }
        let bulk = |w: f64| {
            let (centre, width) = self.along(point, w).bulk();
            (link.apply(centre / top), width / top / link.slope_at(centre / top))
        };
        // No feature is wider than one unit of the predictor.
        let widest = mixture.unit(0) / mixture.axes[0][0];
        // A probability that has rounded to 0 or 1 has no slope, so those start from even odds.
        let mut at = if link == Link::Logit {
            -mixture.predictors_at(point)[0] / mixture.axes[0][0] + point[0]
        } else {
            0.0
        };
        let (mut place, _) = bulk(at);
        let mut slope = (bulk(at + widest.min(1.0)).0 - place) / widest.min(1.0);
        for _ in 0..MOST_SECANTS {
            let step = (target - place) / slope;
            let (next, width) = Some(at + step).filter(|at| at.is_finite()).map(bulk)?;
            at += step;
            let rounding = 1e-13 * (target.abs() + slope.abs() * at.abs().max(1.0));
            if (next - target).abs() <= 0.1 * width + rounding {
                let speed = (slope * top * link.slope_at(y / top)).abs();
                return Some(self.feature_at(point, at, (width / slope.abs()).min(widest), speed));
            }
            (slope, place) = ((next - place) / step, next);
        }
        None
    }

    /// The distribution at `w` on the line through `point`.
    fn along(&self, point: &Point, w: f64) -> Distribution {
        let mut point = *point;
        point[0] = w;
        self.mixture.given(&self.mixture.predictors_at(&point))
    }

    /// How far out `w` is on the first axis, as a normal score.
    fn distance(&self, w: f64) -> f64 {
        self.mixture.transport(0).inverse(w).abs()
    }

    /// Where an abrupt end of the range passes `target`, on the scale of the support's link.
    fn passing_end(&self, point: &Point, target: f64) -> Option<Feature> {
        /// Further out, it is too unlikely to matter.
        const REACH: f64 = 6.0;
        /// Within a width of the bulk the density may be infinite at its end, so the nodes must come
        /// this much closer than to a kink. An end that is further away is gentler.
        const CLOSER: f64 = 1e-6;
        /// Beyond this many widths the density meets its end with a level slope. If the bulk spans
        /// less than `NARROW` sds of the axis, it then needs the nodes more than the end does.
        const GENTLE: f64 = 3.0;
        const NARROW: f64 = 0.5;
        let place =
            |w: f64| Some(self.centre.support().link().apply(self.along(point, w).abrupt_end()?));
        let (first, second) = (place(0.0)?, place(1.0)?);
        let at = (target - first) / (second - first);
        let law = self.along(point, 0.0);
        let (centre, width) = law.bulk();
        let clearance = ((law.abrupt_end()? - centre) / width).max(1.0);
        let width = width / self.centre.support().link().slope_at(centre) / (second - first).abs();
        if clearance > GENTLE && width < NARROW {
            return None;
        }
        let width = CLOSER.powf(clearance.powi(-2)) * width.min(1.0);
        (self.distance(at) < REACH).then_some(Feature { at, width, shape: FeatureKind::Kink })
    }

    /// `speed` is how fast the bulk's centre moves along the axis, in the response's units.
    fn feature_at(&self, point: &Point, at: f64, width: f64, speed: f64) -> Feature {
        /// A narrower step is as good as a jump.
        const JUMP: f64 = 1e-6;
        /// A narrower spike is lost between neighbouring floats.
        const POINT: f64 = 1e-10;
        /// Further out, a heavy tail may hold more than the spike.
        const NEAR: f64 = 8.0;
        let has_kink = self.mixture.likelihood.kernel().has_kink();
        // Counts can only be that narrow where they are huge, and so as good as continuous.
        let is_dense = !matches!(self.centre.support(), Support::Binary | Support::Bounded);
        let shape = match self.outcome {
            Event::Exact(y) if width < POINT && self.distance(at) < NEAR && is_dense => {
                // Masses at the ends of the range take their share away from the spike.
                let around = Interval { above: y - JUMP * speed, at_most: y + JUMP * speed };
                FeatureKind::Point {
                    ln_mass: self.along(point, at).ln_probability(around) - speed.ln(),
                }
            }
            Event::Beyond(..) if width < JUMP => {
                return Feature { at, width: JUMP, shape: FeatureKind::Jump };
            }
            _ if has_kink => FeatureKind::Kink,
            _ => FeatureKind::Smooth,
        };
        Feature { at, width: width.max(POINT), shape }
    }
}
