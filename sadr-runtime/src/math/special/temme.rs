//! A gamma distribution's tails at a large shape, without loops, so that they vectorise.
//!
//! By Temme's (1979) uniform expansion, Q(a, λa) = Φ(−z) + φ(z) Σ cₖ(η) / aᵏ / √a, where η² / 2 = λ − 1 − ln λ and z = η√a.

use super::elementary::{exp, exp_excess, ln, polynomial};
use super::{HALF_LN_TAU, hazard_excess, ln_1m_exp};

/// From this shape on, and within this η, the terms below give eleven digits.
const LEAST_SHAPE: f64 = 20.0;
const MOST_ETA: f64 = 1.0;

/// The logarithms of the lower and the upper tail at `ln_ratio`, which is ln λ. NaN beyond the expansion's reach.
#[inline(always)]
pub fn ln_gamma_tails(ln_shape: f64, ln_ratio: f64) -> [f64; 2] {
    let (eta, root) =
        ((2.0 * exp_excess(ln_ratio)[0]).sqrt().copysign(ln_ratio), exp(0.5 * ln_shape));
    let (distance, correction) =
        (eta.abs() * root, polynomial((root * root).recip(), coefficients(eta)) / root);
    let over_density =
        (distance + hazard_excess(distance)).recip() + correction * 1.0_f64.copysign(eta);
    let is_in_reach = root * root >= LEAST_SHAPE && eta.abs() <= MOST_ETA;
    let far = if is_in_reach {
        ln(over_density) - 0.5 * distance * distance - HALF_LN_TAU
    } else {
        f64::NAN
    };
    let near = if is_in_reach { ln_1m_exp(far)[0] } else { f64::NAN };
    let is_above = eta.is_sign_positive();
    [if is_above { near } else { far }, if is_above { far } else { near }]
}

/// The cₖ by their Taylor series. c₀ = 1 / (λ − 1) − 1 / η, and cₖ is c′ₖ₋₁ / η with its pole taken out by a multiple of 1 / (λ − 1).
#[inline(always)]
#[rustfmt::skip]
fn coefficients(eta: f64) -> [f64; 7] {
    [
        polynomial(eta, [
            -1.0 / 3.0, 1.0 / 12.0, -1.481481481481e-2, 1.157407407407e-3,
            3.527336860670e-4, -1.787551440329e-4, 3.919263178522e-5, -2.185448510680e-6,
            -1.854062210715e-6, 8.296711340953e-7, -1.766595273683e-7, 6.707853543402e-9,
            1.026180978424e-8, -4.382036018453e-9, 9.147699582237e-10, -2.551419399495e-11,
            -5.830772132550e-11, 2.436194802067e-11, -5.027669280114e-12, 1.100439203196e-13,
        ]),
        polynomial(eta, [
            -1.851851851852e-3, -3.472222222222e-3, 2.645502645503e-3, -9.902263374486e-4,
            2.057613168724e-4, -4.018775720165e-7, -1.809855033449e-5, 7.649160916081e-6,
            -1.612090089456e-6, 4.647127802807e-9, 1.378633446916e-7, -5.752545603518e-8,
            1.195162859978e-8, -1.754324171975e-11, -1.009154371060e-9, 4.162792991843e-10,
            -8.563907026493e-11,
        ]),
        polynomial(eta, [
            4.133597883598e-3, -2.681327160494e-3, 7.716049382716e-4, 2.009387860082e-6,
            -1.073665322636e-4, 5.292344882912e-5, -1.276063518862e-5, 3.423578734096e-8,
            1.372195730906e-6, -6.298992138380e-7, 1.428061420606e-7, -2.047709842199e-10,
            -1.409252991087e-8, 6.228974084922e-9,
        ]),
        polynomial(eta, [
            6.494341563786e-4, 2.294720936214e-4, -4.691894943953e-4, 2.677206320628e-4,
            -7.561801671884e-5, -2.396505113867e-7, 1.108265411535e-5, -5.674952826992e-6,
            1.423090073244e-6, -2.786108029153e-11, -1.695840409193e-7, 8.099464905388e-8,
        ]),
        polynomial(eta, [
            -8.618882909167e-4, 7.840392217201e-4, -2.990724803032e-4, -1.463845257884e-6,
            6.641498215465e-5, -3.968365047179e-5, 1.137572697068e-5, 2.507497226237e-10,
            -1.695414953656e-6,
        ]),
        polynomial(eta, [
            -3.367985533664e-4, -6.972813758366e-5, 2.772753244959e-4, -1.993257051619e-4,
            6.797780477937e-5, 1.419062920644e-7, -1.359404818977e-5,
        ]),
        polynomial(eta, [
            5.313079364640e-4, -5.921664373537e-4, 2.708782096718e-4, 7.902353232660e-7,
        ]),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{lower_gamma, upper_gamma};

    #[test]
    fn it_agrees_with_the_series_and_the_fraction_within_its_reach() {
        for shape in [20.5_f64, 75.0, 900.0] {
            for ratio in [0.31_f64, 0.7, 0.99, 1.0, 1.2, 2.3] {
                let expected =
                    [lower_gamma(shape, shape * ratio), upper_gamma(shape, shape * ratio)];
                for (found, expected) in
                    ln_gamma_tails(shape.ln(), ratio.ln()).into_iter().zip(expected)
                {
                    assert!((found - expected.ln()).abs() < 1e-10, "{shape}, {ratio}: {found}");
                }
            }
        }
        assert!(
            [ln_gamma_tails(2.0, 0.0), ln_gamma_tails(5.0, 2.0)]
                .as_flattened()
                .iter()
                .all(|own| own.is_nan())
        );
    }
}
