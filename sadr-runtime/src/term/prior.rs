//! Priors on a term's log smoothing parameter, τ = ln λ.

use std::f64::consts::LN_2;

use spec_math::cephes64::{lbeta, lgam};

use crate::math::softplus;

/// The prior of each smoothing parameter of a term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prior {
    /// λ ~ Gamma(shape, rate).
    ExpGamma(f64, f64),
    /// 1/λ² ~ Weibull(shape ½, scale).
    ScaleDependent(f64),
    /// 1/λ² ~ InverseGamma(shape, scale).
    InverseGamma(f64, f64),
    /// λ is known.
    Fixed(f64),
    /// The term's typical size ~ half-t(degrees of freedom, scale in the predictor's units).
    HalfT(f64, f64),
}

impl Prior {
    /// By the name that it has in a formula.
    pub(crate) fn named(name: &str, arguments: &[f64]) -> Option<Self> {
        Some(match (name, arguments) {
            ("ExpGamma", &[shape, rate]) => Self::ExpGamma(shape, rate),
            ("ScaleDependent", &[scale]) => Self::ScaleDependent(scale),
            ("InverseGamma", &[shape, scale]) => Self::InverseGamma(shape, scale),
            ("Fixed", &[lambda]) => Self::Fixed(lambda),
            ("HalfT", &[freedom, scale]) => Self::HalfT(freedom, scale),
            _ => return None,
        })
    }
}

/// A [`Prior`] in a term's own scale, as a density of τ; or the prior of another hyperparameter.
#[derive(Clone, Copy, Debug)]
pub enum Hyperprior {
    /// exp(power · τ) has a gamma distribution.
    Gamma {
        power: f64,
        shape: f64,
        ln_rate: f64,
        ln_constant: f64,
    },
    /// exp(centre − τ) has a half-t distribution.
    HalfT {
        freedom: f64,
        centre: f64,
        ln_constant: f64,
    },
    Fixed {
        tau: f64,
    },
    /// The logistic function of it has a beta distribution, with both shapes equal.
    Beta {
        shape: f64,
    },
}

impl Hyperprior {
    /// `unit_tau` is the τ at which the term's typical size is one unit of its predictor.
    pub fn new(prior: Prior, unit_tau: f64) -> Self {
        let gamma = |power: f64, shape, rate: f64| {
            let ln_constant = power.abs().ln() - lgam(shape);
            Self::Gamma { power, shape, ln_rate: rate.ln(), ln_constant }
        };
        match prior {
            Prior::ExpGamma(shape, rate) => gamma(1.0, shape, rate),
            Prior::ScaleDependent(scale) => gamma(-1.0, 1.0, scale.sqrt().recip()),
            Prior::InverseGamma(shape, scale) => gamma(2.0, shape, scale),
            Prior::Fixed(lambda) => Self::Fixed { tau: lambda.ln() },
            Prior::HalfT(freedom, scale) => Self::HalfT {
                freedom,
                centre: unit_tau - scale.ln(),
                ln_constant: LN_2 - lbeta(0.5 * freedom, 0.5) - 0.5 * freedom.ln(),
            },
        }
    }

    /// The value of a τ that is not estimated.
    pub fn fixed(&self) -> Option<f64> {
        match *self {
            Self::Fixed { tau } => Some(tau),
            _ => None,
        }
    }

    pub fn ln_density(&self, tau: f64) -> f64 {
        match *self {
            Self::Gamma { power, shape, ln_rate, ln_constant } => {
                let ln_scaled = power * tau + ln_rate;
                ln_constant + shape * ln_scaled - ln_scaled.exp()
            }
            Self::HalfT { freedom, centre, ln_constant } => {
                let square = (2.0 * (centre - tau)).exp();
                ln_constant + centre - tau - 0.5 * (freedom + 1.0) * (square / freedom).ln_1p()
            }
            Self::Fixed { .. } => 0.0,
            Self::Beta { shape } => {
                -shape * (softplus(tau)[0] + softplus(-tau)[0]) - lbeta(shape, shape)
            }
        }
    }

    /// The one number that sets the prior of a hyperparameter which is no τ: a shape or a rate.
    pub fn constant(&self) -> f64 {
        match *self {
            Self::Beta { shape } => shape,
            Self::Gamma { ln_rate, .. } => ln_rate.exp(),
            Self::HalfT { .. } | Self::Fixed { .. } => f64::NAN,
        }
    }

    /// The same prior with another [`Self::constant`].
    pub fn with_constant(mut self, constant: f64) -> Self {
        match &mut self {
            Self::Beta { shape } => *shape = constant,
            Self::Gamma { ln_rate, .. } => *ln_rate = constant.ln(),
            Self::HalfT { .. } | Self::Fixed { .. } => {}
        }
        self
    }

    pub fn mode(&self) -> f64 {
        match *self {
            Self::Gamma { power, shape, ln_rate, .. } => (shape.ln() - ln_rate) / power,
            Self::HalfT { centre: tau, .. } | Self::Fixed { tau } => tau,
            Self::Beta { .. } => 0.0,
        }
    }

    /// The derivative of [`Self::ln_density`].
    pub fn slope(&self, tau: f64) -> f64 {
        match *self {
            Self::Gamma { power, shape, ln_rate, .. } => {
                power * (shape - (power * tau + ln_rate).exp())
            }
            Self::HalfT { freedom, centre, .. } => {
                (freedom + 1.0) / (1.0 + freedom * (2.0 * (tau - centre)).exp()) - 1.0
            }
            Self::Fixed { .. } => 0.0,
            Self::Beta { shape } => -shape * (0.5 * tau).tanh(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn densities_match_scipy_and_their_slopes() {
        // scipy.stats' gamma, weibull_min, invgamma and t, times the Jacobian, at τ = 0.7.
        let cases = [
            (Prior::ExpGamma(1.5, 0.01), -5.7571105684),
            (Prior::ScaleDependent(0.0088), -3.6271153463),
            (Prior::InverseGamma(2.0, 0.3), -0.1313584181),
            (Prior::HalfT(4.0, 2.5), -0.9620137154),
        ];
        for (prior, expected) in cases {
            let prior = Hyperprior::new(prior, 1.2);
            let difference = prior.ln_density(0.7 + 1e-6) - prior.ln_density(0.7 - 1e-6);
            assert!((prior.ln_density(0.7) - expected).abs() < 1e-9, "{prior:?}");
            assert!((prior.slope(0.7) - difference / 2e-6).abs() < 1e-6, "{prior:?}");
        }
    }
}
