//! Inverting a mixture's CDF.
//!
//! The search runs on a scale that has no ends, and on the CDF's normal score. There the CDF is
//! near to a straight line, so that a few secants find the quantile.

use spec_math::NormDist;

use super::average::Effort;
use super::mixture::RowPredictive;
use crate::family::{Link, LinkFunction, MAX_PARAMETERS, Tail};

/// How near to `p` the CDF must come, in normal scores.
const TOLERANCE: f64 = 1e-8;
/// The same for the rough CDF, which the search uses first.
const ROUGH_TOLERANCE: f64 = 1e-3;
/// Where the CDF is smooth, one fine step along the rough search's slope is the last if it leaves less
/// than both of these errors: in the probability, and in its normal score.
const ONE_STEP_TOLERANCES: [f64; 2] = [1e-7, 3e-6];
/// Enough to cross the range of the floats, and then to close in by halving.
const MOST_STEPS: usize = 40;
/// Where the CDF is expensive, a search that is within `NEAR_ENOUGH` ends after this many steps.
const MOST_DEAR_STEPS: usize = 5;
/// In normal scores, for the rough CDF and the fine one.
const NEAR_ENOUGH: [f64; 2] = [0.05, 0.002];
/// On the search's scale, the most that one normal score is taken to span.
const MOST_SD: f64 = 100.0;

/// The largest number below 1.
pub const NEARLY_ONE: f64 = 1.0_f64.next_down();

impl RowPredictive<'_> {
    /// The smallest y with `cdf(y) >= p`, for 0 < p < 1. `None` if it cannot be represented.
    pub fn quantile(&self, p: f64) -> Option<f64> {
        let cdf = |y| self.tails(y, Effort::Fine).get(Tail::AtMost);
        let has_zeros = !self.centre().is_discrete() && self.has_mass_at_lowest();
        let at_zero = if has_zeros { cdf(0.0) } else { 0.0 };
        let below_one = if self.has_mass_at_one() { cdf(NEARLY_ONE) } else { 1.0 };
        if at_zero >= p || below_one < p {
            return Some(f64::from(below_one < p));
        }
        let mut search = Search::new(self, p)?;
        // Beside a mass the CDF is all but flat, so an error in it moves the quantile far.
        let clearance = (1.0 - at_zero / p).min(1.0 - (1.0 - below_one) / (1.0 - p));
        search.precision = (10.0 * clearance).clamp(1e-3, 1.0);
        search.run(Effort::Rough, ROUGH_TOLERANCE);
        // It also bends sharply there, so that a secant is further from the tangent.
        search.slope_error /= clearance * clearance;
        if self.draws.is_some() {
            // The rough CDF is of other draws, and has a slope of its own.
            search.slope_error = f64::INFINITY;
        }
        search.run(Effort::Fine, TOLERANCE)
    }

    /// One within `tolerance` normal scores of `p`, which must lie between any masses at the ends.
    pub(super) fn rough_quantile(&self, p: f64, tolerance: f64) -> Option<f64> {
        Search::new(self, p)?.run(Effort::Rough, tolerance)
    }
}

/// A monotone map from the responses' range to the whole real line.
#[derive(Clone, Copy)]
struct SearchScale {
    /// The ends of the range, which are excluded.
    low: f64,
    high: f64,
    /// On an unbounded range, the map is linear within `width` of `origin` and logarithmic beyond.
    origin: f64,
    width: f64,
}

impl SearchScale {
    fn place(&self, y: f64) -> f64 {
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) => (y - self.low).ln() - (self.high - y).ln(),
            (true, false) => (y - self.low).ln(),
            (false, true) => -(self.high - y).ln(),
            (false, false) => ((y - self.origin) / self.width).asinh(),
        }
    }

    fn response(&self, x: f64) -> f64 {
        let from_end = || (self.high - self.low) * Link::Logit.inverse(-x.abs());
        self.inside(match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) if x < 0.0 => self.low + from_end(),
            (true, true) => self.high - from_end(),
            (true, false) => self.low + x.exp(),
            (false, true) => self.high - (-x).exp(),
            (false, false) => self.origin + self.width * x.sinh(),
        })
    }

    /// dy/dx
    fn stretch(&self, y: f64) -> f64 {
        match ((y - self.low).recip() + (self.high - y).recip()).recip() {
            f64::INFINITY => self.width.hypot(y - self.origin),
            stretch => stretch,
        }
    }

    /// The nearest response to `y` that is a finite and normal number strictly between the ends.
    fn inside(&self, y: f64) -> f64 {
        let least = self.low.next_up().max(self.low + f64::MIN_POSITIVE);
        y.min(self.high.next_down()).max(least)
    }
}

#[derive(Clone, Copy)]
struct Trial {
    y: f64,
    x: f64,
    /// The CDF's normal score, less that of p.
    excess: f64,
}

