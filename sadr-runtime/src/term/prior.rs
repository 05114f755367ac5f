//! Priors on a term's log smoothing parameter, τ = ln λ.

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
