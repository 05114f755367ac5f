//! Numerical building blocks that know nothing of models.

mod elementary;
mod incomplete_beta;
mod jet;
mod quadrature;
mod special;
mod strip;

pub(crate) use elementary::{exp, ln};
pub(crate) use incomplete_beta::incomplete_beta;
pub(crate) use jet::{Jet, MAX_VARIABLES, unrolled};
pub(crate) use quadrature::Rule;
pub(crate) use special::{HALF_LN_TAU, ln_factorial, ln_normal_cdf, ln_softplus, softplus};
pub(crate) use strip::{CHUNK, Strip, pair_count, pair_index};

/// Compiles a function for AVX-512, AVX2 and the baseline, and picks one at run time. Whatever
/// it calls in its loops must be `#[inline(always)]` to share the instruction set.
macro_rules! vectorised {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512dq+avx512vl+avx512bw+avx2+fma",
            "x86_64+avx2+fma",
        ))]
        $function
    )*};
}
pub(crate) use vectorised;
