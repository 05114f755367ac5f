use super::location_scale::{rate, scale, standard, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet, exp, ln, ln_normal_cdf};

family! {
    /// Quantile regression at the level q that the setting `quantile` gives, by default 0.5. The
    /// density is `q (1 − q) / sigma × exp(−ρ(y − mu) / sigma)`, where ρ is the check loss. gamlss
    /// has only the median's case, `PE2` with ν = 1; it is `asym_laplace` in brms.
    ///
    /// It is a device for estimating `mu`, and seldom describes the response. Other quantiles that
    /// it predicts mean little, and its bands for `mu` tend to be too narrow, the more so the further
    /// q is from 0.5.
    pub AsymmetricLaplace with AsymmetricLaplaceParameters {
        /// The quantile. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The mean check loss. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 1.0 },
    }
}

impl Density<3> for AsymmetricLaplace {
    const SUPPORT: Support = Support::Real;
    const LAST_IS_KNOWN: bool = true;
    const HAS_KINK: bool = true;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma, level]: [Jet<3>; 3]) -> Jet<3> {
        let (residual, rate) = (y - mu, rate(ln_sigma));
        -ln_sigma - residual.chain(loss(residual.value(), level.value(), rate.value())) * rate
    }

    #[inline(always)]
    fn constant_given(_y: f64, level: f64) -> f64 {
        ln(level * (1.0 - level))
    }

    #[inline(always)]
    fn expected_ln_density(
        y: f64,
        [mu, ln_sigma, level]: [Jet<3>; 3],
        covariance: [[f64; 3]; 3],
    ) -> Option<Jet<3>> {
        // Weighting a Gaussian by the rate exp(−ln σ) only moves its mean.
        let (residual, rate) = (y - mu + covariance[1][0], rate(ln_sigma - 0.5 * covariance[1][1]));
        let sharp = loss(residual.value(), level.value(), rate.value());
        let blurred = mean_loss(residual.value(), covariance[0][0].sqrt(), level.value());
        let loss =
            Jet::select(covariance[0][0] > 0.0, residual.chain(blurred), residual.chain(sharp));
        Some(-ln_sigma - loss * rate)
    }

    #[inline(always)]
    fn information([_, ln_sigma, level]: [f64; 3]) -> Option<[[f64; 3]; 3]> {
        let rate = rate(Jet::<1>::constant(ln_sigma)).value();
        Some([[level * (1.0 - level) * rate * rate, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0; 3]])
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma, level]: [Jet<3>; 3]) -> Option<Jet<3>> {
        let z = standardise(y, mu, ln_sigma);
        let below = (-level * ((1.0 - level) * z).exp()).ln_1p();
        Some(Jet::select(z.value() < 0.0, below, (1.0 - level).ln() - level * z))
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        let level = responses.average_given(|_, level| level);
        let [mu] = responses.quantiles([level]);
        [mu, responses.average(|y| loss(y - mu, level, 1.0)[0]), level]
    }

    fn mean([mu, ln_sigma, level]: [f64; 3]) -> f64 {
        mu + scale(ln_sigma) * (level.recip() - (1.0 - level).recip())
    }

    fn variance([_, ln_sigma, level]: [f64; 3]) -> f64 {
        scale(ln_sigma).powi(2) * (level.powi(-2) + (1.0 - level).powi(-2))
    }

    /// The width is that of the steeper side.
    fn bulk([mu, ln_sigma, level]: [f64; 3]) -> (f64, f64) {
        (mu, scale(ln_sigma) / level.max(1.0 - level))
    }

    fn cdf(y: f64, [mu, ln_sigma, level]: [f64; 3]) -> f64 {
        match standard(y, mu, ln_sigma) {
            z @ ..0.0 => level * ((1.0 - level) * z).exp(),
            z => 1.0 - (1.0 - level) * (-level * z).exp(),
        }
    }

    fn quantile(p: f64, [mu, ln_sigma, level]: [f64; 3]) -> f64 {
        let z = match p < level {
            true => (p / level).ln() / (1.0 - level),
            false => ((1.0 - level) / (1.0 - p)).ln() / level,
        };
        mu + scale(ln_sigma) * z
    }
}

/// The check loss and its slope. Its curvature is a spike at 0, for which the average over
/// responses stands in: the density there.
#[inline(always)]
fn loss(residual: f64, level: f64, rate: f64) -> [f64; 3] {
    let slope = if residual < 0.0 { level - 1.0 } else { level };
    [slope * residual, slope, level * (1.0 - level) * rate]
}

/// The mean check loss of a Gaussian residual, with its derivatives in the mean.
#[inline(always)]
fn mean_loss(mean: f64, sd: f64, level: f64) -> [f64; 3] {
    let z = (mean / sd).clamp(-40.0, 40.0);
    let (slope, density) = (level - exp(ln_normal_cdf(-z)[0]), exp(-0.5 * z * z - HALF_LN_TAU));
    [slope * mean + sd * density, slope, density / sd]
}
