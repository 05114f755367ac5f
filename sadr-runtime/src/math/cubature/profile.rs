//! Finding where along one axis an integrand has its mass, and where it is narrowest.
//!
//! The *height* at z is ln f(z) − z² / 2, and a *fall* is a height's distance below the highest.

use std::f64::consts::PI;

use super::nodes::{Hermite, MOST_ORDER, Nodes, Stretch, Trapezoid};
use super::parabola::{Ordinate, Parabola};

/// The most points at which the function is evaluated in one call.
pub const MOST_SEEDS: usize = 8;
/// The most evaluations in all: for one line, or for the later axes together.
pub const MOST_SAMPLES: usize = 40;

/// A feature that is wider than this merges with the Gaussian.
const WIDEST_FEATURE: f64 = 0.6;
/// A peak is bracketed once its neighbours fall by no more than a Gaussian does over 3 sds,
const PEAK_FALL: f64 = 4.5;
/// and the parabola through them rises no further than this.
const PEAK_GAIN: f64 = 0.3;
/// The slope of a [`Stretch`] in sds of what it has to resolve: at its focus, and far from it.
const NEAR: f64 = 1.5;
const FAR: f64 = 2.5;
/// A side that falls far faster than a Gaussian, as exp(−eˣ) does, takes this share of the usual step.
const STEEP: f64 = 0.62;
/// If the function has been 0 at every sample, the search ends this many sds out.
const FURTHEST_SCOUT: f64 = 100.0;

/// A place at which a function changes quickly.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub at: f64,
    pub width: f64,
    pub shape: FeatureKind,
}

