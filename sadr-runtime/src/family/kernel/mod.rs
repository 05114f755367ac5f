//! A family's density, compiled into vector loops behind one trait object.

pub(super) mod linked;
pub(super) mod loops;

use std::fmt;
use std::iter::once;
use std::marker::PhantomData;
use std::panic::RefUnwindSafe;

use rand::Rng;

use self::loops::{Expected, Formula, LnDensity, LnSurvival};
use super::{Batch, Density, Family, Observed, Parameter, Sketch, Support, Tail, Working};
use crate::family::definition::density::ln_density_at;
use crate::family::definition::sketch::RivalStart;
use crate::math::{Jet, MAX_VARIABLES, Strip, pair_count};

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
/// working scale, and a slice of rows is at most a chunk. `Density` says what each of its
/// functions means. `derivatives` and `expected` run its `ln_density` and `expected_ln_density`.
#[expect(missing_docs)]
pub trait Kernel: Sync + RefUnwindSafe {
    fn name(&self) -> &'static str;
    fn parameters(&self) -> &[Parameter];
    fn support(&self) -> Support;
    fn has_known(&self) -> bool;
    fn has_kink(&self) -> bool {
        false
    }
    fn is_cut_off(&self) -> bool {
        false
    }

    /// About the nanoseconds that a row takes: for its density, and for one tail probability.
    fn costs(&self) -> [usize; 2] {
        [20 * self.parameters().len(), 0]
    }

    fn statistics(&self, y: &mut [f64]);
    fn constants(&self, y: &[f64], known: &Strip, out: &mut Strip);
    fn derivatives(&self, observed: Observed, working: &[Strip], out: &mut Outputs);

    // These three return false, having written nothing, if there is no closed form.
    fn expected(
        &self,
        observed: Observed,
        mean: &[Strip],
        covariance: &[Strip],
        out: &mut Outputs,
    ) -> bool;
    fn ln_survival(&self, y: &[f64], known: &Strip, working: &[Strip], out: &mut Outputs) -> bool;
    /// Writes *minus* the information, packed.
    fn information(&self, observed: Observed, working: &[Strip], hessian: &mut [Strip]) -> bool;

    fn start(&self, responses: &Sketch<'_>) -> Vec<f64>;
    fn rival_start(&self) -> Option<RivalStart> {
        None
    }
    /// `Density::exact_ln_density`, which includes the constant.
    fn ln_density(&self, y: f64, working: &Working) -> f64;
    // These two fill `out` from as many entries of each batch, of which the last holds the known
    // value. They return false, having written nothing, if there is no vector loop.
    fn ln_densities(&self, _y: f64, _working: &[Batch], _out: &mut [f64]) -> bool {
        false
    }
    fn ln_tails(&self, _y: f64, _tail: Tail, _working: &[Batch], _out: &mut [f64]) -> bool {
        false
    }
    /// The probabilities of the first counts, from 0.
    fn masses(&self, working: &Working, out: &mut [f64]) {
        out.iter_mut()
            .zip(0..)
            .for_each(|(out, y)| *out = self.ln_density(y.into(), working).exp());
    }
    fn mean(&self, working: &Working) -> f64;
    fn variance(&self, working: &Working) -> f64;
    fn bulk(&self, working: &Working) -> (f64, f64);
    /// The least and the greatest response.
    fn range(&self, working: &Working) -> (f64, f64) {
        self.support().bounds(working[self.parameters().len()])
    }
    fn cdf(&self, y: f64, working: &Working) -> f64;
    fn survival(&self, y: f64, working: &Working) -> f64;
    fn quantile(&self, p: f64, working: &Working) -> f64;
    fn sample(&self, working: &Working, rng: &mut dyn Rng) -> f64;
}

impl fmt::Debug for dyn Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The kernel of the family `D`.
pub struct Compiled<D, const P: usize>(PhantomData<fn() -> D>);

impl<D: Family + Density<P>, const P: usize> Compiled<D, P> {
    /// Does not compile unless the declaration and the density agree.
    #[expect(clippy::new_without_default)]
    pub const fn new() -> Self {
        assert!(
            D::PARAMETERS.len() + D::LAST_IS_KNOWN as usize == P,
            "the `P` of `Density<P>` must be the number of parameters in `family!`"
        );
        Self(PhantomData)
    }
}

impl<D: Family + Density<P>, const P: usize> Kernel for Compiled<D, P> {
    fn name(&self) -> &'static str {
        D::NAME
    }

