//! ln E f(Z) for a positive f and a standard normal Z of up to four dimensions, with bounded work.
//!
//! The rule is a product of one rule for each axis. An axis along which f is smooth gets a few
//! Gauss-Hermite nodes. Their weights show afterwards whether the integrand's mass lay where the
//! nodes were (Naylor and Smith 1982); if not, the nodes are moved and the sum is taken again. An
//! axis along which f is sharp, or whose mass is far away, is first profiled and then gets a
//! trapezoid rule that is dense where it needs to be. The first axis may be as sharp as a step at a
//! place that depends on the others, so it is profiled anew along each of its lines.
//!
//! Every loop has a fixed most, and the rule has about [`Accuracy::budget`] nodes at most. Where
//! that leaves the later axes too few each, a likelihood is left to `importance` instead.

mod importance;
mod lattice;
mod nodes;
mod parabola;
mod profile;
mod sum;
#[cfg(test)]
mod tests;

pub use self::lattice::WeightedLattice;
use self::nodes::{Hermite, MOST_NODES, MOST_ORDER, Nodes};
pub use self::profile::{Feature, FeatureKind};
use self::profile::{MOST_SAMPLES, Profile, ProfileStart};
use self::sum::{Sum, Total};

pub const MOST_AXES: usize = 4;
/// The most points that an integrand is given at a time.
pub const MOST_POINTS: usize = 32;

/// A value of Z. Axes beyond its dimension are 0.
pub type Point = [f64; MOST_AXES];

/// Gauss-Hermite rules are trusted up to this order; an axis that wants more is sharp.
const SMOOTH_ORDER: usize = 16;
/// The nodes that the budget charges for a profiled line of the first axis.
const LINE_NODES: usize = 24;
/// An error relative to the result may be this many times the tolerance, which is absolute.
const RELATIVE_SLACK: f64 = 30.0;
/// A lattice is used where the product rule's error would be above e to the minus this,
const LATTICE_DIGITS: f64 = 4.0;
/// or where a later axis would need a profile and is sharper than this.
const LATTICE_SHARPNESS: f64 = 10.0;
/// A budget above this pays for a large lattice.
const LATTICE_BUDGET: usize = 500;
/// Beyond this sharpness on a later axis, or below this logarithm, a result gets [`LOOSE`] at best.
const VERY_WIDE: f64 = 5.0;
const VERY_SMALL: f64 = -100.0;
const LOOSE: f64 = 1e-4;
/// Lines whose first samples of ln f are all below this are skipped. It is so far below
/// `VERY_SMALL` that a line which matters is not lost to unlucky samples.
const FLOOR: f64 = 3.0 * VERY_SMALL;
/// The first sum, one with moved nodes, one with later axes profiled, and one with the first too.
const MOST_SUMS: usize = 4;

pub trait Integrand {
    /// ln f at each point. NaN counts as −∞.
    fn ln_values(&self, points: &[Point], out: &mut [f64]);

    /// Where f has a step or a spike on the line through `point` along the first axis.
    fn feature(&self, _point: &Point) -> Option<Feature> {
        None
    }

    /// Whether f only rises or only falls along the first axis, so that a feature is a step.
    fn is_monotone(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The error that the rules aim for, if f is at most 1.
    pub tolerance: f64,
    /// The most nodes. A wide integrand of three or four axes is less accurate for it.
    pub budget: usize,
    /// The fewest nodes on an axis.
    pub least_order: usize,
}

impl Accuracy {
    /// For sums that only locate something: a root, or the mass along an axis.
    pub const ROUGH: Self = Self { tolerance: 1e-3, budget: 200, least_order: 2 };
}

/// How one axis is integrated.
#[derive(Clone, Copy, Debug)]
struct AxisRule {
    /// The slope r of a step Φ(a + rz) that is as hard to integrate.
    sharpness: f64,
    rule: Hermite,
    is_profiled: bool,
}

/// A plan for integrands of about one sharpness.
#[derive(Clone, Copy, Debug)]
pub struct Cubature {
    accuracy: Accuracy,
    dimension: usize,
    axes: [AxisRule; MOST_AXES],
    prefers_lattice: bool,
    /// A line whose first samples of ln f are all below this is skipped.
    floor: f64,
}

impl AxisRule {
    fn new(sharpness: f64, accuracy: Accuracy) -> Self {
        let sharpness = if sharpness.is_nan() { f64::INFINITY } else { sharpness };
        let wanted = (-accuracy.tolerance.ln() / gain(sharpness)).ceil() as usize;
        let order = match sharpness {
            0.0 => 1,
            _ => wanted.clamp(accuracy.least_order, SMOOTH_ORDER),
        };
        Self { sharpness, rule: Hermite::standard(order), is_profiled: wanted > SMOOTH_ORDER }
    }