struct Search<'a> {
    mixture: &'a RowPredictive<'a>,
    p: f64,
    scale: SearchScale,
    is_discrete: bool,
    /// The best response so far, and the slope of the excess there.
    guess: f64,
    slope: f64,
    /// The slope's relative error, if a search that has ended left a bound on it.
    slope_error: f64,
    /// A factor of at most 1 on the errors at which the search ends early.
    precision: f64,
}

impl<'a> Search<'a> {
    /// Starts from the quantile at the predictors' mean.
    fn new(mixture: &'a RowPredictive<'a>, p: f64) -> Option<Self> {
        let centre = Some(mixture.centre()).filter(|_| mixture.is_representable())?;
        let ((lowest, highest), (middle, noise)) = (centre.bounds(), centre.bulk());
        let score = p.norm_cdf_inv();
        let margin = if centre.is_discrete() { 0.5 } else { 0.0 };
        let mut guess = centre.quantile(p).ok()?;
        let is_heaped = mixture.has_mass_at_lowest() && guess == lowest
            || mixture.has_mass_at_one() && guess == highest;
        if is_heaped && !centre.is_discrete() {
            guess = middle;
        }
        // An uncertain noise may be of any size, so the location's spread is then the better guide.
        let shift =
            if mixture.is_smooth() { 0.0 } else { (mixture.at(&[1.0]).bulk().0 - middle).abs() };
        let width = if shift > 0.0 { shift } else { noise };
        let width = (4.0 * width).clamp(f64::MIN_POSITIVE, f64::MAX);
        let scale =
            SearchScale { low: lowest - margin, high: highest + margin, origin: middle, width };
        let guess = scale.inside(if guess.is_nan() { middle } else { guess });

        let own = score.norm_pdf() / centre.ln_density(guess).exp() / scale.stretch(guess);
        let mut search = Self {
            mixture,
            p,
            scale,
            is_discrete: centre.is_discrete(),
            guess,
            slope: 1.0,
            slope_error: f64::INFINITY,
            precision: 1.0,
        };
        let sd = if mixture.is_smooth() { own } else { search.widen(score).hypot(own) };
        search.slope = if sd.is_normal() { sd.min(MOST_SD).recip() } else { 1.0 };
        Some(search)
    }

    /// Moves the guess as far out as the uncertainty of any one axis takes the quantile, and returns
    /// how far that is for each normal score.
    fn widen(&mut self, score: f64) -> f64 {
        /// Of the score, these go to the axis and to the noise. Their squares add up to 1.
        const SHARES: [f64; 2] = [0.96, 0.28];
        let (mixture, scale, side) = (self.mixture, self.scale, score.signum());
        let (sds, p) = ((SHARES[0] * score.abs()).max(1.0), (SHARES[1] * score).norm_cdf());
        let place = |point: &[f64]| {
            scale.place(scale.inside(mixture.at(point).quantile(p).unwrap_or(f64::NAN)))
        };
        let (middle, mut furthest) = (place(&[]), 0.0_f64);
        for (axis, z) in (0..mixture.dimension()).flat_map(|axis| [(axis, -sds), (axis, sds)]) {
            let mut point = [0.0; MAX_PARAMETERS];
            point[axis] = z;
            furthest = furthest.max(side * (place(&point) - middle));
        }
        let x = middle + side * furthest * score.abs().min(1.0);
        if side * (x - scale.place(self.guess)) > 0.0 {
            self.guess = self.response_between(x, [None; 2]).unwrap_or(self.guess);
        }
        furthest / sds
    }

