//! The defaults of `Density` against the closed forms of the catalogue.

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::*;
use crate::family::LinkFunction;
use crate::family::definition::density::family;
use crate::family::numerical::{self, Curve};
use crate::math::Jet;

/// Members that are far from unit scale, or have a pole or a heavy tail.
fn awkward() -> Vec<Case> {
    vec![
        Case::of(Normal::kernel(2), &[1e9, 30.0]),
        Case::of(Normal::kernel(2), &[-3e-12, 1e-13]),
        Case::of(Gumbel::kernel(2), &[-4e20, 1e19]),
        Case::of(Gev::kernel(3), &[5e4, 1e3, -0.4]),
        Case::of(StudentT::kernel(3), &[7e5, 1e3, 2.5]),
        Case::of(GammaCv::kernel(2), &[1e-9, 4.0]),
        Case::of(Weibull::kernel(2), &[1e12, 900.0]),
        Case::of(LogNormal::kernel(2), &[25.0, 3.0]),
        Case::of(Poisson::kernel(1), &[1e-4]),
        Case::of(NegBinomial::kernel(2), &[2e6, 2.0]),
    ]
}

/// Every family under its default links, and the awkward members.
fn laws() -> impl Iterator<Item = Case> {
    plain_cases().into_iter().chain(awkward())
}

#[test]
fn integration_agrees_with_every_closed_form() {
    for case in laws() {
        let (law, support) = (case.distribution(), case.kernel.support());
        let ln_density = |y| law.ln_density(y);
        let curve = Curve::new(&ln_density, support, case.known, &[]);
        assert!((curve.mean() - law.mean()).abs() < 1e-7 * law.sd(), "{law:?}: {}", curve.mean());
        assert!(
            close(curve.variance() / law.variance(), 1.0, 1e-7),
            "{law:?}: {}",
            curve.variance()
        );
        for p in [1e-5, 0.1, 0.5, 0.8, 0.9999] {
            let y = law.quantile(p).unwrap();
            if y < support.bounds(case.known).1 {
                assert!(close(curve.cdf(y), law.cdf(y), 1e-8), "{law:?} at {p}: {}", curve.cdf(y));
            }
            if has_atom(support, y) && !support.is_discrete() {
                assert_eq!(curve.quantile(p), y, "{law:?}");
            } else if !support.is_discrete() {
                assert!(close(law.cdf(curve.quantile(p)), p, 1e-8), "{law:?} at {p}");
            }
        }
    }
}

#[test]
fn a_moment_that_does_not_exist_is_not_made_up() {
    let moments = |kernel, parameters| {
        let law = Case::of(kernel, parameters).distribution();
        let ln_density = |y| law.ln_density(y);
        let curve = Curve::new(&ln_density, law.support(), 0.0, &[]);
        format!("{:.3?}", [curve.mean(), curve.variance()])
    };
    assert_eq!(moments(StudentT::kernel(3), &[2.0, 1.0, 1.0]), "[NaN, NaN]");
    assert_eq!(moments(StudentT::kernel(3), &[2.0, 1.0, 2.0]), "[2.000, inf]");
    assert_eq!(moments(GeneralizedPareto::kernel(2), &[2.0, 0.6]), "[5.000, inf]");
    assert_eq!(moments(GeneralizedPareto::kernel(2), &[2.0, 1.0]), "[inf, inf]");
}

#[test]
fn the_default_start_is_not_much_less_likely_than_the_truth() {
    for case in laws() {
        let law = case.distribution();
        let y: Vec<f64> =
            (0..300).map(|at| law.quantile((f64::from(at) + 0.5) / 300.0).unwrap()).collect();
        let start = numerical::start(&case.exact(&y, None).sketch());
        // It leaves a shape that has a prior at 0 on the working scale, so the rival does too.
        let is_held = |p: usize| case.kernel.parameters()[p].prior_sd.is_some();
        let rival =
            case.eta().into_iter().enumerate().map(|(p, eta)| if is_held(p) { 0.0 } else { eta });
        let rival = case.likelihood.distribution(&Vec::from_iter(rival), case.known);
        let eta = case.likelihood.links().iter().zip(start).map(|(link, value)| link.apply(value));
        let start = case.likelihood.distribution(&Vec::from_iter(eta), case.known);
        let loss: f64 = y.iter().map(|&y| rival.ln_density(y) - start.ln_density(y)).sum();
        assert!(loss / 300.0 < 0.05, "{start:?} for {law:?}: {loss}");
    }
}

