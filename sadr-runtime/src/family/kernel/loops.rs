//! The vector loops into which a family's density is compiled.
//!
//! The outputs are separate arguments, which tells the compiler that they do not overlap, and are
//! cut to length before the loop, which takes the bounds checks out of it.

use multiversion::target::target_cfg_f;

use crate::family::{BATCH, Batch, Density, Tail};
use crate::math::{CHUNK, Jet, Strip, pair_count, pair_index, unrolled, vectorised};

/// How many of the working values are parameters.
const fn free<D: Density<P>, const P: usize>() -> usize {
    P - D::LAST_IS_KNOWN as usize
}

// A loop that returns false has written nothing. Either the family has no such formula, or the loop
// only saves time and the processor is an x86 without AVX2. Those are rare, and their loops would be
// a quarter of the families' build.
vectorised! {
    pub fn statistics<D: Density<P>, const P: usize>(y: &mut [f64]) {
        for y in y {
            *y = D::statistic(*y);
        }
    }

    pub fn constants<D: Density<P>, const P: usize>(y: &[f64], known: &Strip, out: &mut Strip) {
        for (out, (&y, &known)) in out[..y.len()].iter_mut().zip(y.iter().zip(known.iter())) {
            *out = D::constant_given(y, known);
        }
    }

    pub fn first_order<D: Density<P>, const P: usize>(
        statistics: &[f64],
        known: &Strip,
        working: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
    ) -> bool {
        if const { target_cfg_f!(all(target_arch = "x86_64", not(target_feature = "avx2"))) } {
            return false;
        }
        let (free, value) = (const { free::<D, P>() }, &mut value[..statistics.len()]);
        let (working, gradient) = (&working[..free], &mut gradient[..free]);
        for row in 0..statistics.len() {
            let jet = D::ln_density(statistics[row], jets(working, known, row));
            value[row] = jet.value();
            store_gradient(&jet, row, gradient);
        }
        true
    }

    pub fn second_order<D: Density<P>, F: Formula, const P: usize>(
        arguments: &[f64],
        known: &Strip,
        working: &[Strip],
        covariance: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
        hessian: &mut [Strip],
    ) -> bool {
        let (free, value) = (const { free::<D, P>() }, &mut value[..arguments.len()]);
        let (working, gradient) = (&working[..free], &mut gradient[..free]);
        let covariance = &covariance[..if F::NEEDS_COVARIANCE { pair_count(free) } else { 0 }];
        let hessian = &mut hessian[..pair_count(free)];
        for row in 0..arguments.len() {
            let (working, covariance) = (jets(working, known, row), unpack(covariance, row));
            let Some(jet) = F::at::<D, P>(arguments[row], working, covariance) else {
                return false;
            };
            value[row] = jet.value();
            store_gradient(&jet, row, gradient);
            store_triangle::<P>(|p, q| jet.hessian(p, q), row, hessian);
        }
        true
    }

    pub fn information<D: Density<P>, const P: usize>(
        rows: usize,
        known: &Strip,
        working: &[Strip],
        hessian: &mut [Strip],
    ) -> bool {
        let free = const { free::<D, P>() };
        let (working, hessian) = (&working[..free], &mut hessian[..pair_count(free)]);
        for row in 0..rows.min(CHUNK) {
            let Some(information) = D::information(values(working, known, row)) else {
                return false;
            };
            store_triangle::<P>(|p, q| -information[p][q], row, hessian);
        }
        true
    }

    pub fn ln_densities<D: Density<P>, const P: usize>(
        y: f64,
        working: &[Batch],
        out: &mut [f64],
    ) -> bool {
        if const { target_cfg_f!(all(target_arch = "x86_64", not(target_feature = "avx2"))) } {
            return false;
        }
        let working = &working[..P];
        for node in 0..out.len().min(BATCH) {
            out[node] = D::exact_ln_density(y, at_node(working, node));
        }
        true
    }

    pub fn ln_tails<D: Density<P>, const P: usize>(
        y: f64,
        tail: Tail,
        working: &[Batch],
        out: &mut [f64],
    ) -> bool {
        if const { target_cfg_f!(all(target_arch = "x86_64", not(target_feature = "avx2"))) } {
            return false;
        }
        let working = &working[..P];
        for node in 0..out.len().min(BATCH) {
            let Some(value) = D::ln_tail(y, tail, at_node(working, node)) else { return false };
            out[node] = value;
        }
        true
    }
}

#[inline(always)]
fn at_node<const P: usize>(batches: &[Batch], node: usize) -> [f64; P] {
    let mut values = [0.0; P];
    unrolled!(p < P => { values[p] = batches[p][node] });
    values
}

/// One of a family's functions that give a jet.
pub trait Formula {
    const NEEDS_COVARIANCE: bool = false;

    fn at<D: Density<P>, const P: usize>(
        argument: f64,
        working: [Jet<P>; P],
        covariance: [[f64; P]; P],
    ) -> Option<Jet<P>>;
}

macro_rules! formulas {
    ($($name:ident, $needs_covariance:literal: |$y:ident, $working:ident, $covariance:tt| $body:expr;)*) => {$(
        pub struct $name;

        impl Formula for $name {
            const NEEDS_COVARIANCE: bool = $needs_covariance;

            #[inline(always)]
            fn at<D: Density<P>, const P: usize>(
                $y: f64,
                $working: [Jet<P>; P],
                $covariance: [[f64; P]; P],
            ) -> Option<Jet<P>> {
                $body
            }
        }
    )*};
}

formulas! {
    LnDensity, false: |y, working, _| Some(D::ln_density(y, working));
    LnSurvival, false: |y, working, _| D::ln_survival(y, working);
    Expected, true: |y, mean, covariance| D::expected_ln_density(y, mean, covariance);
}

/// A row's parameters, and then its known value if they leave room for one.
#[inline(always)]
fn values<const P: usize>(strips: &[Strip], known: &Strip, row: usize) -> [f64; P] {
    let mut values = [0.0; P];
    unrolled!(p < P => { values[p] = strips.get(p).unwrap_or(known)[row] });
    values
}

#[inline(always)]
fn jets<const P: usize>(strips: &[Strip], known: &Strip, row: usize) -> [Jet<P>; P] {
    let mut jets = Jet::variables(values(strips, known, row));
    if strips.len() < P {
        jets[P - 1] = Jet::constant(known[row]);
    }
    jets
}

/// Entries that `packed` does not reach are 0.
#[inline(always)]
fn unpack<const P: usize>(packed: &[Strip], row: usize) -> [[f64; P]; P] {
    let mut matrix = [[0.0; P]; P];
    unrolled!(p < P => {
        unrolled!(q < P => {
            if let Some(strip) = packed.get(pair_index(p, q)) {
                matrix[p][q] = strip[row];
            }
        });
    });
    matrix
}

#[inline(always)]
fn store_gradient<const P: usize>(jet: &Jet<P>, row: usize, gradient: &mut [Strip]) {
    unrolled!(p < P => {
        if let Some(strip) = gradient.get_mut(p) {
            strip[row] = jet.gradient(p);
        }
    });
}

#[inline(always)]
fn store_triangle<const P: usize>(
    entry: impl Fn(usize, usize) -> f64,
    row: usize,
    packed: &mut [Strip],
) {
    unrolled!((p, q) < P => {
        if let Some(strip) = packed.get_mut(pair_index(p, q)) {
            strip[row] = entry(p, q);
        }
    });
}
