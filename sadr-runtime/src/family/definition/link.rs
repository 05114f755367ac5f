//! The maps between parameters and predictors.

use spec_math::NormDist;

use crate::family::Link;
use crate::math::{exp, ln, softplus};

/// The numerics of a [`Link`].
pub trait LinkFunction {
    /// The predictor that gives this parameter.
    fn apply(self, parameter: f64) -> f64;

    /// dθ/dη at this parameter, for the links of a [`Support`](crate::family::Support).
    fn slope_at(self, parameter: f64) -> f64;

    /// The parameter that this predictor gives.
    fn inverse(self, eta: f64) -> f64;
}

impl LinkFunction for Link {
    fn apply(self, parameter: f64) -> f64 {
        match self {
            Self::Identity => parameter,
            Self::Log => ln(parameter),
            Self::Logit => ln(parameter / (1.0 - parameter)),
            Self::Probit => parameter.norm_cdf_inv(),
            Self::Softplus => parameter + ln(-(-parameter).exp_m1()),
            Self::ShiftedLogit => Self::Logit.apply(parameter - 1.0),
        }
    }

    fn slope_at(self, parameter: f64) -> f64 {
        match self {
            Self::Log => parameter,
            Self::Logit => parameter * (1.0 - parameter),
            _ => 1.0,
        }
    }

    fn inverse(self, eta: f64) -> f64 {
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