    /// −ln of its rule's error. A sharpness above 3 says only that the axis is wide, and must not
    /// starve the others of nodes.
    fn digits(&self) -> f64 {
        self.rule.order as f64 * gain(self.sharpness.min(3.0))
    }
}

/// On Φ(a + rz) the error of n Gauss-Hermite nodes falls as (r² / (2 + r²))ⁿ. This is the
/// logarithm of what it is divided by with each.
fn gain(sharpness: f64) -> f64 {
    (2.0 / (sharpness * sharpness)).ln_1p()
}

impl Cubature {
    /// `sharpness` has an entry for each axis: how many of its own widths f moves by over one sd.
    pub fn new(sharpness: &[f64], accuracy: Accuracy) -> Self {
        let axis = |at| AxisRule::new(sharpness.get(at).copied().unwrap_or(0.0), accuracy);
        let (dimension, axes) = (sharpness.len(), std::array::from_fn(axis));
        let mut plan = Self { accuracy, dimension, axes, prefers_lattice: false, floor: FLOOR };
        if axes[0].is_profiled && axes[1..].iter().any(|axis| axis.sharpness > VERY_WIDE) {
            plan.loosen();
        }
        plan.keep_budget();
        // With few nodes, those of the Gaussian itself are the safest.
        for axis in &mut plan.axes[1..] {
            axis.is_profiled &= axis.rule.order == SMOOTH_ORDER;
        }
        let is_coarse = |axis: &AxisRule| axis.digits() < LATTICE_DIGITS;
        let [first, later @ ..] = &plan.axes;
        let is_starved =
            later.iter().any(|axis| is_coarse(axis) && (first.is_profiled || !axis.is_profiled));
        let is_sharp = later.iter().any(|axis| axis.sharpness > LATTICE_SHARPNESS);
        plan.prefers_lattice = dimension > 2 && is_starved || is_sharp;
        plan
    }

    /// Whether no axis is known to need a profile.
    pub fn is_smooth(&self) -> bool {
        !self.prefers_lattice && self.axes.iter().all(|axis| !axis.is_profiled)
    }

    /// ln E f(Z) for a likelihood, whose mass is seldom many sds from 0.
    pub fn ln_mean_likelihood(&self, f: &dyn Integrand) -> f64 {
        /// The small lattice may be this far above the product rule by its own error.
        const LN_DOUBT: f64 = 0.3;
        let is_large = self.accuracy.budget > LATTICE_BUDGET;
        let sampled = |is_large| importance::ln_mean(f, self.dimension, is_large);
        if self.prefers_lattice {
            return sampled(is_large).unwrap_or_else(|| self.ln_mean(f));
        }
        let mut plan = *self;
        let ln_product = plan.corrected_sum(f);
        // Profiles along single axes can settle on a lesser peak, and miss one that lies between them.
        let may_have_missed =
            is_large && self.dimension > 2 && plan.axes[1..].iter().any(|axis| axis.is_profiled);
        match may_have_missed.then(|| sampled(false)).flatten() {
            Some(ln_rough) if ln_rough > ln_product + LN_DOUBT => sampled(true).unwrap_or(ln_rough),
            _ => ln_product,
        }
    }

