//! A family's density, compiled into vector loops behind one trait object.

use std::fmt;
use std::iter::once;
use std::marker::PhantomData;
use std::panic::RefUnwindSafe;

use rand::Rng;

use super::Family;
use super::density::Density;
use super::parameter::Parameter;
use super::support::Support;
use crate::math::{CHUNK, Jet, Strip, pair_count, pair_index, unrolled, vectorised};

/// Where a chunk's log-densities and their derivatives go.
pub struct Outputs<'a> {
    pub value: &'a mut Strip,
    pub gradient: &'a mut [Strip],
    /// Packed by `pair_index`; empty if it is not wanted.
    pub hessian: &'a mut [Strip],
}

impl<'a> Outputs<'a> {
    /// How many strips there are in all.
    pub const fn count(parameters: usize) -> usize {
        1 + parameters + pair_count(parameters)
    }

    /// Views strips that are in the order of [`Self::strips`].
    pub fn split(strips: &'a mut [Strip], parameters: usize) -> Self {
        let (value, derivatives) = strips.split_at_mut(1);
        let (gradient, hessian) = derivatives.split_at_mut(parameters);
        Self { value: &mut value[0], gradient, hessian }
    }

    /// The value, the gradient and the Hessian.
    pub fn strips(&mut self) -> impl Iterator<Item = &mut Strip> {
        once(&mut *self.value).chain(&mut *self.gradient).chain(&mut *self.hessian)
    }
}

/// A family's numerics without its type, so that no caller is generic. Parameters are on the
/// working scale, and a slice of rows is at most a chunk. Each method stands for the function of
/// that name in `Density`.
pub trait Kernel: Sync + RefUnwindSafe {
    fn name(&self) -> &'static str;
    fn parameters(&self) -> &[Parameter];
    fn support(&self) -> Support;

    fn statistics(&self, y: &[f64], out: &mut Strip);
    fn constants(&self, y: &[f64], out: &mut Strip);
    fn derivatives(&self, statistics: &[f64], working: &[Strip], out: &mut Outputs);

    /// Returns false, having written nothing, if there is no closed form.
    fn expected(
        &self,
        statistics: &[f64],
        mean: &[Strip],
        covariance: &[Strip],
        out: &mut Outputs,
    ) -> bool;

    /// Writes *minus* the information, packed; or returns false, having written nothing.
    fn information(&self, rows: usize, working: &[Strip], hessian: &mut [Strip]) -> bool;
    fn match_moments(&self, mean: f64, variance: f64) -> Vec<f64>;
    /// With the constant.
    fn ln_density(&self, y: f64, working: &[f64]) -> f64;
    fn mean(&self, working: &[f64]) -> f64;
    fn variance(&self, working: &[f64]) -> f64;
    fn cdf(&self, y: f64, working: &[f64]) -> f64;
    fn quantile(&self, p: f64, working: &[f64]) -> f64;
    fn sample(&self, working: &[f64], rng: &mut dyn Rng) -> f64;
}

impl fmt::Debug for dyn Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The kernel of the family `D`.
pub struct Compiled<D, const P: usize> {
    parameters: [Parameter; P],
    family: PhantomData<fn() -> D>,
}

impl<D, const P: usize> Compiled<D, P> {
    pub const fn new(parameters: [Parameter; P]) -> Self {
        Self { parameters, family: PhantomData }
    }
}

impl<D: Family + Density<P>, const P: usize> Kernel for Compiled<D, P> {
    fn name(&self) -> &'static str {
        D::NAME
    }

    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn support(&self) -> Support {
        D::SUPPORT
    }

    fn statistics(&self, y: &[f64], out: &mut Strip) {
        statistics::<D, P>(y, out);
    }

    fn constants(&self, y: &[f64], out: &mut Strip) {
        constants::<D, P>(y, out);
    }

    fn derivatives(&self, statistics: &[f64], working: &[Strip], out: &mut Outputs) {
        if out.hessian.is_empty() {
            first_order::<D, P>(statistics, working, out.value, out.gradient);
        } else {
            second_order::<D, P>(statistics, working, out.value, out.gradient, out.hessian);
        }
    }

    fn expected(
        &self,
        statistics: &[f64],
        mean: &[Strip],
        covariance: &[Strip],
        out: &mut Outputs,
    ) -> bool {
        closed_form::<D, P>(statistics, mean, covariance, out.value, out.gradient, out.hessian)
    }

    fn information(&self, rows: usize, working: &[Strip], hessian: &mut [Strip]) -> bool {
        information::<D, P>(rows, working, hessian)
    }

    fn match_moments(&self, mean: f64, variance: f64) -> Vec<f64> {
        D::match_moments(mean, variance).to_vec()
    }

    fn ln_density(&self, y: f64, working: &[f64]) -> f64 {
        D::ln_density(D::statistic(y), first(working).map(Jet::constant)).value() + D::constant(y)
    }

    fn mean(&self, working: &[f64]) -> f64 {
        D::mean(first(working))
    }

    fn variance(&self, working: &[f64]) -> f64 {
        D::variance(first(working))
    }

    fn cdf(&self, y: f64, working: &[f64]) -> f64 {
        D::cdf(y, first(working))
    }

    fn quantile(&self, p: f64, working: &[f64]) -> f64 {
        D::quantile(p, first(working))
    }

    fn sample(&self, working: &[f64], rng: &mut dyn Rng) -> f64 {
        D::sample(first(working), rng)
    }
}

