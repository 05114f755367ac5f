//! What the machinery needs to know of one parameter, and how a link reaches its working scale.

use super::Link;
use crate::math::{exp, ln_normal_cdf, ln_softplus, softplus};

/// One parameter of a family.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub domain: Domain,
    /// The power of the response's unit that it is measured in: 1 for a mean, 2 for a variance.
    pub unit_power: i32,
    /// The largest c for which the log-density has a term like exp(±c × working value). It tells
    /// the quadrature how fine a rule is needed.
    pub steepness: f64,
}

/// The values that a parameter can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Real,
    Positive,
    Probability,
}

impl Domain {
    /// The link whose scale densities are written in: the *working scale*.
    pub fn default_link(self) -> Link {
        match self {
            Self::Real => Link::Identity,
            Self::Positive => Link::Log,
            Self::Probability => Link::Logit,
        }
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
