//! The vocabulary of a formula: families, links, kinds of term and priors, with their defaults.

use std::ops::RangeInclusive;

/// A response distribution, named as in `sadr::family`.
pub struct Family {
    pub name: &'static str,
    /// In the order of the runtime's family.
    pub parameters: &'static [Parameter],
}

pub struct Parameter {
    pub name: &'static str,
    pub domain: Domain,
}

pub const FAMILIES: &[Family] = &[
    Family { name: "Bernoulli", parameters: &[Domain::Probability.of("p")] },
    Family { name: "Poisson", parameters: &[Domain::Positive.of("mu")] },
    Family { name: "Normal", parameters: &[Domain::Real.of("mu"), Domain::Positive.of("sigma")] },
    Family {
        name: "Gamma",
        parameters: &[Domain::Positive.of("mu"), Domain::Positive.of("sigma2")],
    },
    Family {
        name: "NegBinomial",
        parameters: &[Domain::Positive.of("mu"), Domain::Positive.of("delta")],
    },
];

/// The values that a parameter can take.
#[derive(Clone, Copy)]
pub enum Domain {
    Real,
    Positive,
    Probability,
}

impl Domain {
    const fn of(self, name: &'static str) -> Parameter {
        Parameter { name, domain: self }
    }

    /// The links that suit such a parameter; the first is the default.
    pub fn links(self) -> &'static [Link] {
        match self {
            Self::Real => &[Link::Identity, Link::Log, Link::Softplus],
            Self::Positive => &[Link::Log, Link::Softplus],
            Self::Probability => &[Link::Logit, Link::Probit],
        }
    }

    pub fn default_link(self) -> Link {
        self.links()[0]
    }

    /// Completes "the parameter is ...".
    pub fn description(self) -> &'static str {
        match self {
            Self::Real => "any real number",
            Self::Positive => "any positive number",
            Self::Probability => "a probability",
        }
    }
}

/// The variants are named as in the runtime's `Link`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Identity,
    Log,
    Logit,
    Probit,
    Softplus,
}

impl Link {
    pub const ALL: &[Self] =
        &[Self::Identity, Self::Log, Self::Logit, Self::Probit, Self::Softplus];

    pub fn name(self) -> &'static str {
        match self {
            Self::Identity => "identity",
            Self::Log => "log",
            Self::Logit => "logit",
            Self::Probit => "probit",
            Self::Softplus => "softplus",
        }
    }
}

/// How a term reads its columns. The variants are named as in the runtime's `Role`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Number,
    Level,
}

/// The terms that are written as a call: all but the linear one.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Smooth,
    Cyclic,
    Interaction,
    RandomEffect,
    Factor,
}

impl Kind {
    pub const ALL: &[Self] =
        &[Self::Smooth, Self::Cyclic, Self::Interaction, Self::RandomEffect, Self::Factor];

    pub fn name(self) -> &'static str {
        match self {
            Self::Smooth => "s",
            Self::Cyclic => "cc",
            Self::Interaction => "ti",
            Self::RandomEffect => "re",
            Self::Factor => "factor",
        }
    }

    pub fn options(self) -> &'static [&'static str] {
        match self {
            Self::Smooth | Self::Interaction => &["k", "prior"],
            Self::Cyclic => &["k", "period", "prior"],
            Self::RandomEffect => &["prior"],
            Self::Factor => &[],
        }
    }

    pub fn role(self) -> Role {
        match self {
            Self::Smooth | Self::Cyclic | Self::Interaction => Role::Number,
            Self::RandomEffect | Self::Factor => Role::Level,
        }
    }

    /// A well-formed use, for messages.
    pub fn example(self) -> &'static str {
        match self {
            Self::Smooth => "s(x, k = 20)",
            Self::Cyclic => "cc(hour, period = (0, 24))",
            Self::Interaction => "ti(x, z)",
            Self::RandomEffect => "re(group)",
            Self::Factor => "factor(group)",
        }
    }
}

pub const DEFAULT_SMOOTH_K: usize = 20;
pub const DEFAULT_CYCLIC_K: usize = 12;
pub const DEFAULT_MARGIN_K: usize = 6;

/// A cubic spline needs four functions; a fit's cost grows with the cube of their number.
pub const K_RANGE: RangeInclusive<usize> = 4..=500;
pub const MAX_INTERACTION_SIZE: usize = 2500;

/// A kind of prior, named as the variant of the runtime's `Prior`.
#[derive(PartialEq)]
pub struct PriorKind {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    /// What the bare name stands for, where it may stand alone.
    pub defaults: Option<&'static [f64]>,
}

pub const DEFAULT_PRIOR: PriorKind = PriorKind {
    name: "HalfT",
    arguments: &["df", "scale"],
    defaults: Some(DEFAULT_PRIOR_ARGUMENTS),
};
pub const DEFAULT_PRIOR_ARGUMENTS: &[f64] = &[3.0, 2.5];

pub const PRIORS: &[PriorKind] = &[
    DEFAULT_PRIOR,
    PriorKind { name: "ExpGamma", arguments: &["a", "b"], defaults: None },
    PriorKind { name: "ScaleDependent", arguments: &["theta"], defaults: None },
    PriorKind { name: "InverseGamma", arguments: &["a", "b"], defaults: None },
    PriorKind { name: "Fixed", arguments: &["lambda"], defaults: None },
];

pub const SETTINGS: &[&str] = &["prior", "weights", "hidden"];

pub const HIDDEN_RANGE: RangeInclusive<usize> = 1..=1024;
/// The hidden widths that a fit can choose from if none is declared; the first is the default.
pub const DEFAULT_HIDDEN_WIDTHS: &[usize] = &[16, 128];
