//! The standard t distribution, by the logarithm of its degrees of freedom ν.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use spec_math::NormDist;

use super::location_scale::Z_BOUND;
use crate::family::catalogue::positive::gamma;
use crate::math::{HALF_LN_TAU, Jet, exp, find_root, fractions, incomplete_beta, ln_1p};

/// Below the first nearly all the mass is beyond the floats; above the second it is normal.
const LN_NU_BOUNDS: (f64, f64) = (-7.0, 60.0);

/// What depends on ν alone, with derivatives.
#[derive(Clone, Copy)]
pub struct StudentTerms<const P: usize> {
    nu: Jet<P>,
    reciprocal: Jet<P>,
    /// The log-density at 0, plus ½ ln 2π.
    ln_peak: Jet<P>,
}

impl<const P: usize> StudentTerms<P> {
    /// With Stirling's formula put in for both gamma functions, no term grows with ν.
    #[inline(always)]
    pub fn new(ln_nu: Jet<P>) -> Self {
        let ln_nu = ln_nu.saturate_between(LN_NU_BOUNDS.0, LN_NU_BOUNDS.1);
        let (nu, reciprocal) = (ln_nu.exp(), (-ln_nu).exp());
        let (half, ln_half, ln_rise) =
            (0.5 * nu, ln_nu - std::f64::consts::LN_2, reciprocal.ln_1p());
        let remainders =
            (half + 0.5).stirling_remainder(ln_half + ln_rise) - half.stirling_remainder(ln_half);
        Self { nu, reciprocal, ln_peak: half * ln_rise - 0.5 + remainders }
    }

    /// Plus ½ ln 2π.
    #[inline(always)]
    pub fn ln_density(&self, z: Jet<P>) -> Jet<P> {
        self.ln_peak - 0.5 * (self.nu + 1.0) * (z.square() * self.reciprocal).ln_1p()
    }

    /// ln F(z), to about nine digits in both tails.
    #[inline(always)]
    pub fn ln_cdf(&self, z: Jet<P>) -> Jet<P> {
        let (square, ln_density) = (z.square(), self.ln_density(z) - HALF_LN_TAU);
        let ratio = square * self.reciprocal;

        let y = 1.0 - (1.0 + ratio).recip();
        let x = (square + ratio) / (1.0 + ratio);
        let ln_series = Jet::chain_pair([x, y], fractions::student_centre(x.value(), y.value()));

        let (x, y) = (square.recip(), self.reciprocal);
        let ln_fraction = Jet::chain_pair([x, y], fractions::student_tail(x.value(), y.value()));
        let ln_factor = ln_fraction + ratio.ln_1p() - 0.5 * square.ln();

        let is_far = is_far(square.value(), ratio.value());
        let ln_part = ln_density + Jet::select(is_far, ln_factor, ln_series);
        let part = ln_part.exp();
        let less_one = Jet::select(is_far, -part, z * part - 0.5);
        Jet::select(is_far & (z.value() < 0.0), ln_part, less_one.ln_1p())
    }
}

impl StudentTerms<0> {
    /// F(z) itself, which takes a third of the logarithms and exponentials, but may underflow.
    #[inline(always)]
    pub fn cdf(&self, z: f64) -> f64 {
        let (square, reciprocal) = (z * z, self.reciprocal.value());
        let ratio = square * reciprocal;
        // The density times 1 + `ratio`, which underflows no sooner than the tail does.
        let raised =
            exp(self.ln_peak.value() - HALF_LN_TAU - 0.5 * (self.nu.value() - 1.0) * ln_1p(ratio));
        let share = (1.0 + ratio).recip();
        let series = fractions::student_centre_value((square + ratio) * share, 1.0 - share);
        let near = 0.5 + z * raised * share * series;
        let tail = raised * fractions::student_tail_value(square.recip(), reciprocal) / z.abs();
        let far = if z < 0.0 { tail } else { 1.0 - tail };
        if is_far(square, ratio) { far } else { near }
    }
}

/// Along this line in z² and z² / ν, the series and the fraction converge about equally fast.
#[inline(always)]
fn is_far(square: f64, ratio: f64) -> bool {
    square + 10.0 * ratio > 6.0
}

/// The same distribution, exactly and without derivatives.
#[derive(Clone, Copy)]
pub struct Student {
    pub nu: f64,
    ln_peak: f64,
}

impl Student {
    pub fn new(ln_nu: f64) -> Self {
        let StudentTerms { nu, ln_peak, .. } = StudentTerms::<1>::new(Jet::constant(ln_nu));
        Self { nu: nu.value(), ln_peak: ln_peak.value() - HALF_LN_TAU }
    }

    pub fn ln_density(self, z: f64) -> f64 {
        self.ln_peak - 0.5 * (self.nu + 1.0) * (z * z / self.nu).ln_1p()
    }

    pub fn cdf(self, z: f64) -> f64 {
        let square = z.clamp(-Z_BOUND, Z_BOUND).powi(2);
        let [x, y] = [self.nu, square].map(|part| part / (self.nu + square));
        let tail = 0.5 * incomplete_beta(0.5 * self.nu, 0.5, x, y);
        if z < 0.0 { tail } else { 1.0 - tail }
    }

    pub fn quantile(self, p: f64) -> f64 {
        let tail = p.min(1.0 - p);
        if self.nu < 1.0 && self.cdf(-Z_BOUND) > tail {
            return f64::INFINITY.copysign(p - 0.5);
        }
        let normal = -tail.norm_cdf_inv();
        let guess = (normal * (1.0 + (normal * normal + 1.0) / (4.0 * self.nu))).asinh();
        // In asinh z, the logarithm of a heavy tail is a straight line.
        let excess = |x: f64| (tail / self.cdf(-x.sinh())).ln();
        find_root(&excess, guess, self.nu.recip().max(1.0), 1e-14)
            .map_or(f64::INFINITY, f64::sinh)
            .copysign(p - 0.5)
    }

    pub fn sample(self, rng: &mut dyn Rng) -> f64 {
        let precision = gamma::draw_with_unit_mean(0.5 * self.nu, rng);
        rng.sample::<f64, _>(StandardNormal) / precision.clamp(f64::MIN_POSITIVE, f64::MAX).sqrt()
    }
}
