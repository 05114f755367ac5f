//! The methods, and all that the rest of a fit needs to know of each.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[cfg(feature = "nuts")]
use super::nuts;
#[cfg(feature = "amortized")]
use super::trained::{self, VariationalFamily};
use super::{Monitor, Outcome, Task, laplace, natural};
use crate::design::Algebra;
use crate::error::{Error, Result};
use crate::network::Networks;
use crate::posterior::Problem;

/// How the posterior is approximated. It parses from its name, in any case and with or without `_` or `-`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Solves for each row's Gaussian factor by natural-gradient steps, and integrates over the
    /// smoothing parameters numerically. The fastest and the most accurate.
    #[default]
    Natural,
    /// The paper's `svi_amortized`: one network gives each row's factor.
    Amortized,
    /// The paper's `svi_amortized_bd`: a network for each term, and a correction between terms.
    AmortizedBlock,
    /// The paper's `svi_dense`: a free Gaussian, independent of the smoothing parameters.
    Dense,
    /// INLA's scheme: a Gaussian at the coefficients' conditional mode, with the smoothing
    /// parameters integrated numerically.
    Laplace,
    /// Exact draws by the No-U-Turn sampler, in coordinates that a `Natural` fit whitens. The fit's
    /// ELBO and effective degrees of freedom are that fit's.
    Nuts,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        use Method::{Amortized, AmortizedBlock, Dense, Laplace, Natural, Nuts};
        let (all, wanted) = (
            [Natural, Laplace, Nuts, Amortized, AmortizedBlock, Dense],
            name.trim().replace(['_', '-'], ""),
        );
        all.into_iter().find(|own| own.to_string().eq_ignore_ascii_case(&wanted)).ok_or_else(|| {
            let expected = format!("one of {}", all.map(|own| own.to_string()).join(", "));
            Error::Argument { name: "method", value: format!("{name:?}"), expected }
        })
    }
}

impl Serialize for Method {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Method {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

/// What a method can do, and what it needs.
pub(super) struct Capabilities {
    pub algebra: Algebra,
    /// Whether it reads each term's own basis, which grouping would hide.
    pub reads_bases: bool,
    /// Whether it is trained by Adam, and so takes a preset.
    pub is_trained: bool,
    /// Whether it runs chains of very many passes. Those use threads on any number of rows, and
    /// need the rows in memory.
    pub is_sampler: bool,
}

impl Method {
    pub(super) fn capabilities(self) -> Capabilities {
        let dense = Capabilities {
            algebra: Algebra::Dense,
            reads_bases: false,
            is_trained: false,
            is_sampler: false,
        };
        match self {
            Self::Natural | Self::Laplace => Capabilities { algebra: Algebra::Structured, ..dense },
            Self::Amortized | Self::AmortizedBlock => {
                Capabilities { reads_bases: true, is_trained: true, ..dense }
            }
            Self::Dense => Capabilities { is_trained: true, ..dense },
            Self::Nuts => Capabilities { algebra: Algebra::Exact, is_sampler: true, ..dense },
        }
    }

    pub(super) fn run(
        self,
        Task { declaration, options, .. }: Task<'_>,
        networks: Option<&Networks>,
        problem: &Problem<'_>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome> {
        let networks = || networks.expect("a model without networks was refused these methods");
        match self {
            Self::Natural => natural::fit(problem, options, monitor),
            Self::Laplace => laplace::fit(problem, options, monitor),
            #[cfg(feature = "nuts")]
            Self::Nuts => nuts::fit(problem, options, monitor),
            #[cfg(feature = "amortized")]
            Self::Amortized => trained::fit(
                problem,
                VariationalFamily::Amortized(networks().joint),
                options,
                monitor,
            ),
            #[cfg(feature = "amortized")]
            Self::AmortizedBlock => trained::fit(
                problem,
                VariationalFamily::blocks(problem.design, declaration, networks()),
                options,
                monitor,
            ),
            #[cfg(feature = "amortized")]
            Self::Dense => trained::fit(problem, VariationalFamily::Dense, options, monitor),
            #[cfg(not(all(feature = "nuts", feature = "amortized")))]
            _ => {
                let feature = if self.capabilities().is_trained { "amortized" } else { "nuts" };
                let expected = format!("one that was built; turn on sadr's feature `{feature}`");
                Err(Error::Argument { name: "method", value: self.to_string(), expected })
            }
        }
    }
}
