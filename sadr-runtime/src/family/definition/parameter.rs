//! What the machinery needs to know of one parameter, and how a link reaches its working scale.

use crate::family::{Domain, Link};
use crate::math::{exp, ln_normal_cdf, ln_softplus, softplus};

/// One parameter of a family.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) domain: Domain,
    pub(crate) unit_power: i32,
    pub(crate) steepness: f64,
    pub(crate) prior_sd: Option<f64>,
    pub(crate) fallback_sd: Option<f64>,
    pub(crate) is_separate: bool,
}

// Each method after `new` is a key that `family!` takes.
impl Parameter {
    /// A parameter without units.
    pub const fn new(name: &'static str, domain: Domain) -> Self {
        Self {
            name,
            domain,
            unit_power: 0,
            steepness: 2.0,
            prior_sd: None,
            fallback_sd: None,
            is_separate: false,
        }
    }

    /// The power of the response's unit that it is measured in: 1 for a mean, 2 for a variance.
    pub const fn unit_power(self, unit_power: i32) -> Self {
        Self { unit_power, ..self }
    }

    /// The largest c for which the log-density has a term like exp(±c × working value). It tells
    /// the quadrature how fine a rule is needed.
    pub const fn steepness(self, steepness: f64) -> Self {
        Self { steepness, ..self }
    }

    /// Gives its predictor's unpenalised effects a Normal prior around the family's start, in place
    /// of a flat one. A shape needs that if the likelihood levels off towards a simpler family.
    pub const fn prior_sd(self, sd: f64) -> Self {
        Self { prior_sd: Some(sd), ..self }
    }

    /// Whether the log-density is a term in this parameter alone plus terms without it, as a
    /// hurdle's is. The quadrature then needs far fewer nodes. It counts only for the last ones.
    pub const fn separate(self, is_separate: bool) -> Self {
        Self { is_separate, ..self }
    }

    /// The same prior, but only for data that give no fit under the flat one.
    pub(crate) const fn fallback_sd(self, sd: f64) -> Self {
        Self { fallback_sd: Some(sd), ..self }
    }

    pub(crate) const fn is_named(&self, name: &str) -> bool {
        is_same(self.name.as_bytes(), name.as_bytes())
    }

    /// Whether the likelihood can level off in it. One that separates from the rest of the likelihood is a
    /// logistic regression, which a Gaussian approximates well.
    pub(crate) fn is_shape(&self) -> bool {
        self.prior_sd.is_some() && !self.is_separate
    }

    /// The `sd` of its predictor, as that of the logarithm of a scale. A scale has a steepness of 2, and a variance of 1.
    pub(crate) fn sd_as_scale(&self, sd: f64) -> f64 {
        0.5 * self.steepness.min(2.0) * sd
    }

    /// Whether its working value is in the response's units.
    pub(crate) fn is_in_units(&self) -> bool {
        self.domain == Domain::Real && self.unit_power != 0
    }
}

const fn is_same(a: &[u8], b: &[u8]) -> bool {
    match (a, b) {
        ([a, rest @ ..], [b, others @ ..]) => *a == *b && is_same(rest, others),
        _ => a.len() == b.len(),
    }
}

/// The map from a predictor to the working scale, under a link that is not the default.
#[derive(Clone, Copy, Debug)]
pub enum Rescaling {
    Exp,
    Softplus,
    LnSoftplus,
    ProbitToLogit,
}

impl Rescaling {
    /// `None` for the default link.
    ///
    /// # Panics
    ///
    /// If the link does not suit the domain, which `sadr_model!` rules out.
    pub fn new(domain: Domain, link: Link) -> Option<Self> {
        match (domain, link) {
            _ if link == domain.default_link() => None,
            (Domain::Real, Link::Log) => Some(Self::Exp),
            (Domain::Real, Link::Softplus) => Some(Self::Softplus),
            (Domain::Positive, Link::Softplus) => Some(Self::LnSoftplus),
            (Domain::Probability, Link::Probit) => Some(Self::ProbitToLogit),
            _ => panic!("a {domain:?} parameter cannot have the {} link", link.name()),
        }
    }

    /// The working value and its two derivatives in the predictor.
    #[inline(always)]
    pub fn at(self, eta: f64) -> [f64; 3] {
        match self {
            Self::Exp => [exp(eta); 3],
            Self::Softplus => softplus(eta),
            Self::LnSoftplus => ln_softplus(eta),
            Self::ProbitToLogit => {
                let (yes, no) = (ln_normal_cdf(eta), ln_normal_cdf(-eta));
                [yes[0] - no[0], yes[1] + no[1], yes[2] - no[2]]
            }
        }
    }
}
