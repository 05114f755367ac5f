//! The domains of parameters, and the links that suit them.

/// The values that a parameter can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Real,
    Positive,
    Probability,
    OneToTwo,
}

impl Domain {
    /// The links that suit such a parameter; the first is the default.
    pub const fn links(self) -> &'static [Link] {
        match self {
            Self::Real => &[Link::Identity, Link::Log, Link::Softplus],
            Self::Positive => &[Link::Log, Link::Softplus],
            Self::Probability => &[Link::Logit, Link::Probit],
            Self::OneToTwo => &[Link::ShiftedLogit],
        }
    }

    /// The link whose scale densities are written in: the *working scale*.
    pub const fn default_link(self) -> Link {
        self.links()[0]
    }

    /// Whether a value is finite and strictly inside it.
    pub fn contains(self, value: f64) -> bool {
        let (low, high) = match self {
            Self::Real => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Positive => (0.0, f64::INFINITY),
            Self::Probability => (0.0, 1.0),
            Self::OneToTwo => (1.0, 2.0),
        };
        low < value && value < high
    }

    /// Completes "the parameter is ...".
    pub fn description(self) -> &'static str {
        match self {
            Self::Real => "any real number",
            Self::Positive => "any positive number",
            Self::Probability => "a probability",
            Self::OneToTwo => "between 1 and 2",
        }
    }
}

/// The map from a parameter θ to its predictor η.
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
    /// η = ln((θ − 1) / (2 − θ))
    ShiftedLogit,
}

impl Link {
    pub const ALL: &[Self] =
        &[Self::Identity, Self::Log, Self::Logit, Self::Probit, Self::Softplus, Self::ShiftedLogit];

    /// As it is written in a model.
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
}
