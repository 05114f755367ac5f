//! The maps between parameters and predictors.

use spec_math::NormDist;

use crate::math::{exp, ln, softplus};

/// The map from a parameter θ to its predictor η.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// η = θ
    Identity,
    /// η = ln θ
    Log,
    /// η = ln(θ / (1 − θ))
    Logit,
    /// η = Φ⁻¹(θ)
    Probit,
    /// θ = ln(1 + exp η)
    Softplus,
    /// η = ln((θ − 1) / (2 − θ))
    ShiftedLogit,
}

impl Link {
    /// The name, as it is written in a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Identity => "identity",
            Self::Log => "log",
            Self::Logit => "logit",
            Self::Probit => "probit",
            Self::Softplus => "softplus",
            Self::ShiftedLogit => "shifted_logit",
        }
    }

    /// The predictor that gives this parameter.
    pub fn apply(self, parameter: f64) -> f64 {
        match self {
            Self::Identity => parameter,
            Self::Log => ln(parameter),
            Self::Logit => ln(parameter / (1.0 - parameter)),
            Self::Probit => parameter.norm_cdf_inv(),
            Self::Softplus => parameter + ln(-(-parameter).exp_m1()),
            Self::ShiftedLogit => Self::Logit.apply(parameter - 1.0),
        }
    }

    /// dθ/dη at this parameter, for the links of a [`Support`](super::Support).
    pub(crate) fn slope_at(self, parameter: f64) -> f64 {
        match self {
            Self::Log => parameter,
            Self::Logit => parameter * (1.0 - parameter),
            _ => 1.0,
        }
    }

    /// The parameter that this predictor gives.
    pub fn inverse(self, eta: f64) -> f64 {
        match self {
            Self::Identity => eta,
            Self::Log => exp(eta),
            Self::Logit => (1.0 + exp(-eta)).recip(),
            Self::Probit => eta.norm_cdf(),
            Self::Softplus => softplus(eta)[0],
            Self::ShiftedLogit => 1.0 + Self::Logit.inverse(eta),
        }
    }
}