    fn parameters(&self) -> &[Parameter] {
        D::PARAMETERS
    }

    fn support(&self) -> Support {
        D::SUPPORT
    }

    fn has_known(&self) -> bool {
        D::LAST_IS_KNOWN
    }

    fn has_kink(&self) -> bool {
        D::HAS_KINK
    }

    fn costs(&self) -> [usize; 2] {
        // Without a closed form, the derivatives are differences of the CDF.
        let is_closed = D::ln_survival(1.0, [Jet::constant(0.0); P]).is_some();
        [D::COST, if is_closed { 2 * D::COST } else { 120 * P * P * P }]
    }

    fn statistics(&self, y: &mut [f64]) {
        loops::statistics::<D, P>(y);
    }

    fn constants(&self, y: &[f64], known: &Strip, out: &mut Strip) {
        loops::constants::<D, P>(y, known, out);
    }

    fn derivatives(&self, observed: Observed, working: &[Strip], out: &mut Outputs) {
        let (statistics, known) = (observed.statistics(), observed.known());
        let with_hessian = |out: &mut Outputs| {
            second_order::<D, LnDensity, P>(statistics, known, working, &[], out);
        };
        if !out.hessian.is_empty() {
            with_hessian(out);
        } else if !loops::first_order::<D, P>(statistics, known, working, out.value, out.gradient) {
            let hessian = &mut [Strip::ZERO; pair_count(MAX_VARIABLES)];
            with_hessian(&mut Outputs { value: out.value, gradient: out.gradient, hessian });
        }
    }

    fn expected(
        &self,
        observed: Observed,
        mean: &[Strip],
        covariance: &[Strip],
        out: &mut Outputs,
    ) -> bool {
        second_order::<D, Expected, P>(
            observed.statistics(),
            observed.known(),
            mean,
            covariance,
            out,
        )
    }

    fn ln_survival(&self, y: &[f64], known: &Strip, working: &[Strip], out: &mut Outputs) -> bool {
        second_order::<D, LnSurvival, P>(y, known, working, &[], out)
    }

    fn information(&self, observed: Observed, working: &[Strip], hessian: &mut [Strip]) -> bool {
        loops::information::<D, P>(observed.rows, observed.known(), working, hessian)
    }

    fn start(&self, responses: &Sketch<'_>) -> Vec<f64> {
        D::start(responses)[..D::PARAMETERS.len()].to_vec()
    }

    fn is_cut_off(&self) -> bool {
        D::IS_CUT_OFF
    }

    fn rival_start(&self) -> Option<RivalStart> {
        D::RIVAL_START
    }

    fn ln_density(&self, y: f64, working: &Working) -> f64 {
        ln_density_at::<D, P>(y, first(working))
    }

    fn ln_densities(&self, y: f64, working: &[Batch], out: &mut [f64]) -> bool {
        loops::ln_densities::<D, P>(y, working, out)
    }

    fn ln_tails(&self, y: f64, tail: Tail, working: &[Batch], out: &mut [f64]) -> bool {
        loops::ln_tails::<D, P>(y, tail, working, out)
    }

    fn mean(&self, working: &Working) -> f64 {
        D::mean(first(working))
    }

    fn variance(&self, working: &Working) -> f64 {
        D::variance(first(working))
    }

    fn bulk(&self, working: &Working) -> (f64, f64) {
        D::bulk(first(working))
    }

    fn range(&self, working: &Working) -> (f64, f64) {
        D::range(first(working))
    }

    fn cdf(&self, y: f64, working: &Working) -> f64 {
        D::cdf(y, first(working))
    }

    fn survival(&self, y: f64, working: &Working) -> f64 {
        D::survival(y, first(working))
    }

    fn quantile(&self, p: f64, working: &Working) -> f64 {
        D::quantile(p, first(working))
    }

    fn sample(&self, working: &Working, rng: &mut dyn Rng) -> f64 {
        D::sample(first(working), rng)
    }
}

fn first<const P: usize>(values: &Working) -> [f64; P] {
    std::array::from_fn(|p| values[p])
}

fn second_order<D: Density<P>, F: Formula, const P: usize>(
    arguments: &[f64],
    known: &Strip,
    working: &[Strip],
    covariance: &[Strip],
    Outputs { value, gradient, hessian }: &mut Outputs,
) -> bool {
    loops::second_order::<D, F, P>(arguments, known, working, covariance, value, gradient, hessian)
}
