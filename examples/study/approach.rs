//! The ways of fitting that the study compares.

use std::fmt;

use sadr::{Method, Options, Preset};

/// The prior on the smoothing parameters.
#[derive(Clone, Copy, PartialEq)]
pub enum Prior {
    /// `ExpGamma(1, 0.01)`.
    Paper,
    /// The library's, `HalfT(3, 2.5)`.
    Default,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Approach {
    /// NUTS, from which all distances are measured.
    Reference,
    /// NUTS with another seed. Two finite samples of one law are this far apart.
    Floor,
    /// A method at the library's defaults.
    Defaults(Method),
    /// A trained method at the paper's settings.
    Paper(Method),
    /// `Natural` under the library's prior. Its posterior is another one, so neither its ELBO nor
    /// its draws can be compared with the others'.
    DefaultPrior,
}

impl Approach {
    /// The reference comes first, as the others need its draws.
    pub const ALL: [Self; 11] = [
        Self::Reference,
        Self::Floor,
        Self::Defaults(Method::Natural),
        Self::Defaults(Method::Laplace),
        Self::Defaults(Method::Amortized),
        Self::Defaults(Method::AmortizedBlock),
        Self::Defaults(Method::Dense),
        Self::Paper(Method::Amortized),
        Self::Paper(Method::AmortizedBlock),
        Self::Paper(Method::Dense),
        Self::DefaultPrior,
    ];

    pub fn method(self) -> Method {
        match self {
            Self::Reference | Self::Floor => Method::Nuts,
            Self::Defaults(method) | Self::Paper(method) => method,
            Self::DefaultPrior => Method::Natural,
        }
    }

    pub fn prior(self) -> Prior {
        if self == Self::DefaultPrior { Prior::Default } else { Prior::Paper }
    }

    pub fn options(self, seed: u64) -> Options {
        let options = Options::new()
            .corrections(false)
            .method(self.method())
            .seed(seed)
            .threads(1)
            .progress_bar(false);
        if matches!(self, Self::Paper(_)) { options.preset(Preset::Simulation) } else { options }
    }

    /// Whether it has an ELBO of its own for the paper's model.
    pub fn has_elbo(self) -> bool {
        matches!(self, Self::Defaults(_) | Self::Paper(_))
    }

    pub fn has_distances(self) -> bool {
        !matches!(self, Self::Reference | Self::DefaultPrior)
    }
}

impl fmt::Display for Approach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let qualifier = match self {
            Self::Reference => ", reference",
            Self::Floor => ", second run",
            Self::Defaults(_) => "",
            Self::Paper(_) => ", paper's settings",
            Self::DefaultPrior => ", default prior",
        };
        write!(f, "{}{qualifier}", self.method())
    }
}
