//! Fits that converge, but whose numbers cannot be trusted.

use rand_distr::Exp1;
use sadr::{Method, Options, Warning, sadr_model};

use super::*;
use crate::case;

sadr_model! {
    Groups: y ~ Normal(mu = x + re(g));
    Median: y ~ AsymmetricLaplace(mu = s(x));
    Low: y ~ AsymmetricLaplace(mu = s(x)), quantile = 0.1;
}

const NOT_APART: &str = "cannot be told apart";
const TOO_NARROW: &str = "bands of the quantile mu are too narrow";

#[test]
fn groups_of_one_row_warn_in_a_family_with_a_spread_of_its_own() {
    assert_warns(&Groups.fit(&case("one_row_groups")).unwrap(), NOT_APART);

    let counts = simulate(200, |rng, x, _| {
        let mean = (1.5 + x + 0.5 * normal(rng)).exp();
        1.0 + poisson(rng, mean)
    });
    let counts = counts.with("g", (0..200).map(|row| row.max(2)));
    let fit = sadr_model!(y ~ GammaCv(mu = x + re(g))).fit(&counts).unwrap();
    assert_warns(&fit, "the spread that cv sets");
    assert_warns(&sadr_model!(y ~ NegBinomial(mu = x + re(g))).fit(&counts).unwrap(), NOT_APART);
    assert_quiet(&sadr_model!(y ~ Poisson(mu = x + re(g))).fit(&counts).unwrap());
}

#[test]
fn groups_of_one_row_can_be_told_apart_beside_enough_larger_ones() {
    let group = |row: usize| if row < 200 { row / 4 } else { row };
    let data = simulate(400, |rng, x, row| x + (group(row) as f64).sin() + normal(rng));
    let data = data.with("g", (0..400).map(group));
    let (fit, gaussian) =
        (Groups.fit(&data).unwrap(), Groups.fit_with(&data, &crate::uncorrected()).unwrap());
    // The 150 replicates alone give ln sigma to 1 / √300. The Gaussian's sd is far above that, and it says so.
    let ratio = |fit: &Fit<Groups>| fit.coefficients().last().unwrap().estimate.sd * 300_f64.sqrt();
    assert!((0.85..1.05).contains(&ratio(&fit)) && fit.warnings().is_empty());
    assert!(ratio(&gaussian) > 1.5 && matches!(gaussian.warnings(), [Warning::SmallGroups { .. }]));
}

#[test]
fn a_far_quantile_warns_of_its_bands() {
    let model = sadr_model!(y ~ AsymmetricLaplace(mu = s(x), sigma = s(x)), quantile = 0.99);
    assert_warns(&model.fit(&case("far_quantile")).unwrap(), TOO_NARROW);
}

#[test]
fn the_data_decide_whether_a_quantiles_bands_hold() {
    // The sandwich's variance over the posterior's is q (1 − q) / (check loss × density). At q = 0.1
    // that is 2.9 for Normal noise and 1.05 for exponential noise; at the Normal's median, 1.57.
    let even = simulate(1000, |rng, x, _| (6.0 * x).sin() + normal(rng));
    let skewed = simulate(1000, |rng, x, _| (6.0 * x).sin() + rng.sample::<f64, _>(Exp1));
    for method in [Method::Natural, Method::Laplace] {
        let options = Options::new().method(method);
        assert_warns(&Low.fit_with(&even, &options).unwrap(), TOO_NARROW);
        assert_quiet(&Low.fit_with(&skewed, &options).unwrap());
        assert_quiet(&Median.fit_with(&even, &options).unwrap());
    }
    let updated = Low.fit(&even).unwrap().update(&even.select_rows(&[0, 1]).unwrap()).unwrap();
    assert!(matches!(updated.warnings(), [Warning::NarrowBands { .. }]), "{}", updated.summary());
}

#[test]
fn a_converged_fit_passes_its_check_when_one_row_is_very_uncertain() {
    let model = sadr_model!(y ~ Poisson(mu = s(x) + z + re(g) + re(g, by = z)));
    let data = case("sparse_zero");
    let fit = model.fit(&data).unwrap();
    assert!(fit.converged());
    assert_ne!(fit.check(&data).unwrap().verdict(), sadr::Verdict::NotConverged);
}

#[test]
fn a_fit_whose_rows_have_negative_curvature_can_be_updated() {
    let data = case("few_censored");
    let fit = sadr_model!(y ~ GammaCv(mu = s(x) + z), event = event).fit(&data).unwrap();
    assert!(fit.converged());
    assert!(fit.update(&data).unwrap().summary().to_string().contains("Rows          60"));
}

#[test]
fn laplace_warns_where_its_mode_is_far_from_the_mass() {
    let pairs = |amplitude: f64| {
        let data = simulate(3000, |rng, x, row| {
            let logit = amplitude * (1.7 * (row / 2) as f64).sin() + 2.0 * x - 2.5;
            f64::from(rng.random_bool(1.0 / (1.0 + (-logit).exp())))
        });
        let (data, laplace) =
            (data.with("g", (0..3000).map(|row| row / 2)), Options::new().method(Method::Laplace));
        sadr_model!(y ~ Bernoulli(p = x + re(g))).fit_with(&data, &laplace).unwrap()
    };
    assert_quiet(&pairs(0.0));
    assert_warns(&pairs(3.0), "the mode is a poor guide");
}
