//! A model for each family, such as a user might first try, and some for incomplete responses.

use sadr::{Data, Result, sadr_model};

use crate::any_fit::{self, AnyFit};
use crate::problem::{Problem, Response, Sampling, logistic};
use crate::row::Row;

pub struct Candidate {
    pub family: &'static str,
    /// The name of the family's first parameter.
    pub first: &'static str,
    pub response: Response,
    pub sampling: Sampling,
    pub has_networks: bool,
    /// With or without corrections.
    pub fit: fn(&Data, bool) -> Result<Box<dyn AnyFit>>,
}

macro_rules! candidates {
    ($(
        $response:ident $($sampling:ident)?: $family:ident($first:ident = $($terms:tt)*)
            $(, $setting:ident = $value:tt)*;
    )*) => {
        &[$({
            sadr_model! {
                Own for Row: y ~ $family($first = $($terms)*) $(, $setting = $value)*;
            }
            Candidate {
                family: stringify!($family),
                first: stringify!($first),
                response: Response::$response,
                sampling: [$(Sampling::$sampling,)? Sampling::Whole][0],
                has_networks: mentions_nn(stringify!($($terms)*).as_bytes()),
                fit: any_fit::fit::<Own>,
            }
        }),*]
    };
}

const fn mentions_nn(terms: &[u8]) -> bool {
    match terms {
        [b'n', b'n', ..] => true,
        [_, rest @ ..] => mentions_nn(rest),
        [] => false,
    }
}

pub const CANDIDATES: &[Candidate] = candidates! {
    Real: Normal(mu = s(x) + s(z, k = 10) + re(g), sigma = s(x, k = 10));
    Real: StudentT(mu = s(x) + z + re(g), sigma = s(x, k = 10));
    Real: SkewNormal(mu = s(x) + z, sigma = s(x, k = 10));
    Real: Shash(mu = s(x) + z, sigma = s(x, k = 10));
    Real: JohnsonSu(mu = s(x) + z, sigma = s(x, k = 10), nu = z);
    Real: Logistic(mu = te(x, z) + re(g), sigma = x);
    Real: Gumbel(mu = s(x) + z, sigma = s(x, k = 10));
    Real: Gev(mu = s(x) + z, sigma = z);
    Real: AsymmetricLaplace(mu = s(x) + z), quantile = 0.8;
    Positive: Gamma(mu = s(x) + z, sigma2 = s(x) + z);
    Positive: GammaCv(mu = s(x) + z + re(g), cv = s(x, k = 10));
    Positive: LogNormal(mu = gp(x, z) + re(g), sigma = s(x, k = 10));
    Positive: InverseGaussian(mu = s(x) + z, sigma = s(x, k = 10));
    Positive: Weibull(scale = s(x) + z + re(g), shape = s(x, k = 10));
    Positive: GeneralizedPareto(sigma = s(x) + z);
    Positive: Bccg(mu = s(x) + z, sigma = s(x, k = 10));
    Positive: Bct(mu = s(x) + z, sigma = s(x, k = 10), nu = z);
    Positive: Bcpe(mu = s(x) + z, sigma = s(x, k = 10));
    Amount: Tweedie(mu = s(x) + z);
    Amount: ZeroAdjustedGamma(mu = s(x) + z + re(g), zero = s(x, k = 10));
    Proportion: Beta(mu = s(x) + z + re(g), phi = s(x, k = 10));
    Share: InflatedBeta(mu = s(x) + z, edge = s(x, k = 10));
    Binary: Bernoulli(p = s(x) + s(z, k = 10) + re(g));
    Successes: Binomial(p = s(x) + s(x, by = z, k = 8)), trials = trials;
    Successes: BetaBinomial(p = s(x) + z + re(g)), trials = trials;
    Count: Poisson(mu = s(x) + s(z, k = 10) + ti(x, z, k = 5));
    Count: NegBinomial(mu = s(x) + z + re(g), delta = s(z, k = 8));
    Count: ZeroInflatedPoisson(mu = s(x) + z, zero = z);
    Count: ZeroInflatedNegBinomial(mu = s(x) + z + re(g));
    Count: HurdlePoisson(mu = s(x) + z, zero = s(x, k = 10));
    Count: HurdleNegBinomial(mu = s(x) + z, zero = z);
    Class: Ordinal(mu = s(x) + z + re(g)), classes = (0, 1, 2, 3);
    Class: Categorical(eta = s(x, k = 10) + z), classes = (0, 1, 2, 3);
    Real: Normal(mu = s(x) + z + re(g), sigma = s(x, k = 10) + re(g));
    Count: Poisson(mu = s(x) + z + re(g) + re(g, by = z));
    Positive Censored: LogNormal(mu = s(x) + z + re(g), sigma = s(x, k = 10)), event = event;
    Positive Censored: GammaCv(mu = s(x) + z), event = event;
    Real Binned: Normal(mu = s(x) + z + re(g), sigma = s(x, k = 10)), upper = upper;
    Positive LateEntry: Weibull(scale = s(x) + z + re(g)), truncated_below = entry;
    Count NoZeros: Poisson(mu = s(x) + z + re(g)), truncated_below = 1;
    Real Window: Normal(mu = s(x, k = 10) + z), truncated_below = 0, truncated_above = 1;
};

