use super::kernel::{ClassKernel, Classes, PerClass};
use crate::family::catalogue::common::WEAK_SD;
use crate::family::kernel::Outputs;
use crate::family::{Domain, Family, Kernel, MAX_PARAMETERS, Parameter};
use crate::math::{
    CHUNK, Strip, exp, ln, ln_at_least_one, pair_index, softplus, unrolled, vectorised,
};

/// The largest ln gap that is told apart from larger ones; a product of two gaps then stays finite.
const LN_GAP_BOUND: f64 = 300.0;

/// One of 2 to 12 ordered `classes`, by the cumulative logit: class j or a lower one, counting from
/// 0, has probability `logistic(c_j - mu)`. The first threshold `c_0` is 0, and each further one is
/// a gap above the last. gamlss has none; it is `polr` in MASS, where the intercept is 0 instead,
/// and `ocat` in mgcv.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ordinal;

/// One value for each parameter of [`Ordinal`].
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct OrdinalParameters<T> {
    /// The location of the latent logistic variable: the larger, the higher the class.
    pub mu: T,
    /// `gap1`, `gap2` and so on: the width on that scale of each class but the first and the last.
    /// Their link is log by default, or softplus. They have a weak prior.
    pub gaps: Vec<T>,
}

impl Family for Ordinal {
    const NAME: &'static str = "Ordinal";
    const PARAMETERS: &'static [Parameter] = &[];

    type Parameters<T> = OrdinalParameters<T>;

    fn parameters<T>(count: usize, mut each: impl FnMut(usize) -> T) -> OrdinalParameters<T> {
        OrdinalParameters { mu: each(0), gaps: (1..count).map(each).collect() }
    }

    #[inline(never)]
    fn kernel(count: usize) -> &'static dyn Kernel {
        ClassKernel::<Self>::with(count)
    }
}

const fn gap(name: &'static str) -> Parameter {
    Parameter::new(name, Domain::Positive).steepness(2.0).prior_sd(WEAK_SD)
}

/// Between thresholds l and u, measured from μ, a class has probability
/// logistic(u) × logistic(−l) × (1 − e^−gap), in which nothing cancels.
impl Classes for Ordinal {
    #[rustfmt::skip]
    const EVERY_PARAMETER: &'static [Parameter; MAX_PARAMETERS] = &[
        Parameter::new("mu", Domain::Real).steepness(1.0),
        gap("gap1"), gap("gap2"), gap("gap3"), gap("gap4"), gap("gap5"),
        gap("gap6"), gap("gap7"), gap("gap8"), gap("gap9"), gap("gap10"),
    ];

    fn ln_probabilities(working: &[f64]) -> PerClass {
        let (mut all, mut threshold) = (PerClass::default(), -working[0]);
        for class in 0..working.len() {
            if class > 0 {
                threshold += width(working[class]);
                all[class] += ln_at_least_one(working[class])[0];
            }
            all[class] -= softplus(-threshold)[0];
            all[class + 1] = -softplus(threshold)[0];
        }
        all
    }

    fn derivatives(classes: &[f64], working: &[Strip], out: &mut Outputs) {
        derivatives(classes, working, out.value, out.gradient, out.hessian);
    }

    fn mean_hessian(rows: usize, working: &[Strip], hessian: &mut [Strip]) {
        let mut strips = vec![Strip::ZERO; Outputs::count(working.len())];
        let mut own = Outputs::split(&mut strips, working.len());
        hessian.fill(Strip::ZERO);
        for class in 0..=working.len() {
            Self::derivatives(&[class as f64; CHUNK][..rows], working, &mut own);
            own.value[..rows].iter_mut().for_each(|value| *value = exp(*value));
            for (sum, entry) in hessian.iter_mut().zip(&*own.hessian) {
                (0..rows).for_each(|row| sum[row] += own.value[row] * entry[row]);
            }
        }
    }

    fn matching(shares: &[f64]) -> Vec<f64> {
        let threshold = |classes: usize| {
            let (below, above) = shares.split_at(classes);
            ln(below.iter().sum::<f64>() / above.iter().sum::<f64>())
        };
        let gaps = (2..shares.len()).map(|classes| threshold(classes) - threshold(classes - 1));
        [-threshold(1)].into_iter().chain(gaps).collect()
    }
}

