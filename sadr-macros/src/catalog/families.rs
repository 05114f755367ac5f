//! The families of `sadr::family`, and the domains and links of their parameters.

use Domain::{OneToTwo, Positive, Probability, Real};

/// A response distribution, named as in `sadr::family`.
pub struct Family {
    pub name: &'static str,
    /// In the order of the runtime's family.
    pub parameters: &'static [(&'static str, Domain)],
    pub needs: Needs,
}

/// The setting that a family has besides its parameters.
#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    Nothing,
    Trials,
    Quantile,
    /// `classes`, with a gap between each two cut points as further parameters.
    OrderedClasses,
    /// `classes`, each but the first of which is a parameter.
    Classes,
    /// `classes` if the response is not 0 and 1 already.
    TwoClasses,
}

const fn plain(name: &'static str, parameters: &'static [(&'static str, Domain)]) -> Family {
    Family { name, parameters, needs: Needs::Nothing }
}

const fn with(needs: Needs, family: Family) -> Family {
    Family { needs, ..family }
}

const LOCATION: (&str, Domain) = ("mu", Real);
const MEAN: (&str, Domain) = ("mu", Positive);
const SIGMA: (&str, Domain) = ("sigma", Positive);
const SKEW: (&str, Domain) = ("nu", Real);
const TAU: (&str, Domain) = ("tau", Positive);
const PHI: (&str, Domain) = ("phi", Positive);
const DELTA: (&str, Domain) = ("delta", Positive);
const ZERO: (&str, Domain) = ("zero", Probability);

#[rustfmt::skip]
pub const FAMILIES: &[Family] = &[
    plain("Normal", &[LOCATION, SIGMA]),
    plain("StudentT", &[LOCATION, SIGMA, ("nu", Positive)]),
    plain("SkewNormal", &[LOCATION, SIGMA, SKEW]),
    plain("Shash", &[LOCATION, SIGMA, SKEW, TAU]),
    plain("JohnsonSu", &[LOCATION, SIGMA, SKEW, TAU]),
    plain("Logistic", &[LOCATION, SIGMA]),
    plain("Gumbel", &[LOCATION, SIGMA]),
    plain("Gev", &[LOCATION, SIGMA, ("xi", Real)]),
    with(Needs::Quantile, plain("AsymmetricLaplace", &[LOCATION, SIGMA])),
    plain("Gamma", &[MEAN, ("sigma2", Positive)]),
    plain("GammaCv", &[MEAN, ("cv", Positive)]),
    plain("LogNormal", &[LOCATION, SIGMA]),
    plain("InverseGaussian", &[MEAN, SIGMA]),
    plain("Weibull", &[("scale", Positive), ("shape", Positive)]),
    plain("GeneralizedPareto", &[SIGMA, ("xi", Real)]),
    plain("Bccg", &[MEAN, SIGMA, SKEW]),
    plain("Bct", &[MEAN, SIGMA, SKEW, TAU]),
    plain("Bcpe", &[MEAN, SIGMA, SKEW, TAU]),
    plain("Tweedie", &[MEAN, PHI, ("p", OneToTwo)]),
    plain("ZeroAdjustedGamma", &[MEAN, ("cv", Positive), ZERO]),
    plain("Beta", &[("mu", Probability), PHI]),
    plain("InflatedBeta", &[("mu", Probability), PHI, ("edge", Probability), ("one", Probability)]),
    with(Needs::TwoClasses, plain("Bernoulli", &[("p", Probability)])),
    with(Needs::Trials, plain("Binomial", &[("p", Probability)])),
    with(Needs::Trials, plain("BetaBinomial", &[("p", Probability), PHI])),
    plain("Poisson", &[MEAN]),
    plain("NegBinomial", &[MEAN, DELTA]),
    plain("ZeroInflatedPoisson", &[MEAN, ZERO]),
    plain("ZeroInflatedNegBinomial", &[MEAN, DELTA, ZERO]),
    plain("HurdlePoisson", &[MEAN, ZERO]),
    plain("HurdleNegBinomial", &[MEAN, DELTA, ZERO]),
    with(Needs::OrderedClasses, plain("Ordinal", &[LOCATION])),
    with(Needs::Classes, plain("Categorical", &[])),
];

/// The values that a parameter can take.
#[derive(Clone, Copy)]
pub enum Domain {
    Real,
    Positive,
    Probability,
    OneToTwo,
}

impl Domain {
    /// The links that suit such a parameter; the first is the default.
    pub fn links(self) -> &'static [Link] {
        match self {
            Self::Real => &[Link::Identity, Link::Log, Link::Softplus],
            Self::Positive => &[Link::Log, Link::Softplus],
            Self::Probability => &[Link::Logit, Link::Probit],
            Self::OneToTwo => &[Link::ShiftedLogit],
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
            Self::OneToTwo => "between 1 and 2",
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
    ShiftedLogit,
}

impl Link {
    pub const ALL: &[Self] =
        &[Self::Identity, Self::Log, Self::Logit, Self::Probit, Self::Softplus, Self::ShiftedLogit];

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
