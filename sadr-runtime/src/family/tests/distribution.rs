use rand::SeedableRng;
use rand::rngs::StdRng;

use super::*;
use crate::Error;

const PROBABILITIES: [f64; 7] = [1e-6, 0.01, 0.25, 0.5, 0.71, 0.99, 1.0 - 1e-6];

fn at<F: Family>(parameters: &[f64]) -> Distribution {
    let likelihood = with_default_links::<F>();
    let links = likelihood.links().iter().zip(parameters);
    likelihood.distribution(&links.map(|(link, &value)| link.apply(value)).collect::<Vec<_>>())
}

/// Each row has a response, its log-density and cdf, and the 90 % quantile. They are SciPy's, but
/// for the log-densities and the last two cdfs, where it loses digits and mpmath stood in.
#[rustfmt::skip]
fn references() -> Vec<(Distribution, [f64; 4])> {
    vec![
        (at::<Bernoulli>(&[0.3]), [0.0, -0.35667494393873245, 0.7, 1.0]),
        (at::<Normal>(&[-2.0, 3.0]), [1.5, -2.6981063774283385, 0.8783274954256188, 1.844654696633801]),
        (at::<Poisson>(&[3.5]), [2.0, -1.6876212435692093, 0.32084719886213414, 6.0]),
        (at::<Poisson>(&[1e6]), [1000700.0, -8.071986626352254, 0.7582189438758377, 1001282.0]),
        (at::<Gamma>(&[2.0, 3.0]), [0.7, -1.0129868170501206, 0.23474080614242962, 4.289573654536637]),
        (at::<Gamma>(&[1.0, 50.0]), [1e-5, 7.303621779463885, 0.7428356296307275, 0.14748372106250818]),
        (at::<Gamma>(&[1e6, 1e6]), [999000.0, -8.32602697872006, 0.15865521357430365, 1001281.7654996209]),
        (at::<Gamma>(&[1.0, 1e-8]), [1.0001, 7.791335173771487, 0.8413447464717987, 1.000128157297612]),
        (at::<NegBinomial>(&[4.0, 1.5]), [6.0, -2.783751600522722, 0.7972113633941434, 9.0]),
        (at::<NegBinomial>(&[50.0, 0.02]), [0.0, -0.15648891861755237, 0.8551409937948046, 7.0]),
        (at::<NegBinomial>(&[1e6, 2.0]), [5e5, -14.122364377403661, 0.2642418534151393, 1944861.0]),
        (at::<NegBinomial>(&[1e6, 1e6]), [1000100.0, -8.175842399343011, 0.5284666606494759, 1001813.0]),
        (at::<NegBinomial>(&[5.0, 1e12]), [7.0, -2.2590959740282117, 0.8666283259294705, 8.0]),
        (at::<NegBinomial>(&[1e6, 1e12]), [999500.0, -7.951465046334095, 0.30875773314126337, 1001282.0]),
    ]
}

/// The cases under every link, and the harder parameters of the references.
fn distributions() -> Vec<Distribution> {
    let references = references().into_iter().map(|(law, _)| law);
    cases().iter().map(Case::distribution).chain(references).collect()
}

#[test]
fn matches_the_references() {
    for (law, [y, ln_density, cdf, quantile]) in references() {
        // A count's log-density is the difference of terms as large as y ln y.
        let rounding = if law.is_discrete() { 1e-15 * y } else { 0.0 };
        assert!(
            close(law.ln_density(y), ln_density, 1e-12 + rounding),
            "{law:?}: {}",
            law.ln_density(y)
        );
        assert!(close(law.cdf(y), cdf, 1e-10), "{law:?}: {}", law.cdf(y));
        assert!(close(law.quantile(0.9).unwrap(), quantile, 1e-12), "{law:?}");
    }
}

