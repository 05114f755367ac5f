//! What the Box-Cox families share: z = ((y / μ)^ν − 1) / (νσ) follows a symmetric law.
//!
//! A positive y reaches only as far as |z| = 1 / (σ|ν|) on one side, so the law is cut off there.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use spec_math::NormDist;

use super::power_exponential::PowerExponential;
use crate::family::catalogue::LogNormal;
use crate::family::catalogue::real::extremes::{reduced, restored};
use crate::family::catalogue::real::location_scale::{Z_BOUND, rate, scale};
use crate::family::catalogue::real::student::{Student, StudentTerms};
use crate::family::distribution::LEAST_TAIL;
use crate::family::numerical::Curve;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{HALF_LN_TAU, Jet, exp, ln};

/// Of ν ln(y / μ).
const LN_POWER_BOUND: f64 = 200.0;
/// A cut that is nearer than this to a value of z leaves too few digits between their CDFs.
const NEAR_CUT: f64 = 1e-5;

/// A response's z, with derivatives.
pub struct Transformed<const P: usize> {
    pub z: Jet<P>,
    /// ln |dz / d ln y|
    pub ln_slope: Jet<P>,
    /// The distance from 0 at which the law is cut off; finite even where ν is 0.
    pub cut: Jet<P>,
}

impl<const P: usize> Transformed<P> {
    #[inline(always)]
    pub fn new(ln_y: f64, ln_mu: Jet<P>, ln_sigma: Jet<P>, nu: Jet<P>) -> Self {
        let (ln_ratio, rate) = (ln_y - ln_mu, rate(ln_sigma));
        let ln_power = (nu * ln_ratio).saturate_between(f64::MIN, LN_POWER_BOUND);
        Self {
            z: (ln_ratio * rate * ln_power.exp_ratio()).saturate(Z_BOUND),
            ln_slope: ln_power - ln_sigma,
            cut: rate * (nu.square() + 1e-30).sqrt().recip(),
        }
    }
}

/// `BoxCox::tail` for Student's law, as a logarithm and in a form that vectorises. It is −∞ where
/// the tail is about to underflow.
#[inline(always)]
pub fn ln_tail(y: f64, tail: Tail, [ln_mu, ln_sigma, nu]: [f64; 3], law: &StudentTerms<0>) -> f64 {
    /// As `NEAR_CUT`, for CDFs of nine digits.
    const NEAR: f64 = 1e-3;
    let Transformed { z, cut, .. } = Transformed::<0>::new(
        ln(y),
        Jet::constant(ln_mu),
        Jet::constant(ln_sigma),
        Jet::constant(nu),
    );
    let (beyond, lost) = (law.cdf(-tail.sign() * z.value()), law.cdf(-cut.value()));
    let gap = cut.value() * exp(nu * (ln(y) - ln_mu));
    let near = gap * exp(law.ln_density(cut - 0.5 * gap).value() - HALF_LN_TAU);
    let short_of_cut = if gap < NEAR * cut.value().min(1.0) { near } else { beyond - lost };
    let share = (if tail.sign() * nu < 0.0 { short_of_cut } else { beyond }) / (1.0 - lost);
    if share < LEAST_TAIL { f64::NEG_INFINITY } else { ln(share) }
}

/// μ and σ at ν = 0, where it is log-normal.
pub fn start(responses: &Sketch<'_>) -> [f64; 2] {
    let [mean, sd] = LogNormal::start(responses);
    [mean.exp(), sd]
}

/// The law of z before it is cut off.
#[derive(Clone, Copy)]
pub enum Symmetric {
    Normal,
    Student(Student),
    Power(PowerExponential),
}

impl Symmetric {
    fn ln_density(self, z: f64) -> f64 {
        match self {
            Self::Normal => -0.5 * z * z - HALF_LN_TAU,
            Self::Student(law) => law.ln_density(z),
            Self::Power(law) => law.ln_density(z),
        }
    }

    fn cdf(self, z: f64) -> f64 {
        match self {
            _ if z.is_infinite() => f64::from(z > 0.0),
            Self::Normal => z.norm_cdf(),
            Self::Student(law) => law.cdf(z),
            Self::Power(law) => law.cdf(z),
        }
    }

    fn quantile(self, p: f64) -> f64 {
        match self {
            Self::Normal => p.norm_cdf_inv(),
            Self::Student(law) => law.quantile(p),
            Self::Power(law) => law.quantile(p),
        }
    }

    fn sample(self, rng: &mut dyn Rng) -> f64 {
        match self {
            Self::Normal => rng.sample(StandardNormal),
            Self::Student(law) => law.sample(rng),
            Self::Power(law) => law.sample(rng),
        }
    }
}

/// One member of a family, exactly and without derivatives.
pub struct BoxCox {
    ln_mu: f64,
    sigma: f64,
    nu: f64,
    law: Symmetric,
}

impl BoxCox {
    pub fn new(ln_mu: f64, ln_sigma: f64, nu: f64, law: Symmetric) -> Self {
        Self { ln_mu, sigma: scale(ln_sigma), nu, law }
    }

