use super::*;
use crate::family::kernel::linked::{LinkScratch, LinkedKernel};
use crate::math::{CHUNK, pair_count, pair_index};

fn derivatives(case: &Case, y: f64, eta: &[f64]) -> Derivatives {
    let mut out = Derivatives::new(eta.len());
    case.likelihood.derivatives(
        case.observe(&[y], &mut Observations::new()),
        &strips(&[eta.to_vec()]),
        &mut out,
    );
    out
}

#[test]
fn derivatives_match_finite_differences() {
    const STEP: f64 = 1e-5;
    for case in cases() {
        for &y in case.responses {
            let moved = |p: usize, step: f64| {
                let mut eta = case.eta();
                eta[p] += step;
                derivatives(&case, y, &eta)
            };
            let exact = moved(0, 0.0);
            for p in 0..case.parameters.len() {
                let (up, down) = (moved(p, STEP), moved(p, -STEP));
                let slope = |up: &Strip, down: &Strip| (up[0] - down[0]) / (2.0 * STEP);
                assert!(
                    close(exact.gradient[p][0], slope(&up.value, &down.value), 1e-7),
                    "{case:?} at {y}"
                );
                // A stand-in takes the place of the curvature across a kink.
                let first = usize::from(p == 0 && case.kernel.has_kink());
                for q in first..case.parameters.len() {
                    let numeric = slope(&up.gradient[q], &down.gradient[q]);
                    assert!(
                        close(exact.hessian[pair_index(p, q)][0], numeric, 1e-7),
                        "{case:?} at {y}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_information_is_the_hessian_averaged_over_responses() {
    const QUANTILES: u32 = 20_000;
    for case in cases() {
        let (eta, law) = (case.eta(), case.distribution());
        let linked = LinkedKernel::new(case.kernel, case.likelihood.links());
        let mut expected = vec![Strip::ZERO; pair_count(eta.len())];
        let (at, scratch) = (strips(std::slice::from_ref(&eta)), &mut LinkScratch::new(eta.len()));
        let buffer = &mut Observations::new();
        if !linked.expected_hessian(
            case.observe(&case.responses[..1], buffer),
            &at,
            scratch,
            &mut expected,
        ) {
            continue;
        }
        let mut average = vec![0.0; expected.len()];
        for at in 0..QUANTILES {
            let y = law.quantile((f64::from(at) + 0.5) / f64::from(QUANTILES)).unwrap();
            let hessian = derivatives(&case, y, &eta).hessian;
            average
                .iter_mut()
                .zip(hessian)
                .for_each(|(sum, entry)| *sum += entry[0] / f64::from(QUANTILES));
        }
        let scale = average.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        for (found, average) in expected.iter().zip(average) {
            assert!((found[0] - average).abs() < 1e-3 * scale, "{case:?}");
        }
    }
}

#[test]
fn scores_vectors_and_single_rows_agree_to_the_bit() {
    for case in cases() {
        let y: Vec<f64> = case.responses.iter().copied().cycle().take(CHUNK - 3).collect();
        let eta: Vec<Vec<f64>> = (0..y.len())
            .map(|row| case.eta().iter().map(|eta| eta + (row as f64).sin()).collect())
            .collect();
        let [mut full, mut scores] = [(); 2].map(|()| Derivatives::new(case.parameters.len()));
        let buffer = &mut Observations::new();
        let observed = case.observe(&y, buffer);
        case.likelihood.derivatives(observed, &strips(&eta), &mut full);
        case.likelihood.scores(observed, &strips(&eta), &mut scores);
        for row in 0..y.len() {
            let mut alone = outputs(&derivatives(&case, y[row], &eta[row]), 0);
            assert_eq!(outputs(&full, row), alone, "{case:?}");
            alone[1 + case.parameters.len()..].fill(0.0);
            assert_eq!(outputs(&scores, row), alone, "{case:?}");
        }
    }
}

#[test]
fn value_and_constant_add_up_to_the_density() {
    for case in cases() {
        let y: Vec<f64> = case.responses.iter().copied().cycle().take(2 * CHUNK + 5).collect();
        let weights: Vec<f64> = (0..y.len()).map(|row| (row % 5) as f64).collect();
        let rest = |y: f64| {
            case.distribution().ln_density(y) - derivatives(&case, y, &case.eta()).value[0]
        };
        // What these two cut off is fitted from a CDF of nine digits.
        let tolerance = if matches!(case.kernel.name(), "Bct" | "Bcpe") { 1e-9 } else { 1e-12 };
        let plain = y.iter().map(|&y| rest(y)).sum();
        let weighted = y.iter().zip(&weights).map(|(&y, weight)| weight * rest(y)).sum();
        assert!(close(case.exact(&y, None).constant(), plain, tolerance), "{case:?}");
        assert!(close(case.exact(&y, Some(&weights)).constant(), weighted, tolerance), "{case:?}");
    }
}

#[test]
fn bernoulli_stays_finite_at_extreme_predictors() {
    for (link, ln_p) in [(Link::Logit, -800.0), (Link::Probit, -320007.60355182335)] {
        let likelihood = Likelihood::new(Bernoulli::kernel(1), vec![link]);
        let case = Case { likelihood, ..with_default_links::<Bernoulli>() };
        for (y, eta) in [(0.0, 800.0), (1.0, -800.0)] {
            let wrong = outputs(&derivatives(&case, y, &[eta]), 0);
            assert!(close(wrong[0], ln_p, 1e-14) && wrong.iter().all(|x| x.is_finite()));
            assert_eq!(outputs(&derivatives(&case, y, &[-eta]), 0), [0.0; 3]);
        }
    }
}

#[test]
fn limits_lose_no_digits() {
    let poisson = outputs(&derivatives(&with_default_links::<Poisson>(), 7.0, &[1.5]), 0);
    for ln_delta in [1e12_f64.ln(), 800.0] {
        let found =
            outputs(&derivatives(&with_default_links::<NegBinomial>(), 7.0, &[1.5, ln_delta]), 0);
        let limit = [poisson[0], poisson[1], 0.0, poisson[2], 0.0, 0.0];
        assert!(
            found.iter().zip(limit).all(|(&found, limit)| close(found, limit, 2e-11)),
            "{found:?}"
        );
    }

    // At its mean, the score in ln σ² is −½ − 1 / (12 shape) to within 1 / shape³.
    let gamma = derivatives(&with_default_links::<Gamma>(), 1.0, &[0.0, 1e-8_f64.ln()]);
    assert!(close(gamma.gradient[1][0], -0.5 - 1e-8 / 12.0, 1e-15));
}

#[test]
fn a_refusal_names_a_family_that_would_do() {
    let table = [
        (
            with_default_links::<Gamma>(),
            0.0,
            "is not positive, as a response of Gamma must be; ZeroAdjustedGamma",
        ),
        (with_default_links::<Poisson>(), 2.5, "Gamma takes"),
        (with_default_links::<NegBinomial>(), -1.0, "Normal takes"),
        (with_default_links::<Bernoulli>(), 2.0, "Poisson takes"),
    ];
    for (case, bad, phrase) in table {
        let support = case.kernel.support();
        let mut y = vec![1.0; 500];
        assert_eq!(support.first_outside(&y), None);
        (y[300], y[400]) = (bad, bad);
        assert_eq!(support.first_outside(&y), Some(300));
        let problem = support.objection(case.kernel.name(), bad);
        assert!(problem.contains(phrase), "{problem}");
    }
}

#[test]
fn the_start_is_not_much_less_likely_than_the_truth() {
    for case in cases() {
        let law = case.distribution();
        let y: Vec<f64> =
            (0..500).map(|at| law.quantile((f64::from(at) + 0.5) / 500.0).unwrap()).collect();
        let start = case.likelihood.start(&case.exact(&y, None).sketch());
        let start = case.likelihood.distribution(&start, case.known);
        let loss: f64 = y.iter().map(|&y| law.ln_density(y) - start.ln_density(y)).sum();
        assert!(loss / 500.0 < 0.25, "{start:?} for {law:?}: {loss}");
    }
}

#[test]
fn the_start_is_finite_for_degenerate_responses() {
    let samples = combinations(vec![vec![-3.0, 0.0, 1e-100, 0.5, 1.0, 1e100]; 2]);
    for case in cases() {
        let (support, highest) =
            (case.kernel.support(), case.kernel.support().bounds(case.known).1);
        for y in samples.iter().filter(|y| y.iter().all(|&y| support.contains(y) && y <= highest)) {
            let start = case.likelihood.start(&case.exact(y, None).sketch());
            assert!(start.iter().all(|eta| eta.is_finite()), "{case:?} at {y:?}: {start:?}");
        }
    }
}

#[test]
fn a_sketch_repeats_a_row_by_its_weight() {
    let responses = with_default_links::<Normal>().exact(&[4.0, 1.0, 2.0], Some(&[1.0, 2.0, 1.0]));
    let sketch = responses.sketch();
    assert_eq!([sketch.mean(), sketch.variance(), sketch.average(|y| y * y)], [2.0, 2.0, 5.5]);
    assert_eq!(sketch.quantiles([0.0, 0.5, 0.6, 1.0]), [1.0, 1.0, 2.0, 4.0]);
}

#[test]
fn units_follow_the_link_and_the_parameter() {
    let softplus = || vec![Link::Softplus; 2];
    assert_eq!(with_default_links::<Normal>().likelihood.units(3.0), [3.0, 1.0]);
    assert_eq!(with_default_links::<Normal>().likelihood.units(0.0), [1.0, 1.0]);
    assert_eq!(with_default_links::<Gamma>().likelihood.units(3.0), [1.0, 1.0]);
    assert_eq!(Likelihood::new(Gamma::kernel(2), softplus()).units(3.0), [3.0, 9.0]);
    assert_eq!(Likelihood::new(NegBinomial::kernel(2), softplus()).units(3.0), [3.0, 1.0]);
}

#[test]
fn parameters_are_filled_in_order() {
    assert_eq!(Gamma::parameters(2, |p| p), GammaParameters { mu: 0, sigma2: 1 });
}
