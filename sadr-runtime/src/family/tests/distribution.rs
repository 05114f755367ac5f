use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::error::Error;
use crate::family::LinkFunction;

const PROBABILITIES: [f64; 7] = [1e-6, 0.01, 0.25, 0.5, 0.71, 0.99, 1.0 - 1e-6];

fn at<F: Family>(parameters: &'static [f64]) -> Distribution {
    Case::of(F::kernel(parameters.len()), parameters).distribution()
}

fn references() -> Vec<(Distribution, [f64; 4])> {
    let with_reference = |member: table::Member| {
        let case = Case { known: member.known, ..Case::of(member.kernel, member.parameters) };
        Some((case.distribution(), member.reference?))
    };
    members().into_iter().filter_map(with_reference).collect()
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
fn every_family_has_a_typical_member_and_a_reference() {
    for name in sadr_formula::catalogue::FAMILIES.iter().map(|family| family.name) {
        let own = || members().into_iter().filter(|member| member.kernel.name() == name);
        assert!(own().any(|member| member.reference.is_some()), "{name}");
        assert!(own().any(|member| !member.responses.is_empty()), "{name}");
    }
}

/// Values with weights whose sums against the density are integrals: the atoms, and Simpson's rule
/// between quantiles that crowd towards both ends.
fn integration_nodes(case: &Case) -> Vec<(f64, f64)> {
    const STEPS: u32 = 16;
    let (law, support) = (case.distribution(), case.kernel.support());
    let shares = (-150..=150).map(|step| Link::Logit.inverse(0.2 * f64::from(step)));
    let edges: Vec<f64> = shares.map(|p| law.quantile(p).unwrap()).collect();
    if law.is_discrete() {
        return (0..=edges[edges.len() - 1] as u32).map(|y| (f64::from(y), 1.0)).collect();
    }
    let atoms = [0.0, 1.0].into_iter().filter(|&y| has_atom(support, y)).map(|y| (y, 1.0));
    let pieces = edges.windows(2).filter(|ends| ends[0] < ends[1]).flat_map(|ends| {
        // Cubing the distance from the nearer end tames a density that is infinite there.
        let width = ends[1] - ends[0];
        (1..STEPS * 4).map(move |step| {
            let t = f64::from(step) / f64::from(STEPS * 4);
            let (share, slope) =
                (t.powi(3) * (10.0 - t * (15.0 - 6.0 * t)), 30.0 * (t * (1.0 - t)).powi(2));
            (
                ends[0] + width * share,
                width * slope * f64::from(2 + 2 * (step % 2)) / f64::from(STEPS * 12),
            )
        })
    });
    atoms.chain(pieces.filter(|&(y, _)| support.contains(y) && !has_atom(support, y))).collect()
}

#[test]
fn the_density_has_mass_one_and_the_stated_moments() {
    for case in plain_cases() {
        let (law, nodes) = (case.distribution(), integration_nodes(&case));
        let mean = law.mean();
        let moment = |power| -> f64 {
            nodes
                .iter()
                .map(|(y, weight)| weight * law.ln_density(*y).exp() * (y - mean).powi(power))
                .sum()
        };
        assert!(close(moment(0), 1.0, 1e-5), "{law:?}: {}", moment(0));
        assert!(close(moment(1) / law.sd(), 0.0, 1e-5), "{law:?}: {}", moment(1));
        assert!(close(moment(2) / law.variance(), 1.0, 1e-5), "{law:?}: {}", moment(2));
    }
}

#[test]
fn the_quantile_inverts_the_cdf() {
    for law in distributions() {
        for p in PROBABILITIES {
            let y = law.quantile(p).unwrap();
            assert!(close(law.cdf(y) + law.survival(y), 1.0, 1e-10), "{law:?} at {p}");
            if has_atom(law.support(), y) {
                assert!(law.cdf(y - 1e-9) < p && p <= law.cdf(y), "{law:?} at {p}");
            } else {
                // Cephes cuts its series short in the far left tail of a gamma of shape 10⁸.
                let tolerance = if p < 1e-5 { 1e-7 } else { 1e-10 };
                assert!(close(law.cdf(y), p, tolerance), "{law:?} at {p}: {}", law.cdf(y));
            }
        }
    }
}

#[test]
fn the_survival_keeps_its_digits() {
    for law in distributions().into_iter().filter(|law| !law.is_discrete()) {
        let [lowest, highest] = [0.0, 1.0].map(|p| law.quantile(p).unwrap());
        let [near, far] = [1e-6, 1e-13].map(|tail| law.quantile(1.0 - tail).unwrap());
        if highest.is_infinite() && near > lowest && far < 1e100 {
            // Its slope is the density, even where 1 − cdf has three digits left.
            let step = 1e-5 * (far - near);
            let slope = (law.survival(far - step) - law.survival(far + step)) / (2.0 * step);
            assert!((slope.ln() - law.ln_density(far)).abs() < 1e-5, "{law:?}: {slope}");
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
        let is_near = (mean - law.mean()).abs() < 4.5 * law.sd() / DRAWS.sqrt();
        assert!(is_near || !law.sd().is_finite(), "{law:?}");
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
        // With more than two parameters, a seeded sample stands for all combinations.
        let mut pick = || predictors[rng.random_range(..predictors.len())];
        let etas = match case.parameters.len() {
            count @ ..=2 => combinations(vec![predictors.clone(); count]),
            count => (0..200).map(|_| (0..count).map(|_| pick()).collect()).collect(),
        };
        for eta in etas {
            let (law, y) = (case.likelihood.distribution(&eta, case.known), case.responses[1]);
            let [low, high] = [0.1, 0.9].map(|p| law.quantile(p).unwrap());
            // A heavy tail leaves no moments, so these are only called.
            let _ = (law.mean(), law.sd());
            let results = [law.cdf(y), law.ln_density(y), low, high, law.sample(&mut rng)];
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

#[test]
fn a_normal_that_is_truncated_a_million_sds_out_is_exponential() {
    let window = crate::family::Interval { above: 0.0, at_most: 1.0 };
    for parameters in &[[-1e4, 1.0], [-1e5, 1.0], [-1e6, 1.0]] {
        let (law, rate) = (at::<Normal>(parameters).within(window), -parameters[0]);
        for distance in [1e-200, 1e-12, 1e-6, 1e-3, 0.5, 3.0_f64] {
            let (found, exact) = (law.cdf(distance / rate), -(-distance).exp_m1());
            assert!((found / exact - 1.0).abs() < 2e-3, "{found} for {exact} at a rate of {rate}");
        }
    }
}