    pub fn ln_density(&self, y: f64) -> f64 {
        self.uncut_ln_density(y) - (self.sigma * self.law.cdf(self.cut())).ln()
    }

    pub fn mean(&self) -> f64 {
        self.integrate(|curve| curve.mean())
    }

    pub fn variance(&self) -> f64 {
        self.integrate(|curve| curve.variance())
    }

    pub fn cdf(&self, y: f64) -> f64 {
        self.tail(y, -1.0)
    }

    pub fn survival(&self, y: f64) -> f64 {
        self.tail(y, 1.0)
    }

    pub fn quantile(&self, p: f64) -> f64 {
        let (side, share) = if p < 0.5 { (-1.0, p) } else { (1.0, 1.0 - p) };
        let (cut, lost) = (self.cut(), self.law.cdf(-self.cut()));
        let mass = share * (1.0 - lost);
        if !self.is_cut_on(side) {
            return self.response(-side * self.law.quantile(mass));
        }
        let guess = mass / self.law.ln_density(cut).exp();
        if self.is_near_cut(guess) {
            let gap = mass / self.law.ln_density(cut - 0.5 * guess).exp();
            return (self.ln_mu + (gap / cut).ln() / self.nu).exp();
        }
        self.response(-side * self.law.quantile(lost + mass))
    }

    pub fn sample(&self, rng: &mut dyn Rng) -> f64 {
        // At most half of the draws are beyond the cut.
        loop {
            let z = self.law.sample(rng);
            if self.sigma * self.nu * z > -1.0 || (self.sigma * self.nu * z).is_nan() {
                return self.response(z).clamp(f64::MIN_POSITIVE, f64::INFINITY);
            }
        }
    }

    fn cut(&self) -> f64 {
        (self.sigma * self.nu).abs().recip()
    }

    fn is_cut_on(&self, side: f64) -> bool {
        side * self.nu < 0.0
    }

    fn is_near_cut(&self, gap: f64) -> bool {
        gap < NEAR_CUT * self.cut().min(1.0)
    }

    fn z(&self, ln_ratio: f64) -> f64 {
        restored(ln_ratio, self.nu) / self.sigma
    }

    fn response(&self, z: f64) -> f64 {
        (self.ln_mu + reduced(self.sigma * z.clamp(-Z_BOUND, Z_BOUND), self.nu)).exp()
    }

    /// The probability beyond `y` on the side with this sign.
    fn tail(&self, y: f64, side: f64) -> f64 {
        let (ln_ratio, cut) = (y.ln() - self.ln_mu, self.cut());
        let (lost, gap) = (self.law.cdf(-cut), cut * (self.nu * ln_ratio).exp());
        let mass = match self.is_cut_on(side) {
            true if self.is_near_cut(gap) => gap * self.law.ln_density(cut - 0.5 * gap).exp(),
            true => self.law.cdf(-side * self.z(ln_ratio)) - lost,
            false => self.law.cdf(-side * self.z(ln_ratio)),
        };
        (mass / (1.0 - lost)).clamp(0.0, 1.0)
    }

    /// Without the terms that are free of y.
    fn uncut_ln_density(&self, y: f64) -> f64 {
        let ln_ratio = y.ln() - self.ln_mu;
        self.law.ln_density(self.z(ln_ratio)) + self.nu * ln_ratio - y.ln()
    }

    /// The moments have no closed form. Many are strictly infinite through a tail that holds next to
    /// no mass, and the integral stops short of that.
    fn integrate(&self, find: fn(&Curve<'_>) -> f64) -> f64 {
        find(&Curve::new(&|y| self.uncut_ln_density(y), Support::Positive, 0.0, &[self.ln_mu]))
    }
}

/// The functions of `Density` that follow from `$member`, which makes a [`BoxCox`] of working values.
macro_rules! box_cox_functions {
    ($count:literal, $member:path) => {
        const SUPPORT: $crate::family::Support = $crate::family::Support::Positive;
        const IS_CUT_OFF: bool = true;

        #[inline(always)]
        fn statistic(y: f64) -> f64 {
            $crate::math::ln(y)
        }

        fn exact_ln_density(y: f64, working: [f64; $count]) -> f64 {
            $member(working).ln_density(y)
        }

        fn mean(working: [f64; $count]) -> f64 {
            $member(working).mean()
        }

        fn variance(working: [f64; $count]) -> f64 {
            $member(working).variance()
        }

        fn bulk([ln_mu, ln_sigma, ..]: [f64; $count]) -> (f64, f64) {
            (ln_mu.exp(), (ln_mu + ln_sigma).exp())
        }

        fn cdf(y: f64, working: [f64; $count]) -> f64 {
            $member(working).cdf(y)
        }

        fn survival(y: f64, working: [f64; $count]) -> f64 {
            $member(working).survival(y)
        }

        fn quantile(p: f64, working: [f64; $count]) -> f64 {
            $member(working).quantile(p)
        }

        fn sample(working: [f64; $count], rng: &mut dyn rand::Rng) -> f64 {
            $member(working).sample(rng)
        }
    };
}
pub(super) use box_cox_functions;
