//! The families of `sadr::family`, and the domains of their parameters.

use super::Domain;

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

/// Hands the list of all families to the macro `$then`.
#[macro_export]
macro_rules! with_families {
    ($then:ident) => {
        $then! {
            Normal(mu: Real, sigma: Positive),
            StudentT(mu: Real, sigma: Positive, nu: Positive),
            SkewNormal(mu: Real, sigma: Positive, nu: Real),
            Shash(mu: Real, sigma: Positive, nu: Real, tau: Positive),
            JohnsonSu(mu: Real, sigma: Positive, nu: Real, tau: Positive),
            Logistic(mu: Real, sigma: Positive),
            Gumbel(mu: Real, sigma: Positive),
            Gev(mu: Real, sigma: Positive, xi: Real),
            AsymmetricLaplace(mu: Real, sigma: Positive) needs Quantile,
            Gamma(mu: Positive, sigma2: Positive),
            GammaCv(mu: Positive, cv: Positive),
            LogNormal(mu: Real, sigma: Positive),
            InverseGaussian(mu: Positive, sigma: Positive),
            Weibull(scale: Positive, shape: Positive),
            GeneralizedPareto(sigma: Positive, xi: Real),
            Bccg(mu: Positive, sigma: Positive, nu: Real),
            Bct(mu: Positive, sigma: Positive, nu: Real, tau: Positive),
            Bcpe(mu: Positive, sigma: Positive, nu: Real, tau: Positive),
            Tweedie(mu: Positive, phi: Positive, p: OneToTwo),
            ZeroAdjustedGamma(mu: Positive, cv: Positive, zero: Probability),
            Beta(mu: Probability, phi: Positive),
            InflatedBeta(mu: Probability, phi: Positive, edge: Probability, one: Probability),
            Bernoulli(p: Probability) needs TwoClasses,
            Binomial(p: Probability) needs Trials,
            BetaBinomial(p: Probability, phi: Positive) needs Trials,
            Poisson(mu: Positive),
            NegBinomial(mu: Positive, delta: Positive),
            ZeroInflatedPoisson(mu: Positive, zero: Probability),
            ZeroInflatedNegBinomial(mu: Positive, delta: Positive, zero: Probability),
            HurdlePoisson(mu: Positive, zero: Probability),
            HurdleNegBinomial(mu: Positive, delta: Positive, zero: Probability),
            Ordinal(mu: Real) needs OrderedClasses,
            Categorical() needs Classes,
        }
    };
}

macro_rules! describe {
    ($($family:ident($($name:ident: $domain:ident),*) $(needs $needs:ident)?,)*) => {
        pub const FAMILIES: &[Family] = &[$(Family {
            name: stringify!($family),
            parameters: &[$((stringify!($name), Domain::$domain)),*],
            needs: [$(Needs::$needs,)? Needs::Nothing][0],
        }),*];
    };
}
with_families!(describe);