#[inline(always)]
fn width(ln_gap: f64) -> f64 {
    exp(ln_gap.clamp(f64::NEG_INFINITY, LN_GAP_BOUND))
}

vectorised! {
    /// Working value p moves every threshold from the pth on. `gradient` holds by how much, until
    /// the end.
    fn derivatives(
        classes: &[f64],
        working: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
        hessian: &mut [Strip],
    ) {
        let (rows, last) = (classes.len().min(CHUNK), working.len() as f64);
        // The row's lower threshold, and its own class's gap.
        let [mut lower, mut ln_own] = [Strip::ZERO; 2];
        for row in 0..rows {
            (lower[row], gradient[0][row]) = (-working[0][row], -1.0);
        }
        for p in 1..working.len() {
            let (gap, ln_gap, place) = (&mut gradient[p], &working[p], p as f64);
            for row in 0..rows {
                let ln_gap = ln_gap[row];
                gap[row] = width(ln_gap);
                lower[row] += if place < classes[row] { gap[row] } else { 0.0 };
                ln_own[row] = if place == classes[row] { ln_gap } else { ln_own[row] };
            }
        }

        // Two derivatives each: in the upper threshold, in both at once, and in the own gap alone.
        let [mut upper, mut both, mut own] = [const { [Strip::ZERO; 2] }; 3];
        for row in 0..rows {
            let (has_lower, has_upper) = (classes[row] > 0.0, classes[row] < last);
            let (gap, has_gap) = (width(ln_own[row]), has_lower & has_upper);
            let above = kept(has_upper, softplus(-lower[row] - if has_gap { gap } else { 0.0 }));
            let below = kept(has_lower, softplus(lower[row]));
            let within = kept(has_gap, ln_at_least_one(ln_own[row]));
            value[row] = within[0] - above[0] - below[0];
            (upper[0][row], upper[1][row]) = (above[1], -above[2]);
            (both[0][row], both[1][row]) = (above[1] - below[1], -above[2] - below[2]);
            (own[0][row], own[1][row]) = (within[1], within[2]);
        }

        // From the last, so that the earlier steps are still there.
        let [mut bend, mut diagonal] = [Strip::ZERO; 2];
        for p in (0..working.len()).rev() {
            let (earlier, rest) = gradient.split_at_mut(p);
            let (slope, place) = (&mut rest[0], p as f64);
            for row in 0..rows {
                let (step, is_passed, is_own) = (slope[row], place < classes[row], place == classes[row]);
                let passed = kept(is_passed, [both[0][row], both[1][row]]);
                let at = kept(is_own, [upper[0][row], upper[1][row], own[0][row], own[1][row]]);
                let first = step * (passed[0] + at[0]);
                bend[row] = step * (passed[1] + at[1]);
                diagonal[row] = step * bend[row] + at[3] + if p == 0 { 0.0 } else { first };
                slope[row] = first + at[2];
            }
            if hessian.is_empty() {
                continue;
            }
            hessian[pair_index(p, p)][..rows].copy_from_slice(&diagonal[..rows]);
            for (q, step) in earlier.iter().enumerate() {
                let entry = &mut hessian[pair_index(p, q)];
                for row in 0..rows {
                    entry[row] = step[row] * bend[row];
                }
            }
        }
    }
}

/// `numbers` if `condition` holds and otherwise zeros, without a branch.
#[inline(always)]
fn kept<const N: usize>(condition: bool, mut numbers: [f64; N]) -> [f64; N] {
    unrolled!(at < N => { numbers[at] = if condition { numbers[at] } else { 0.0 } });
    numbers
}
