//! How quickly a row's distribution changes along each axis of its predictors.

use super::mixture::RowPredictive;
use super::outcome::OfEvent;
use crate::family::{Event, Link, LinkFunction, Tail};
use crate::math::cubature::{Integrand, MOST_AXES, Point};
use crate::math::normal_score;

/// How many sds from the mean an axis is probed for its sharpness.
const PROBE: f64 = 3.0;
/// A change of scale takes about as many nodes as a shift of this many times its logarithm.
const SCALE_SHARPNESS: f64 = 2.5;
/// A shift of more widths than this is a step.
const SHEER: f64 = 1e12;

impl RowPredictive<'_> {
    /// How far one sd along each axis moves the distribution, in units of its own width.
    pub(super) fn sharpness(&self) -> Point {
        let (mut stretches, mut shifts, mut narrowest) =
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
                let shift = (high_centre - low_centre).abs() / low_width.min(high_width);
                // A width may have rounded to 0, and ∞ / ∞ below would pass for no shift at all.
                shifts[axis] = if shift == 0.0 { 0.0 } else { shift.min(SHEER) / (2.0 * PROBE) };
                stretches[axis] = SCALE_SHARPNESS * stretch / (2.0 * PROBE);
                if axis > 0 {
                    narrowest = narrowest.min((-0.5 * stretch).exp());
                }
            }
        }
        // The location's own uncertainty blurs the steps that the other axes make by moving it.
        let blur = shifts[0].hypot(1.0);
        shifts[1..].iter_mut().for_each(|shift| *shift /= blur);
        // It is sharpest where they make the distribution narrowest.
        shifts[0] /= narrowest.max(SHEER.recip());
        if (self.likelihood.kernel().has_kink() || has_near_end) && shifts[0] > 0.0 {
            shifts[0] = f64::INFINITY;
        }
        let of_tails = if self.dimension() > 2 { self.tail_sharpness() } else { [0.0; MOST_AXES] };
        std::array::from_fn(|axis| {
            let own = (shifts[axis] + stretches[axis].max(self.reshaping(axis)))
                .max(of_tails[axis] / blur);
            own * self.steepening(axis)
        })
    }

    /// A cheaper guess at one axis's sharpness, which places no nodes.
    pub fn spread(&self, axis: usize) -> f64 {
        if axis > 0 {
            return self.reshaping(axis);
        }
        let [(centre, width), (moved, _)] = [self.centre(), self.at(&[1.0])].map(|law| law.bulk());
        ((moved - centre).abs() / width).max(self.reshaping(0))
    }

    /// How much steeper an axis's transport is at the probes than on the way there.
    pub(super) fn steepening(&self, axis: usize) -> f64 {
        let transport = self.transport(axis);
        let secant = (transport.at(PROBE) - transport.at(-PROBE)) / (2.0 * PROBE);
        transport.slope(PROBE).max(transport.slope(-PROBE)) / secant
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
            let probe = OfEvent::new(self, Event::Beyond(y, tail));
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
    pub(super) fn reshaping(&self, axis: usize) -> f64 {
        let parameters = self.likelihood.kernel().parameters().iter().enumerate();
        parameters.fold(0.0, |most, (p, parameter)| {
            let weight = if p < 2 {
                SCALE_SHARPNESS
            } else {
                parameter.steepness.clamp(0.6, SCALE_SHARPNESS)
            };
            (weight * self.axes[axis][p].abs() / self.unit(p)).max(most)
        })
    }

    /// A change in a predictor that may alter the distribution's shape. No change in a plain
    /// location does, but its axis still needs nodes.
    pub(super) fn unit(&self, p: usize) -> f64 {
        if self.is_plain_location(p) { self.units[p] / f64::EPSILON } else { self.units[p] }
    }

    /// Whether a predictor is in the response's own units.
    pub(super) fn is_plain_location(&self, p: usize) -> bool {
        self.likelihood.links()[p] == Link::Identity
            && self.likelihood.kernel().parameters()[p].is_in_units()
    }
}
