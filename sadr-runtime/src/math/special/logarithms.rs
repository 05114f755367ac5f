//! Working with numbers that are kept as their logarithms.

use spec_math::NormDist;

use crate::math::{HALF_LN_TAU, exp, sum, vectorised};
use crate::sorting::flip;

/// ln Σ exp(termᵢ), over the finite terms.
pub fn ln_sum_exp(terms: &[f64]) -> f64 {
    let (largest, ratios) = relative_to_largest(terms);
    largest + sum(&ratios).ln()
}

vectorised! {
    /// The largest finite term, and the exponential of each term less that. One that is not finite,
    /// as after an overflow, gets 0.
    pub fn relative_to_largest(terms: &[f64]) -> (f64, Vec<f64>) {
        // The compiler vectorises a maximum of integers, and these keys are in the floats' order.
        let mut key = i64::MIN;
        for &term in terms {
            key = key.max(flip(if term.is_finite() { term } else { f64::MIN }.to_bits() as i64));
        }
        let largest = f64::from_bits(flip(key) as u64).max(f64::MIN);
        let mut ratios = terms.to_vec();
        for term in &mut ratios {
            *term = if term.is_finite() { exp(*term - largest) } else { 0.0 };
        }
        (largest, ratios)
    }
}

/// Φ⁻¹(p), from ln p.
pub fn normal_score(ln_p: f64) -> f64 {
    if ln_p > -700.0 || ln_p == f64::NEG_INFINITY {
        return ln_p.exp().norm_cdf_inv();
    }
    // p ≈ φ(z) / (|z| + 1 / |z|), which a few rounds solve.
    let improve = |z: f64, _| (-2.0 * (ln_p + HALF_LN_TAU + (z + z.recip()).ln())).sqrt();
    -(0..3).fold((-2.0 * ln_p).sqrt(), improve)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::ln_normal_cdf;

    #[test]
    fn a_sum_neither_overflows_nor_underflows() {
        for offset in [-1e4, 0.0, 1e4] {
            let terms = Vec::from_iter((1..=20).map(|term| offset + f64::from(term).ln()));
            assert!((ln_sum_exp(&terms) - offset - 210.0_f64.ln()).abs() < 1e-11);
        }
        assert_eq!(ln_sum_exp(&[f64::NEG_INFINITY; 3]), f64::NEG_INFINITY);
    }

    #[test]
    fn the_normal_score_undoes_the_cdf_far_past_underflow() {
        for z in [1.0, -0.3, -20.0, -37.0, -38.0, -1e3, -1e9] {
            assert!((normal_score(ln_normal_cdf(z)[0]) / z - 1.0).abs() < 1e-8, "{z}");
        }
    }
}