impl Feature {
    /// The mean and sd of the product of a standard normal density and a Gaussian spike here.
    pub(super) fn under_standard_normal(self) -> (f64, f64) {
        let Self { at, width, .. } = self;
        (at / (1.0 + width * width), width / width.hypot(1.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FeatureKind {
    /// A step or a spike of about that width.
    Smooth,
    /// The slope jumps, or the function ends. It may be infinite at the place itself.
    Kink,
    /// A step that is narrower still, and need not be resolved.
    Jump,
    /// A spike too narrow to sample, with the logarithm of its integral.
    Point { ln_mass: f64 },
}

/// What is known beforehand of where to look.
#[derive(Clone, Copy)]
pub enum ProfileStart {
    Hinted(Option<Feature>),
    /// Where an earlier rule had its nodes.
    Around(Hermite),
}

/// Fills its second argument with ln f at its first.
type Function<'a> = &'a dyn Fn(&[f64], &mut [f64]);

pub struct Profile<'a> {
    ln_f: Function<'a>,
    /// In ascending order of their places.
    samples: [Ordinate; MOST_SAMPLES],
    len: usize,
    /// The index of the highest.
    top: usize,
    /// The most samples that may be taken.
    most: usize,
    /// The fall beyond which the integrand is negligible.
    depth: f64,
    /// The trapezoid rule's step.
    step: f64,
    /// The hinted feature, if the samples bear it out.
    feature: Option<Feature>,
}

impl<'a> Profile<'a> {
    /// Takes the first samples, or seeds. It will take `most` in all.
    pub fn new(ln_f: Function<'a>, start: ProfileStart, tolerance: f64, most: usize) -> Self {
        let (hint, around) = match start {
            ProfileStart::Hinted(hint) => (hint, Hermite::standard(1)),
            ProfileStart::Around(rule) => (None, rule),
        };
        let mut profile = Self {
            ln_f,
            samples: [Ordinate { at: 0.0, height: 0.0 }; MOST_SAMPLES],
            len: 0,
            top: 0,
            most: most.min(MOST_SAMPLES),
            // Beside a narrow spike, a low but broad tail still counts.
            depth: 1.0 - tolerance.ln() - hint.map_or(0.0, |hint| hint.width.min(1.0).ln()),
            step: 0.5 * PI * PI / (4.0 / tolerance).ln(),
            feature: None,
        };
        match hint {
            Some(hint) => profile.seed_at(hint),
            None => profile.seed_around(around.centre, around.scale),
        }
        profile
    }

    /// The place of the highest sample, and ln f there.
    pub fn highest(&self) -> (f64, f64) {
        let Ordinate { at, height } = self.top();
        (at, height + 0.5 * at * at)
    }

    /// Goes on from the seeds until the samples enclose the mass and bracket its peak.
    pub fn refine(&mut self) {
        self.extend();
        if self.feature.is_none() {
            self.climb();
        }
    }

    /// A rule of at most `most` nodes over all that is not negligible.
    pub fn place(&mut self, most: usize, out: &mut Nodes) {
        match self.gaussian() {
            Some(rule) => rule.place(out),
            None => self.trapezoid(most).place(out),
        }
    }

    /// A Gauss-Hermite rule, if the samples lie near one parabola from end to end.
    fn gaussian(&self) -> Option<Hermite> {
        let &[left, top, right] = self.around_top().filter(|_| self.feature.is_none())?;
        let parabola = Parabola::through(left, top, right)?;
        let mut reached = [false; 2];
        for sample in self.samples() {
            let (fall, foreseen) =
                (parabola.peak - sample.height, parabola.peak - parabola.height(sample.at));
            if fall.min(foreseen) < 2.0 * self.depth {
                if (fall - foreseen).abs() > 0.01 + 0.03 * foreseen {
                    return None;
                }
                reached[usize::from(sample.at > top.at)] |= foreseen > 0.5 * self.depth;
            }
        }
        let order = ((0.5 * self.depth) as usize).min(MOST_ORDER);
        (reached == [true; 2]).then_some(Hermite {
            order,
            centre: parabola.vertex,
            scale: parabola.sd(),
        })
    }

    /// The rule whose Gaussian falls by 2 where the integrand does.
    pub fn hermite(&self, order: usize) -> Hermite {
        let [low, high] = [-1, 1].map(|side| self.crossing(side, 2.0));
        match high - low {
            width if width > 0.0 => {
                Hermite { order, centre: low.midpoint(high), scale: 0.25 * width }
            }
            _ => Hermite::standard(order),
        }
    }

    fn trapezoid(&mut self, most: usize) -> Trapezoid {
        if !self.top().height.is_finite() {
            // The sum is then 0 or infinite, which one node shows.
            let stretch = Stretch { focus: self.top().at, near: 1.0, far: 1.0 };
            return Trapezoid { stretch, first: 0.0, step: 1.0, count: 1 };
        }
        let stretch = self.stretch();
        let [low, high] = [-1, 1].map(|side| self.end(side, &stretch));
        let step = self.step.max((high - low) / most as f64);
        // Nodes that are tied to the focus keep the result continuous as the ends move. None is on it.
        let first = (low / step - 0.5).ceil() + 0.5;
        let count = (high / step - first).ceil() as usize;
        Trapezoid { stretch, first: first * step, step, count: count.clamp(1, most) }
    }

    /// The sds at which a Gaussian is negligible.
    fn reach(&self) -> f64 {
        (2.0 * self.depth).sqrt() + 0.4
    }

    fn seed_around(&mut self, centre: f64, sd: f64) {
        let reach = self.reach();
        self.sample(
            &[-reach, -0.55 * reach, -1.5, 0.0, 1.5, 0.55 * reach, reach].map(|z| centre + sd * z),
        );
    }

    fn seed_at(&mut self, hint: Feature) {
        let (Feature { at, width, shape }, reach) = (hint, self.reach());
        if shape != FeatureKind::Kink && (width > WIDEST_FEATURE || width * at.abs() > PEAK_FALL) {
            // The mass is then not at the feature, but about where a product of Gaussians has it.
            let (centre, sd) = hint.under_standard_normal();
            let [near, far] = [NEAR, reach].map(|sds| sds * sd);
            self.sample(&[
                centre - near,
                centre,
                centre + near,
                centre - far,
                centre + far,
                -reach,
                0.0,
                reach,
            ]);
            return;
        }
        let [near, far] = [NEAR, reach].map(|widths| widths * width.min(1.0));
        let middle = if shape == FeatureKind::Kink { at + 0.1 * near } else { at };
        let places = [at - near, middle, at + near, at - far, at + far, -reach, 0.0, reach];
        let [before, centre, after, far_before, far_after, ..] = self.sample(&places);
        if shape == FeatureKind::Smooth && centre - far_before.min(far_after) > 4.0 * self.depth {
            self.step *= STEEP;
        }
        // Without the Gaussian's own bend, does f change here as a feature of that width would?
        let bend = (before + after - 2.0 * centre + near * near).abs();
        let is_there =
            bend > 0.02 && (before - centre).abs().max((after - centre).abs()) < PEAK_FALL;
        let counts = before.max(centre).max(after) > self.top().height - self.depth;
        self.feature = (counts && (is_there || shape != FeatureKind::Smooth)).then_some(hint);
    }

    /// Samples outwards until both ends are negligible.
    fn extend(&mut self) {
        while self.top().height < f64::INFINITY {
            let (top, samples) = (self.top(), self.samples());
            let (first, last) = (samples[0], samples[self.len - 1]);
            let is_open = |end: Ordinate| match top.height {
                f64::NEG_INFINITY => end.at.abs() < FURTHEST_SCOUT,
                height => end.height >= height - self.depth,
            };
            let [end, inner, innermost] = match (is_open(first), is_open(last)) {
                (false, false) => return,
                (true, _) => [0, 1, 2].map(|at| samples[at]),
                (false, true) => [1, 2, 3].map(|back| samples[self.len - back]),
            };
            let side = (end.at - inner.at).signum();
            let stride = if end.height < top.height {
                0.5 * (end.at - top.at).abs().max(2.0)
            } else {
                let vertex =
                    Parabola::through(innermost, inner, end).map_or(end.at, |own| own.vertex);
                (side * (vertex - end.at)).max(3.0 * (end.at - inner.at).abs()).max(1.0)
            };
            if !self.probe(end.at + side * stride) {
                return;
            }
        }
    }

    /// Brackets the peak: by parabolic interpolation while that predicts the heights well, and else
    /// by bisection.
    fn climb(&mut self) {
        let mut trusts_parabola = true;
        while self.len < self.most && self.top().height.is_finite() {
            let Some(&[left, top, right]) = self.around_top() else { return };
            let parabola = Parabola::through(left, top, right);
            let gain = parabola.map_or(0.0, |own| own.peak - top.height);
            let steep =
                [left, right].into_iter().filter(|side| top.height - side.height > PEAK_FALL);
            let steep =
                steep.max_by(|a, b| (a.at - top.at).abs().total_cmp(&(b.at - top.at).abs()));
            let at = match (steep, parabola) {
                (None, Some(parabola)) if gain > PEAK_GAIN => parabola.vertex,
                (None, _) => return,
                (Some(_), Some(parabola)) if trusts_parabola && gain > PEAK_GAIN => parabola.vertex,
                (Some(side), Some(parabola)) if trusts_parabola => {
                    let gap = side.at - top.at;
                    top.at
                        + gap.signum()
                            * (2.0 * parabola.sd()).clamp(0.01 * gap.abs(), 0.5 * gap.abs())
                }
                (Some(side), _) => side.at.midpoint(top.at),
            };
            let before = self.len;
            let [height, ..] = self.sample(&[at]);
            if self.len == before {
                return;
            }
            trusts_parabola = parabola.is_some_and(|own| {
                let foreseen = own.height(at);
                (height - foreseen).abs() < 0.5 + 0.1 * (foreseen - top.height).abs()
            });
        }
    }

    /// Focused on the feature, or else on a cliff, or else on the peak.
    fn stretch(&mut self) -> Stretch {
        /// The trapezoid rule's error at a kink falls only with the square of the spacing.
        const KINK: f64 = 0.02;
        if let Some(Feature { at, width, shape }) = self.feature {
            let near = width.min(1.0) * if shape == FeatureKind::Kink { KINK } else { 1.0 };
            return Stretch { focus: at, near, far: FAR };
        }
        self.resolve_cliff(-1);
        self.resolve_cliff(1);
        let top = self.top().at;
        let sds = |fall: f64| {
            [-1, 1].map(|side| (self.crossing(side, fall) - top).abs() / (2.0 * fall).sqrt())
        };
        let ([left, right], [far_left, far_right]) = (sds(2.0), sds(self.depth));
        let least = f64::EPSILON * top.abs().max(1.0);
        let far = FAR * far_left.max(far_right).min(1.0).max(least);
        let peak = Stretch { focus: top, near: (NEAR * left.min(right)).max(least).min(far), far };
        match self.sharpest_bend() {
            Some((at, sd)) if 2.0 * sd < peak.near => {
                self.step *= STEEP;
                Stretch { focus: at, near: sd.max(least), far }
            }
            _ => peak,
        }
    }

    /// Adds samples where the integrand drops out of sight too abruptly to tell how.
    fn resolve_cliff(&mut self, side: isize) {
        const MOST_HALVINGS: usize = 7;
        for _ in 0..MOST_HALVINGS {
            let top = self.top().height;
            let is_abrupt = |[inner, outer]: &[Ordinate; 2]| {
                let fall = top - inner.height;
                fall < self.depth - 4.0 && top - outer.height > 4.0 * fall + 12.0
            };
            let Some([inner, outer]) = self.pairs(side).find(is_abrupt) else { return };
            if !self.probe(inner.at.midpoint(outer.at)) {
                return;
            }
        }
    }

    /// The sample at which the height bends most, less so the further it has fallen, with the sd of
    /// a Gaussian that bends as much.
    fn sharpest_bend(&self) -> Option<(f64, f64)> {
        let top = self.top().height;
        let bends = self.samples().array_windows().filter_map(|&[left, middle, right]| {
            let sd = match [left, right].into_iter().find(|side| side.height == f64::NEG_INFINITY) {
                Some(dead) => (dead.at - middle.at).abs(),
                None => Parabola::through(left, middle, right)?.sd(),
            };
            let fall = top - middle.height;
            (fall < self.depth - 4.0).then(|| (sd.ln() + fall / 6.0, (middle.at, sd)))
        });
        bends.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, bend)| bend)
    }

    /// The u beyond which the integrand is negligible, to within a few steps.
    fn end(&mut self, side: isize, stretch: &Stretch) -> f64 {
        /// A sample that would save fewer nodes than this is not worth taking.
        const SLACK: f64 = 5.0;
        const MOST_TRIES: usize = 2;
        let mut tries = 0;
        loop {
            let floor = self.top().height - self.depth;
            let Some(pair) = self.pairs(side).filter(|[inner, _]| inner.height >= floor).last()
            else {
                return stretch.inverse(self.top().at);
            };
            let [inner, outer] = pair.map(|sample| stretch.inverse(sample.at));
            let steps = (outer - inner).abs() / self.step;
            let share = if tries == 0 { (2.0 * SLACK / steps).min(0.5) } else { 0.5 };
            if steps <= SLACK
                || tries == MOST_TRIES
                || !self.probe(stretch.place(inner + share * (outer - inner)))
            {
                return outer;
            }
            tries += 1;
        }
    }

    /// Where the fall first reaches `fall` on one side, if the integrand is Gaussian between samples.
    fn crossing(&self, side: isize, fall: f64) -> f64 {
        let top = self.top();
        let mut last = top.at;
        for [inner, outer] in self.pairs(side) {
            let [from, to] = [inner, outer].map(|sample| (top.height - sample.height).sqrt());
            if to >= fall.sqrt() {
                let share = if to.is_finite() { (fall.sqrt() - from) / (to - from) } else { 0.5 };
                return inner.at + share * (outer.at - inner.at);
            }
            last = outer.at;
        }
        last
    }

    /// Neighbouring samples from the peak outwards, the inner one first.
    fn pairs(&self, side: isize) -> impl Iterator<Item = [Ordinate; 2]> {
        let (samples, top) = (self.samples(), self.top);
        let count = if side < 0 { top } else { self.len - 1 - top };
        let outwards = move |steps: usize| samples[top.wrapping_add_signed(side * steps as isize)];
        (0..count).map(move |steps| [outwards(steps), outwards(steps + 1)])
    }

    fn samples(&self) -> &[Ordinate] {
        &self.samples[..self.len]
    }

    fn top(&self) -> Ordinate {
        self.samples[self.top]
    }

    fn around_top(&self) -> Option<&[Ordinate; 3]> {
        self.samples()[self.top.checked_sub(1)?..].first_chunk()
    }

    /// Samples the integrand at one place, and returns whether the sample is new.
    fn probe(&mut self, at: f64) -> bool {
        let before = self.len;
        if before < self.most {
            self.sample(&[at]);
        }
        self.len > before
    }

    /// Returns the heights at `places`, and keeps those that are new.
    fn sample(&mut self, places: &[f64]) -> [f64; MOST_SEEDS] {
        let mut heights = [f64::NEG_INFINITY; MOST_SEEDS];
        (self.ln_f)(places, &mut heights[..places.len()]);
        for (&at, height) in places.iter().zip(&mut heights) {
            *height = (*height - 0.5 * at * at).max(f64::NEG_INFINITY);
            let index = self.samples().partition_point(|sample| sample.at < at);
            if at.is_finite() && self.samples().get(index).is_none_or(|next| next.at != at) {
                self.samples.copy_within(index..self.len, index + 1);
                self.samples[index] = Ordinate { at, height: *height };
                self.top += usize::from(index <= self.top && self.len > 0);
                self.len += 1;
                if *height > self.samples[self.top].height {
                    self.top = index;
                }
            }
        }
        heights
    }
}
