//! Numerical building blocks that know nothing of models.

mod buffers;
pub(crate) mod cubature;
mod jet;
mod linear;
mod quadrature;
mod roots;
mod special;
mod statistics;

pub(crate) use buffers::aligned::Aligned;
pub(crate) use buffers::pool::{BufferPool, PooledBuffer};
pub(crate) use buffers::strip::{CHUNK, Strip, pair_count, pair_index};
pub use jet::Jet;
pub(crate) use jet::{MAX_VARIABLES, unrolled};
pub(crate) use linear::cholesky::Cholesky;
#[cfg(test)]
pub(crate) use linear::dense::tests::random_matrix;
pub(crate) use linear::dense::{Matrix, Vector, columns, symmetric_eigen};
pub(crate) use linear::panel;
pub(crate) use linear::row_cholesky::{SINGULAR, row_cholesky};
pub(crate) use linear::substitution::{invert_lower, solve_lower, solve_upper};
pub(crate) use quadrature::{GAUSS_LEGENDRE, Rule};
pub(crate) use roots::{find_integer_root, find_root};
pub(crate) use special::elementary::{exp, exp_excess, ln, ln_1p};
pub(crate) use special::incomplete_beta::{beta_below_beta, incomplete_beta};
pub(crate) use special::incomplete_gamma::{gamma_quantile, ln_gamma_1p, lower_gamma, upper_gamma};
pub(crate) use special::logarithms::{ln_sum_exp, normal_score, relative_to_largest};
pub(crate) use special::odds::{ln_at_least_one, ln_shares, shares};
pub(crate) use special::temme::ln_gamma_tails;
pub(crate) use special::{
    HALF_LN_TAU, asinh, fractions, ln_1m_exp, ln_factorial, ln_mills_ratio, ln_normal_cdf,
    ln_softplus, softplus, stirling_remainder,
};
pub(crate) use statistics::psis::SmoothedWeights;
pub(crate) use statistics::quantiles::{
    COMPONENTS, GaussianStrip, INTERVAL_SDS, NORMAL_QUANTILES, Quantiles, RowMixture,
    empirical_quantiles, empirical_quantiles_at, row_quantiles, standardised_quantiles,
    standardised_quantiles_at, weighted_quantiles,
};
pub(crate) use statistics::stream::{place_of, stream};
pub(crate) use statistics::summary::{Spread, dot, extent, sum, sum_pairs, unflatten};
pub(crate) use statistics::thinning::spread_sample;
pub(crate) use statistics::transport::{Departure, Transport, fade_in};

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