    /// ln E f(Z) by the product rule.
    pub fn ln_mean(&self, f: &dyn Integrand) -> f64 {
        let mut plan = *self;
        plan.corrected_sum(f)
    }

    fn corrected_sum(&mut self, f: &dyn Integrand) -> f64 {
        let mut total = self.sum(f);
        for attempt in 1..MOST_SUMS {
            if total.ln_sum == f64::INFINITY || !self.correct(&total, attempt == 1) {
                break;
            }
            total = self.sum(f);
        }
        total.ln_sum
    }

    /// Moves or profiles the axes whose nodes missed the mass, and says whether there were any.
    fn correct(&mut self, total: &Total, may_move: bool) -> bool {
        // A small total may be one of lines that were passed over.
        let mut has_missed =
            total.ln_sum < VERY_SMALL && self.axes[0].is_profiled && self.floor.is_finite();
        if total.ln_sum < VERY_SMALL {
            self.floor = f64::NEG_INFINITY;
            if !has_missed && self.dimension > 1 {
                self.loosen();
            }
        }
        let (tolerance, mut has_leapt) = (self.accuracy.tolerance, false);
        for (at, axis) in self.axes.iter_mut().enumerate().rev() {
            // A far response tilts the first axis too, but often no longer once the others have moved.
            if axis.is_profiled
                || axis.rule.order == 1
                || at == 0 && has_leapt && total.ln_sum.is_finite()
            {
                continue;
            }
            let misfit = axis.rule.misfit(total.means[at], total.variances[at]);
            let allowed = (RELATIVE_SLACK * tolerance.max((-axis.digits()).exp())).min(0.1);
            if misfit.is_in_reach {
                axis.rule.centre = total.means[at];
            }
            if misfit.is_in_reach && misfit.error <= allowed {
                continue;
            }
            has_missed = true;
            if misfit.is_in_reach && may_move {
                axis.rule.order = (axis.rule.order + 2).min(MOST_ORDER);
            } else {
                (axis.is_profiled, has_leapt) = (true, true);
                axis.sharpness = axis.sharpness.max(0.5);
                axis.rule.order = SMOOTH_ORDER;
            }
        }
        if has_missed {
            self.keep_budget();
        }
        has_missed
    }

    fn loosen(&mut self) {
        self.accuracy.tolerance = self.accuracy.tolerance.max(LOOSE);
    }

    /// Takes nodes from the axes that can best spare them.
    fn keep_budget(&mut self) {
        let first = usize::from(self.axes[0].is_profiled);
        while self.nodes() > self.accuracy.budget {
            let spare = self.axes[first..].iter_mut().filter(|axis| axis.rule.order > 2);
            match spare.max_by(|a, b| a.digits().total_cmp(&b.digits())) {
                Some(axis) => axis.rule.order -= 1,
                None => break,
            }
        }
    }

    fn nodes(&self) -> usize {
        self.axes[1..].iter().fold(self.line_nodes(), |nodes, axis| nodes * axis.rule.order)
    }

    fn line_nodes(&self) -> usize {
        if self.axes[0].is_profiled { LINE_NODES } else { self.axes[0].rule.order }
    }

    fn sum(&mut self, f: &dyn Integrand) -> Total {
        let mut outer = [const { Nodes::EMPTY }; MOST_AXES - 1];
        let outer = &mut outer[..self.dimension - 1];
        let mut spare = self.accuracy.budget as f64 / self.nodes() as f64;
        for (at, nodes) in (1..).zip(&mut *outer) {
            self.place_outer(f, at, &mut spare, nodes);
        }
        let line = |mut index: usize| {
            let (mut point, mut ln_weight) = ([0.0; MOST_AXES], 0.0);
            for (z, nodes) in point[1..].iter_mut().zip(&*outer) {
                let (node, own) = nodes.get(index % nodes.len());
                (*z, ln_weight, index) = (node, ln_weight + own, index / nodes.len());
            }
            (point, ln_weight)
        };
        self.sum_lines(f, self.accuracy, (0..outer.iter().map(Nodes::len).product()).map(line))
    }