/// A family with nothing but a log-density.
macro_rules! bare {
    ($name:ident, $fields:ident, $support:ident, |$y:ident, $a:ident: $domain:ident| $body:expr) => {
        family! { $name with $fields { $a: $domain } }

        impl Density<1> for $name {
            const SUPPORT: Support = Support::$support;

            fn ln_density($y: f64, [$a]: [Jet<1>; 1]) -> Jet<1> {
                $body
            }
        }
    };
}

bare!(Cauchy, CauchyFields, Real, |y, at: Real| -(y - at).square().ln_1p());
bare!(Coin, CoinFields, Binary, |y, p: Probability| y * p - p.softplus());
bare!(Geometric, GeometricFields, Count, |y, p: Probability| y * p - (y + 1.0) * p.softplus());
// Beta(1, b), whose pole at 1 holds mass that no float can reach.
bare!(Ramp, RampFields, Unit, |y, b: Positive| b + (b.exp() - 1.0) * (-y).ln_1p());
// 0 with probability ¼, and otherwise exponential.
bare!(Rain, RainFields, NonNegative, |y, mean: Positive| {
    Jet::select(y == 0.0, Jet::constant(0.25_f64.ln()), 0.75_f64.ln() - mean - y * (-mean).exp())
});
// 0 and 1 with probability ¼ each, and otherwise Beta(a, 1).
bare!(Share, ShareFields, ClosedUnit, |y, a: Positive| {
    let inside = 0.5_f64.ln() + a + (a.exp() - 1.0) * y.ln();
    Jet::select(y == 0.0 || y == 1.0, Jet::constant(0.25_f64.ln()), inside)
});

#[test]
fn a_log_density_is_enough_on_every_support() {
    // The mean, the variance, and a response with its CDF.
    let table: [(_, &[f64], _); 5] = [
        (Coin::kernel(1), &[0.3], [0.3, 0.21, 0.0, 0.7]),
        (Geometric::kernel(1), &[0.5], [1.0, 2.0, 2.0, 0.875]),
        (Ramp::kernel(1), &[0.125], [8.0 / 9.0, 64.0 / 1377.0, 255.0 / 256.0, 0.5]),
        (Rain::kernel(1), &[4e6], [3e6, 15e12, 4e6 * 3.0_f64.ln(), 0.75]),
        (Share::kernel(1), &[2.0], [7.0 / 12.0, 23.0 / 144.0, 0.5, 0.375]),
    ];
    let mut rng = StdRng::seed_from_u64(4);
    for (kernel, parameters, [mean, variance, y, cdf]) in table {
        let law = Case::of(kernel, parameters).distribution();
        let found = [law.mean(), law.variance(), law.cdf(y), law.quantile(cdf - 1e-7).unwrap()];
        let mut pairs = found.into_iter().zip([mean, variance, cdf, y]);
        assert!(pairs.all(|(found, exact)| close(found, exact, 1e-5)), "{law:?}: {found:?}");
        let below = (0..400).filter(|_| law.sample(&mut rng) <= y).count();
        assert!((below as f64 / 400.0 - cdf).abs() < 0.08, "{law:?}");
    }

    let (centre, width) = Case::of(Cauchy::kernel(1), &[-1e7]).distribution().bulk();
    assert!((centre + 1e7).abs() < 1.0 && (0.3..3.0).contains(&width), "{centre} {width}");
}
