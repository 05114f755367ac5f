//! A model for each family, such as a user might first try.

use sadr::{Data, Fit, Model, Options, sadr_model};

use crate::problem::Response;

pub enum Ending {
    Converged {
        steps: usize,
    },
    /// With the warning or the error that says why.
    Stopped(String),
    /// It claimed to converge, but some number is not finite.
    Unsound(String),
}

pub struct Candidate {
    pub family: &'static str,
    pub response: Response,
    pub fit: fn(&Data) -> Ending,
}

macro_rules! candidates {
    ($($response:ident: $family:ident $parameters:tt $(, $setting:ident = $value:tt)*;)*) => {
        &[$(Candidate {
            family: stringify!($family),
            response: Response::$response,
            fit: |data| ending(sadr_model!(y ~ $family $parameters $(, $setting = $value)*), data),
        }),*]
    };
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
};

fn ending<M: Model>(_: M, data: &Data) -> Ending {
    let fit = match Fit::<M>::new(data, &Options::new().threads(1).progress_bar(false)) {
        Ok(fit) if fit.converged() => fit,
        Ok(fit) => return Ending::Stopped(fit.warnings()[0].to_string()),
        Err(error) => return Ending::Stopped(error.to_string()),
    };
    let summary = fit.summary().to_string();
    let medians = data.select_rows(&[0, 1]).and_then(|rows| fit.predict(&rows)?.quantile(0.5));
    match medians {
        Err(error) => Ending::Unsound(error.to_string()),
        _ if summary.contains("NaN") || !fit.elbo().is_finite() => Ending::Unsound(summary),
        _ => Ending::Converged { steps: fit.trace().len() },
    }
}
