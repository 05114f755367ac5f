use std::f64::consts::{FRAC_2_PI, LN_2};

use spec_math::NormDist;

use super::location_scale::{scale, standard, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Link, LinkFunction, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet};

/// Out here it is a half-normal to rounding.
const NU_BOUND: f64 = 20.0;
/// The mean of a half-normal.
const HALF_MEAN: f64 = 0.7978845608028654;

family! {
    /// A skewed response with normal tails: two halves of normal curves, joined at the mode, with
    /// scales in the ratio `exp(2 nu)`. It is `SN2` in gamlss, whose μ and σ are the mode and the
    /// scales' geometric mean, and whose ν is `exp(nu)`.
    ///
    /// It is not Azzalini's skew-normal, `SN1`, though it spans the same skewness. That one's
    /// likelihood is irregular at symmetry, so no Gaussian describes its posterior there.
    pub SkewNormal with SkewNormalParameters {
        /// The mean. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The standard deviation. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
        /// Positive for a longer right tail, and 0 for Normal; the skewness is 0.65 at 0.5 and never
        /// reaches 1. Its link is identity by default, or log or softplus. Its predictor has a
        /// Normal prior with sd 1 around 0.
        nu: Real { steepness: 2.0, prior_sd: 1.0 },
    }
}

impl Density<3> for SkewNormal {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma, nu]: [Jet<3>; 3]) -> Jet<3> {
        let halves = Halves::new(nu);
        let score = halves.score(standardise(y, mu, ln_sigma));
        (halves.sd / (halves.left + halves.right)).ln() - ln_sigma - 0.5 * score.square()
    }

    #[inline(always)]
    fn constant(_y: f64) -> f64 {
        LN_2 - HALF_LN_TAU
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma, nu]: [Jet<3>; 3]) -> Option<Jet<3>> {
        let score = Halves::new(nu).score(standardise(y, mu, ln_sigma));
        let (is_left, sign) = if score.value() < 0.0 { (true, 1.0) } else { (false, -1.0) };
        let ln_share = -(2.0 * sign * nu.saturate(NU_BOUND)).softplus();
        let ln_tail = LN_2 + ln_share + (sign * score).ln_normal_cdf();
        Some(Jet::select(is_left, ln_tail.ln_1m_exp(), ln_tail))
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        [responses.mean(), responses.variance().sqrt(), 0.0]
    }

    fn mean([mu, ..]: [f64; 3]) -> f64 {
        mu
    }

    fn variance([_, ln_sigma, _]: [f64; 3]) -> f64 {
        scale(ln_sigma).powi(2)
    }

    fn cdf(y: f64, [mu, ln_sigma, nu]: [f64; 3]) -> f64 {
        let score =
            Halves::<1>::new(Jet::constant(nu)).score(Jet::constant(standard(y, mu, ln_sigma)));
        let [left, right] = shares(nu);
        match score.value() {
            score @ ..0.0 => 2.0 * left * score.norm_cdf(),
            score => 1.0 - 2.0 * right * (-score).norm_cdf(),
        }
    }

    fn quantile(p: f64, [mu, ln_sigma, nu]: [f64; 3]) -> f64 {
        let (halves, [left, right]) = (Halves::<1>::new(Jet::constant(nu)), shares(nu));
        let from_mode = match p < left {
            true => halves.left * (0.5 * p / left).norm_cdf_inv(),
            false => -halves.right * (0.5 * (1.0 - p) / right).norm_cdf_inv(),
        };
        mu + scale(ln_sigma) * ((from_mode - halves.mean) / halves.sd).value()
    }
}

/// The scales on each side of a mode at 0, whose product is 1, and the moments that they give.
struct Halves<const P: usize> {
    left: Jet<P>,
    right: Jet<P>,
    mean: Jet<P>,
    sd: Jet<P>,
}

impl<const P: usize> Halves<P> {
    #[inline(always)]
    fn new(nu: Jet<P>) -> Self {
        let nu = nu.saturate(NU_BOUND);
        let (left, right) = ((-nu).exp(), nu.exp());
        let sd = (1.0 + (1.0 - FRAC_2_PI) * (right - left).square()).sqrt();
        Self { left, right, mean: HALF_MEAN * (right - left), sd }
    }

    /// How far a standardised response is from the mode, in the scale of its side.
    #[inline(always)]
    fn score(&self, z: Jet<P>) -> Jet<P> {
        let from_mode = self.mean + self.sd * z;
        from_mode * Jet::select(from_mode.value() < 0.0, self.right, self.left)
    }
}

/// The mass on each side of the mode.
fn shares(nu: f64) -> [f64; 2] {
    [-2.0, 2.0].map(|side| Link::Logit.inverse(side * nu.clamp(-NU_BOUND, NU_BOUND)))
}
