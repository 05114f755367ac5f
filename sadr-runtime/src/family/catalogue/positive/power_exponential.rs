//! The power exponential distribution of variance 1, by the logarithm of its power τ.
//!
//! Its density is exp(−|z / k|^τ) / (2k Γ(1 + a)), where a = 1 / τ and k² = Γ(a) / Γ(3a). So
//! |z / k|^τ is a gamma variable of shape a.

use std::f64::consts::LN_2;

use rand::{Rng, RngExt};
use spec_math::Gamma as _;

use super::gamma;
use crate::math::{Jet, fractions};

/// At the first it is a spike; at the second, uniform to the eye.
const LN_TAU_BOUNDS: (f64, f64) = (-2.5, 6.0);
/// Within this many standard deviations of 0, what is fitted has its cusp rounded off.
const ROUNDING: f64 = 0.15;

/// What depends on τ alone, with derivatives.
#[derive(Clone, Copy)]
pub struct Power<const P: usize> {
    tau: Jet<P>,
    shape: Jet<P>,
    /// ln Γ(1 + a)
    ln_factorial: Jet<P>,
    ln_width: Jet<P>,
}

impl<const P: usize> Power<P> {
    #[inline(always)]
    pub fn new(ln_tau: Jet<P>) -> Self {
        let ln_tau = ln_tau.saturate_between(LN_TAU_BOUNDS.0, LN_TAU_BOUNDS.1);
        let shape = (-ln_tau).exp();
        let ln_gamma = shape.ln_gamma();
        let ln_width = 0.5 * (ln_gamma - (3.0 * shape).ln_gamma());
        Self { tau: ln_tau.exp(), shape, ln_factorial: ln_gamma - ln_tau, ln_width }
    }

    /// For τ < 2 the curvature is infinite at 0, and a quadrature's node may fall as near as it
    /// likes. So around 0 the power of z² is continued as a parabola in z².
    #[inline(always)]
    pub fn rounded_ln_density(&self, z: Jet<P>) -> Jet<P> {
        let (square, half) = (z.square() * (1.0 / (ROUNDING * ROUNDING)), 0.5 * self.tau);
        let is_near = square.value() < 1.0;
        let outside = Jet::select(is_near, Jet::constant(1.0), square);
        let inside = Jet::select(is_near, square - 1.0, Jet::constant(0.0));
        let ln_power = half * outside.ln() + self.tau * (ROUNDING.ln() - self.ln_width);
        let parabola = 1.0 + half * inside * (1.0 + 0.5 * (half - 1.0) * inside);
        self.ln_peak() - ln_power.tempered_exp() * parabola
    }

    /// ln F(z) for z > 0, to about nine decimals.
    #[inline(always)]
    pub fn ln_cdf(&self, z: Jet<P>) -> Jet<P> {
        // Beyond the upper bound the tail is less than e⁻⁴⁰⁰.
        let ln_x = (self.tau * (z.ln() - self.ln_width)).saturate_between(f64::MIN, 6.0);
        let (a, x) = (self.shape, ln_x.exp());
        let ln_series = Jet::chain_pair([a, x], fractions::gamma_centre(a.value(), x.value()));
        let ln_fraction = Jet::chain_pair([a, x], fractions::gamma_tail(a.value(), x.value()));
        let is_far = x.value() > 2.5 + a.value();
        let ln_factor = Jet::select(is_far, ln_fraction + a.ln(), ln_series);
        let part = 0.5 * (a * ln_x - x - self.ln_factorial + ln_factor).exp();
        Jet::select(is_far, -part, part - 0.5).ln_1p()
    }

    #[inline(always)]
    fn ln_peak(&self) -> Jet<P> {
        -(LN_2 + self.ln_width + self.ln_factorial)
    }
}

/// The same distribution, exactly and without derivatives.
#[derive(Clone, Copy)]
pub struct PowerExponential {
    tau: f64,
    width: f64,
    ln_peak: f64,
}

impl PowerExponential {
    pub fn new(ln_tau: f64) -> Self {
        let power = Power::<1>::new(Jet::constant(ln_tau));
        let width = power.ln_width.value().exp();
        Self { tau: power.tau.value(), width, ln_peak: power.ln_peak().value() }
    }

    pub fn ln_density(self, z: f64) -> f64 {
        self.ln_peak - self.power(z)
    }

    pub fn cdf(self, z: f64) -> f64 {
        match self.power(z) {
            // The top is flat, and may be wide, where the power has underflowed.
            ..f64::EPSILON => 0.5 + z * self.ln_peak.exp(),
            x if z < 0.0 => 0.5 * self.tau.recip().igammac(x),
            x => 1.0 - 0.5 * self.tau.recip().igammac(x),
        }
    }

    pub fn quantile(self, p: f64) -> f64 {
        let (shape, if_flat) = (self.tau.recip(), (p - 0.5) / self.ln_peak.exp());
        if self.power(if_flat) < f64::EPSILON {
            return if_flat;
        }
        (self.width * shape.igammac_inv(2.0 * p.min(1.0 - p)).powf(shape)).copysign(if_flat)
    }

    /// Uniform between ±k Gᵃ, where G is a gamma variable of shape 1 + a.
    pub fn sample(self, rng: &mut dyn Rng) -> f64 {
        let shape = self.tau.recip();
        let reach = ((1.0 + shape) * gamma::draw_with_unit_mean(1.0 + shape, rng)).powf(shape);
        self.width * reach * rng.random_range(-1.0..1.0)
    }

    fn power(self, z: f64) -> f64 {
        (z / self.width).abs().powf(self.tau)
    }
}