    /// Over the lines along the first axis through these points, each with its log-weight.
    fn sum_lines(
        &self,
        f: &dyn Integrand,
        accuracy: Accuracy,
        lines: impl Iterator<Item = (Point, f64)>,
    ) -> Total {
        let (mut sum, mut nodes) = (Sum::new(f, self.centre()), Nodes::EMPTY);
        self.axes[0].rule.place(&mut nodes);
        for (point, ln_weight) in lines {
            match self.axes[0]
                .is_profiled
                .then(|| self.place_line(f, &point, accuracy, &mut nodes))
                .flatten()
            {
                Some((at, ln_mass)) => sum.add_point_mass(point, at, ln_weight + ln_mass),
                None => sum.add_line(point, ln_weight, &nodes),
            }
        }
        sum.total()
    }

    /// The nodes of the first axis on the line through `point`. A line that needs none gives a place
    /// and ln ∫ f there instead.
    fn place_line(
        &self,
        f: &dyn Integrand,
        point: &Point,
        accuracy: Accuracy,
        out: &mut Nodes,
    ) -> Option<(f64, f64)> {
        /// A line that is smoother than this needs no profile.
        const SMOOTH: f64 = 0.25;
        let feature = f.feature(point);
        match feature {
            Some(Feature { at, shape: FeatureKind::Point { ln_mass }, .. }) => {
                return Some((at, ln_mass));
            }
            Some(Feature { at, width, shape: FeatureKind::Smooth })
                if width.max(at.abs()) < SMOOTH * width * width =>
            {
                AxisRule::new((at / width).hypot(1.0) / width, accuracy).rule.place(out);
                return None;
            }
            _ => {}
        }
        let along = |places: &[f64], out: &mut [f64]| {
            let mut points = [*point; profile::MOST_SEEDS];
            points.iter_mut().zip(places).for_each(|(point, &z)| point[0] = z);
            f.ln_values(&points[..places.len()], out);
        };
        let mut profile =
            Profile::new(&along, ProfileStart::Hinted(feature), accuracy.tolerance, MOST_SAMPLES);
        let (at, ln_f) = profile.highest();
        if ln_f - 0.5 * at * at < self.floor {
            return Some((at, ln_f));
        }
        profile.refine();
        profile.place(MOST_NODES, out);
        None
    }

    /// The nodes of a later axis, which serve every line. `spare` is the factor by which the budget
    /// lets the rule grow.
    fn place_outer(&mut self, f: &dyn Integrand, at: usize, spare: &mut f64, out: &mut Nodes) {
        let AxisRule { rule, is_profiled, .. } = self.axes[at];
        if !is_profiled {
            return rule.place(out);
        }
        let plan = *self;
        let marginal = |places: &[f64], out: &mut [f64]| {
            let mut point = plan.centre();
            for (&z, out) in places.iter().zip(out) {
                point[at] = z;
                *out = plan.sum_lines(f, Accuracy::ROUGH, [(point, 0.0)].into_iter()).ln_sum;
            }
        };
        let samples = MOST_SAMPLES / self.axes[1..].iter().filter(|axis| axis.is_profiled).count();
        let mut profile =
            Profile::new(&marginal, ProfileStart::Around(rule), self.accuracy.tolerance, samples);
        profile.refine();
        self.axes[at].rule = profile.hermite(rule.order);
        let most = (rule.order as f64 * *spare) as usize;
        if most < SMOOTH_ORDER {
            return self.axes[at].rule.place(out);
        }
        profile.place(most.min(2 * SMOOTH_ORDER), out);
        *spare = most as f64 / out.len().max(rule.order) as f64;
    }

    fn centre(&self) -> Point {
        self.axes.map(|axis| axis.rule.centre)
    }
}