#[test]
fn the_density_has_mass_one_and_the_stated_moments() {
    for law in cases().iter().map(Case::distribution) {
        let [from, to] = [1e-13, 1.0 - 1e-13].map(|p| law.quantile(p).unwrap());
        let steps = if law.is_discrete() { (to - from) as u32 } else { 200_000 };
        let step = (to - from) / f64::from(steps);
        let moment = |power| -> f64 {
            let ys = (0..=steps).map(|i| from + step * f64::from(i));
            ys.map(|y| step * law.ln_density(y).exp() * (y - law.mean()).powi(power)).sum()
        };
        assert!(close(moment(0), 1.0, 1e-5), "{law:?}");
        assert!(close(moment(1), 0.0, 1e-5), "{law:?}");
        assert!(close(moment(2), law.variance(), 1e-5), "{law:?}");
    }
}

#[test]
fn the_quantile_inverts_the_cdf() {
    for law in distributions() {
        for p in PROBABILITIES {
            let y = law.quantile(p).unwrap();
            if law.is_discrete() {
                assert!(law.cdf(y - 1.0) < p && p <= law.cdf(y), "{law:?} at {p}");
            } else {
                // Cephes cuts its series short in the far left tail of a gamma of shape 10⁸.
                let tolerance = if p < 1e-5 { 1e-7 } else { 1e-10 };
                assert!(close(law.cdf(y), p, tolerance), "{law:?} at {p}: {}", law.cdf(y));
            }
        }
    }
}

#[test]
fn samples_follow_the_mean_and_the_cdf() {
    const DRAWS: f64 = 20_000.0;
    let mut rng = StdRng::seed_from_u64(1);
    for law in distributions() {
        let draws: Vec<f64> = (0..DRAWS as usize).map(|_| law.sample(&mut rng)).collect();
        let mean = draws.iter().sum::<f64>() / DRAWS;
        assert!((mean - law.mean()).abs() < 4.5 * law.sd() / DRAWS.sqrt(), "{law:?}");
        for p in PROBABILITIES {
            let y = law.quantile(p).unwrap();
            let share = draws.iter().filter(|&&draw| draw <= y).count() as f64 / DRAWS;
            assert!((share - law.cdf(y)).abs() < 2.2 / DRAWS.sqrt(), "{law:?} at {p}");
        }
    }
}

#[test]
fn arguments_at_and_beyond_the_edges() {
    let law = at::<Poisson>(&[3.0]);
    assert_eq!([-0.5, 2.5, f64::INFINITY].map(|y| law.cdf(y)), [0.0, law.cdf(2.0), 1.0]);
    assert_eq!([-1.0, 2.5].map(|y| law.ln_density(y)), [f64::NEG_INFINITY; 2]);
    assert_eq!([0.0, 1.0].map(|p| law.quantile(p).unwrap()), [0.0, f64::INFINITY]);
    for p in [-0.1, 1.1, f64::NAN] {
        assert!(matches!(law.quantile(p), Err(Error::Argument { .. })));
    }
}

#[test]
fn extreme_predictors_give_no_panic_and_while_finite_no_nan() {
    let mut rng = StdRng::seed_from_u64(2);
    let predictors = vec![-800.0, -300.0, -40.0, 0.0, 40.0, 300.0, 800.0, f64::INFINITY, f64::NAN];
    for case in cases() {
        for eta in combinations(vec![predictors.clone(); case.parameters.len()]) {
            let (law, y) = (case.likelihood.distribution(&eta), case.responses[1]);
            let [low, high] = [0.1, 0.9].map(|p| law.quantile(p).unwrap());
            let results = [
                law.mean(),
                law.sd(),
                law.cdf(y),
                law.ln_density(y),
                low,
                high,
                law.sample(&mut rng),
            ];
            if law.is_finite() && eta.iter().all(|eta| eta.is_finite()) {
                let sound = results.iter().all(|x| !x.is_nan())
                    && (0.0..=1.0).contains(&law.cdf(y))
                    && low <= high;
                assert!(sound, "{law:?} at {eta:?}: {results:?}");
            }
        }
    }
}

#[test]
fn debug_shows_the_family_and_its_parameters() {
    assert_eq!(format!("{:?}", at::<Normal>(&[2.0, 1.0])), "Normal { mu: 2.0, sigma: 1.0 }");
}
