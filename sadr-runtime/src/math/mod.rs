//! Numerical building blocks that know nothing of models.

mod aligned;
mod arrow;
mod crossing;
pub(crate) mod cubature;
mod dense;
mod elementary;
mod incomplete_beta;
mod incomplete_gamma;
mod jet;
mod logarithms;
mod odds;
mod psis;
mod quadrature;
mod row_cholesky;
mod spares;
mod special;
mod spherical;
mod stream;
mod strip;
mod summary;
mod tails;
mod thinning;

pub(crate) use aligned::Aligned;
pub(crate) use arrow::{Arrow, ArrowFactor, Tail};
pub(crate) use crossing::{crossing, whole_crossing};
pub(crate) use dense::{
    Cholesky, Matrix, Vector, columns, solve_lower, solve_upper, symmetric_eigen,
};
pub(crate) use elementary::{exp, exp_excess, ln, ln_1p};
pub(crate) use incomplete_beta::{beta_below_beta, incomplete_beta};
pub(crate) use incomplete_gamma::{gamma_quantile, ln_gamma_1p, lower_gamma, upper_gamma};
pub use jet::Jet;
pub(crate) use jet::{MAX_VARIABLES, unrolled};
pub(crate) use logarithms::{ln_sum_exp, normal_score, relative_to_largest};
pub(crate) use odds::{ln_at_least_one, ln_shares, shares};
pub(crate) use psis::SmoothedWeights;
pub(crate) use quadrature::{GAUSS_LEGENDRE, Rule};
pub(crate) use row_cholesky::row_cholesky;
pub(crate) use spares::{Lent, Spares};
pub(crate) use special::{
    HALF_LN_TAU, asinh, fractions, ln_1m_exp, ln_factorial, ln_mills_ratio, ln_normal_cdf,
    ln_softplus, softplus, stirling_remainder,
};
pub(crate) use stream::{place_of, stream};
pub(crate) use strip::{CHUNK, Strip, pair_count, pair_index};
pub(crate) use summary::{Spread, dot, extent, sum, sum_pairs, unflatten};
pub(crate) use tails::{
    GaussianStrip, INTERVAL_SDS, NORMAL_QUANTILES, Quantiles, empirical_quantiles,
    standardised_quantiles,
};
pub(crate) use thinning::spread_sample;
#[cfg(test)]
pub(crate) use {arrow::tests::random_arrow, dense::tests::random_matrix};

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

/// Runs code that is written with explicit vectors on the best instruction set at hand. Whatever
/// it calls must be `#[inline(always)]` here too.
macro_rules! with_simd {
    ($simd:ident => $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
}
pub(crate) use with_simd;