    /// Secants, with halving where they stray or stall. `None` if the quantile is beyond the floats.
    fn run(&mut self, effort: Effort, tolerance: f64) -> Option<f64> {
        let (mut below, mut above, mut previous) = (None::<Trial>, None::<Trial>, None::<Trial>);
        // The slopes just outside the bracket, on its two sides.
        let (mut slopes, mut reach) = ([f64::INFINITY; 2], 4.0 / self.slope);
        let is_dear = !self.mixture.is_smooth();
        let near_enough = self.precision * NEAR_ENOUGH[usize::from(effort == Effort::Fine)];
        let noise = self.precision * ROUGH_TOLERANCE;
        for step in 1..=MOST_STEPS {
            let trial = self.trial(self.guess, effort)?;
            let error = trial.excess.abs();
            if error <= tolerance && (effort == Effort::Rough || !self.is_discrete) {
                if let Some(last) = previous.filter(|_| !is_dear && !self.is_discrete) {
                    self.aim_by_secant(last, trial);
                }
                return Some(trial.y);
            }
            let (side, end) = if trial.excess < 0.0 { (0, &mut below) } else { (1, &mut above) };
            if let Some(former) = end.replace(trial) {
                slopes[side] = (trial.excess - former.excess) / (trial.x - former.x);
            }

            let secant = previous.map(|last| (trial.excess - last.excess) / (trial.x - last.x));
            self.slope = match secant {
                Some(secant) if secant > 0.0 && secant.is_finite() => secant,
                Some(_) => 0.25 * self.slope,
                None => self.slope,
            };
            let mut x = trial.x + (-trial.excess / self.slope).clamp(-reach, reach);
            reach = reach.max(4.0 * (x - trial.x).abs());
            let last_error = previous.map_or(f64::INFINITY, |last| last.excess.abs());
            let mut has_halved = false;
            if let (Some(below), Some(above)) = (below, above) {
                if error > 0.5 * last_error && error < noise && !self.is_discrete {
                    // The quadrature's own error is all that is left.
                    return Some(if above.excess < noise { above.y } else { trial.y });
                }
                // The CDF jumps where the quadrature changes its rule, and halving then gains nothing.
                let (gap, width) = (above.excess - below.excess, above.x - below.x);
                let is_jump = width * slopes[0].abs().max(slopes[1].abs()) < 0.25 * gap;
                if is_dear && is_jump && gap < self.largest_jump(effort) {
                    break;
                }
                if !(below.x < x && x < above.x) || error > 0.7 * last_error {
                    (x, has_halved) = (below.x.midpoint(above.x), true);
                }
            }
            let Some(next) = self.response_between(x, [below, above]) else {
                return above.or(below).map(|own| own.y).filter(|y| y.abs() < f64::MAX);
            };
            (self.guess, previous) = (next, Some(trial));
            // A secant leaves about the product of the last two errors.
            let is_near = match step {
                1 => error * (self.slope_error + error) <= self.one_step_tolerance(),
                _ => error * last_error.max(ROUGH_TOLERANCE) <= tolerance,
            };
            if is_near && !self.is_discrete && !has_halved {
                return Some(next);
            }
            // A count is found exactly, unless it is so large that the CDF cannot tell its neighbours apart.
            let may_end = !self.is_discrete || effort == Effort::Rough || error < 1e-6;
            if is_dear && step >= MOST_DEAR_STEPS && error < near_enough && may_end {
                return Some(next);
            }
        }
        // The CDF may jump by its own error. A bracket that is still wider than that is no answer.
        let (below, above) = (below?, above?);
        (above.excess - below.excess < 10.0 * NEAR_ENOUGH[0]).then_some(above.y)
    }

    /// Leaves the next search a better guess and slope, from the last two trials of this one.
    fn aim_by_secant(&mut self, last: Trial, trial: Trial) {
        let secant = (trial.excess - last.excess) / (trial.x - last.x);
        if secant > 0.0 && secant.is_finite() {
            (self.slope, self.slope_error) = (secant, last.excess.abs());
            self.guess = self.scale.response(trial.x - trial.excess / secant);
        }
    }

    fn one_step_tolerance(&self) -> f64 {
        let [in_probability, in_score] = ONE_STEP_TOLERANCES;
        in_score.min(in_probability / self.p.norm_cdf_inv().norm_pdf())
    }

    /// The largest jump of the CDF, in normal scores, that is put down to quadrature error. A
    /// greater one may be a real concentration of probability, which the search has to resolve.
    fn largest_jump(&self, effort: Effort) -> f64 {
        match effort {
            Effort::Rough => 0.5,
            Effort::Fine if self.is_discrete => 0.0,
            Effort::Fine if self.p.min(1.0 - self.p) < 1e-5 => f64::INFINITY,
            Effort::Fine => 0.05,
        }
    }

    fn trial(&self, y: f64, effort: Effort) -> Option<Trial> {
        let tails = self.mixture.tails(y, effort);
        let excess = tails.score() - self.p.norm_cdf_inv();
        // A count's CDF may be p exactly, and rounding must not then change the side.
        let has_reached = tails.get(Tail::AtMost) >= self.p;
        let is_tie = self.is_discrete && excess.abs() < 1e-12;
        let excess =
            if is_tie { if has_reached { 0.0 } else { -f64::MIN_POSITIVE } } else { excess };
        (!excess.is_nan()).then_some(Trial { y, x: self.scale.place(y), excess })
    }

    /// The response nearest to `x` that lies strictly between the trials, if there is one.
    fn response_between(&self, x: f64, [below, above]: [Option<Trial>; 2]) -> Option<f64> {
        let (low, high) =
            (below.map_or(self.scale.low, |own| own.y), above.map_or(self.scale.high, |own| own.y));
        let mut y = self.scale.response(x);
        if self.is_discrete {
            // Adding 0 turns −0 into 0.
            y = y.ceil().min(high.ceil() - 1.0).max(low.floor() + 1.0) + 0.0;
        }
        if !self.is_discrete || y > 1.0 / f64::EPSILON {
            // A step in x may be too small to change y.
            y = self.scale.inside(y.max(low.next_up()).min(high.next_down()));
        }
        (low < y && y < high).then_some(y)
    }
}