/// Models with crossed groups, slopes, curves, series and fields.
pub const SPARSE: &[Candidate] = candidates! {
    Real: Normal(mu = s(x) + z + re(g) + re(h), sigma = s(x, k = 10));
    Real: Normal(mu = s(x) + z + re(g, slopes = z), sigma = s(x, k = 10));
    Real: StudentT(mu = s(x) + re(g) + ar1(t), sigma = s(x, k = 10));
    Real: Logistic(mu = s(x) + z + fs(x, g, k = 6));
    Real: Gumbel(mu = s(x) + z + re(g), sigma = rw(t));
    Positive: GammaCv(mu = s(x) + re(g) + mrf(region), cv = s(x, k = 10));
    Positive: LogNormal(mu = spde(x, z, k = 200) + re(g));
    Positive Censored: Weibull(scale = s(x) + z + re(g, slopes = z)), event = event;
    Proportion: Beta(mu = s(x) + re(g) + rw(t), phi = s(x, k = 10));
    Binary: Bernoulli(p = s(x) + z + re(g) + re(h));
    Count: Poisson(mu = s(x) + re(g) + bym(region));
    Count: NegBinomial(mu = s(x) + z + re(g) + ar1(t, by = factor(g)));
    Class: Ordinal(mu = s(x) + z + re(g) + re(g:h)), classes = (0, 1, 2, 3);
    Real: Normal(mu = s(x) + re(g) + mrf(region, by = z));
    Real: Normal(mu = z + re(g) + s(x, k = 140, by = factor(third)));
    Count: Poisson(mu = z + re(g) + s(x, k = 10, by = factor(third), lambda = each));
};

/// Models with `nn`.
pub const NEURAL: &[Candidate] = candidates! {
    Real: Normal(mu = s(x) + z + re(g) + nn(x, z), sigma = nn(x, z));
    Real: StudentT(mu = s(x) + re(g) + nn(x, z, factor(third)), sigma = s(x, k = 10));
    Positive Censored: Weibull(scale = s(x) + z + re(g) + nn(x, z)), event = event;
    Binary: Bernoulli(p = s(x) + re(g) + nn(x, z));
    Count: NegBinomial(mu = s(x) + z + re(g) + re(h) + nn(x, z));
    Class: Categorical(eta = s(x, k = 10) + nn(x, z)), classes = (0, 1, 2, 3);
};

impl Candidate {
    pub fn name(&self) -> String {
        match self.sampling {
            Sampling::Whole => self.family.to_owned(),
            sampling => format!("{}, {sampling:?}", self.family),
        }
    }

    /// The first parameter as a function of a row's true predictor, if this is the problem's own
    /// family and has all its terms.
    pub fn truth(&self, problem: &Problem) -> Option<impl Fn(f64) -> f64> {
        let unit = problem.unit;
        let of: fn(f64, f64) -> f64 = match (self.family, self.sampling, problem.law) {
            _ if problem.outliers > 0.0 => return None,
            ("Normal", Sampling::Whole | Sampling::Binned, 1) | ("StudentT", _, 0) => {
                |eta, unit| unit * (3.0 + eta)
            }
            ("GammaCv", Sampling::Whole, 0) => |eta, unit| unit * eta.exp(),
            ("LogNormal", Sampling::Censored, 1) => |eta, unit| unit.ln() + eta,
            ("Beta", _, 0) | ("Bernoulli", ..) | ("BetaBinomial", _, 0) => |eta, _| logistic(eta),
            ("Poisson", Sampling::NoZeros, 0) | ("NegBinomial", _, 0) => |eta, _| (1.0 + eta).exp(),
            _ => return None,
        };
        Some(move |eta| of(eta, unit))
    }

    /// Whether the model of −y, or of 1 − y for a share, is the mirror image of that of y.
    pub fn is_symmetric(&self) -> bool {
        let families = [
            "Normal",
            "StudentT",
            "SkewNormal",
            "Shash",
            "JohnsonSu",
            "Logistic",
            "Beta",
            "Bernoulli",
        ];
        families.contains(&self.family)
    }
}