fn first<const P: usize>(values: &[f64]) -> [f64; P] {
    std::array::from_fn(|p| values[p])
}

// The outputs are separate arguments, which tells the compiler that they do not overlap, and are
// cut to length before the loop, which takes the bounds checks out of it.
vectorised! {
    fn statistics<D: Density<P>, const P: usize>(y: &[f64], out: &mut Strip) {
        for (out, &y) in out[..y.len()].iter_mut().zip(y) {
            *out = D::statistic(y);
        }
    }

    fn constants<D: Density<P>, const P: usize>(y: &[f64], out: &mut Strip) {
        for (out, &y) in out[..y.len()].iter_mut().zip(y) {
            *out = D::constant(y);
        }
    }

    fn first_order<D: Density<P>, const P: usize>(
        statistics: &[f64],
        working: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
    ) {
        let value = &mut value[..statistics.len()];
        let (working, gradient) = (&working[..P], &mut gradient[..P]);
        for row in 0..statistics.len() {
            let jet = D::ln_density(statistics[row], Jet::variables(values(working, row)));
            value[row] = jet.value();
            store_gradient(&jet, row, gradient);
        }
    }

    fn second_order<D: Density<P>, const P: usize>(
        statistics: &[f64],
        working: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
        hessian: &mut [Strip],
    ) {
        let value = &mut value[..statistics.len()];
        let (working, gradient) = (&working[..P], &mut gradient[..P]);
        let hessian = &mut hessian[..const { pair_count(P) }];
        for row in 0..statistics.len() {
            let jet = D::ln_density(statistics[row], Jet::variables(values(working, row)));
            value[row] = jet.value();
            store_gradient(&jet, row, gradient);
            store_triangle(|p, q| jet.hessian(p, q), row, hessian, P);
        }
    }

    fn information<D: Density<P>, const P: usize>(rows: usize, working: &[Strip], hessian: &mut [Strip]) -> bool {
        let (working, hessian) = (&working[..P], &mut hessian[..const { pair_count(P) }]);
        for row in 0..rows.min(CHUNK) {
            let Some(information) = D::information(values(working, row)) else {
                return false;
            };
            store_triangle(|p, q| -information[p][q], row, hessian, P);
        }
        true
    }

    fn closed_form<D: Density<P>, const P: usize>(
        statistics: &[f64],
        mean: &[Strip],
        covariance: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
        hessian: &mut [Strip],
    ) -> bool {
        let value = &mut value[..statistics.len()];
        let (mean, gradient) = (&mean[..P], &mut gradient[..P]);
        let covariance = &covariance[..const { pair_count(P) }];
        let hessian = &mut hessian[..const { pair_count(P) }];
        for row in 0..statistics.len() {
            let (mean, covariance) = (Jet::variables(values(mean, row)), unpack(covariance, row));
            let Some(jet) = D::expected_ln_density(statistics[row], mean, covariance) else {
                return false;
            };
            value[row] = jet.value();
            store_gradient(&jet, row, gradient);
            store_triangle(|p, q| jet.hessian(p, q), row, hessian, P);
        }
        true
    }
}

#[inline(always)]
fn values<const P: usize>(strips: &[Strip], row: usize) -> [f64; P] {
    let mut values = [0.0; P];
    unrolled!(p < P => { values[p] = strips[p][row] });
    values
}

#[inline(always)]
fn unpack<const P: usize>(packed: &[Strip], row: usize) -> [[f64; P]; P] {
    let mut matrix = [[0.0; P]; P];
    unrolled!(p < P => {
        unrolled!(q < P => { matrix[p][q] = packed[pair_index(p, q)][row] });
    });
    matrix
}

#[inline(always)]
fn store_gradient<const P: usize>(jet: &Jet<P>, row: usize, gradient: &mut [Strip]) {
    unrolled!(p < P => { gradient[p][row] = jet.gradient(p) });
}

#[inline(always)]
fn store_triangle(
    entry: impl Fn(usize, usize) -> f64,
    row: usize,
    packed: &mut [Strip],
    size: usize,
) {
    for p in 0..size {
        // A fixed count unrolls; `0..=p` would leave a loop inside the loop over rows.
        for q in 0..size {
            if q <= p {
                packed[pair_index(p, q)][row] = entry(p, q);
            }
        }
    }
}
