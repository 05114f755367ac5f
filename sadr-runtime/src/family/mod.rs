//! Response distributions and links.

/// The map from a parameter to its predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}
