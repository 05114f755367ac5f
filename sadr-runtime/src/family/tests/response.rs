//! Censored and truncated rows against the CDF and against sums of the density.

use super::*;
use crate::data::{Data, Frame, Missing};
use crate::math::pair_index;

const CENSORED: ResponseSpec = ResponseSpec {
    event: Some("event"),
    left_censored: Some("left"),
    upper: Some("upper"),
    ..ResponseSpec::exact("y")
};

/// One row's log-likelihood with its constant, and its derivatives.
fn observed(
    case: &Case,
    spec: ResponseSpec,
    [y, event, left, upper]: [f64; 4],
    eta: &[f64],
) -> Vec<f64> {
    let spec = ResponseSpec { known: Some(Given::Fixed(case.known)), ..spec };
    let data = Data::new().with("y", [y]).with("event", [event]).with("left", [left]);
    let data = data.with("upper", [upper]);
    let frame = Frame::new(&data, &spec.columns(), None, Missing::Refuse).unwrap();
    let responses = Responses::read(&spec, case.kernel, &frame).unwrap();
    let (mut out, mut buffer) = (Derivatives::new(eta.len()), Observations::new());
    let observed = responses.observe(1, |column, strip| strip[0] = column[0], &mut buffer);
    case.likelihood.derivatives(observed, &strips(&[eta.to_vec()]), &mut out);
    out.value[0] += responses.constant();
    outputs(&out, 0)
}

/// Every way to observe a row, with the log-likelihood that the distribution gives it.
fn ways(case: &Case) -> Vec<(ResponseSpec, [f64; 4], f64)> {
    let law = case.distribution();
    let [low, middle, high] = [0.3, 0.6, 0.9].map(|p| law.quantile(p).unwrap());
    let atom =
        |y: f64| if has_atom(case.kernel.support(), y) { law.ln_density(y).exp() } else { 0.0 };
    let between = |low: f64, high: f64| (law.cdf(high) - law.cdf(low) + atom(low)).ln();
    let mut ways = vec![
        (CENSORED, [middle, 1.0, 0.0, middle], law.ln_density(middle)),
        (CENSORED, [high, 0.0, 0.0, high], between(high, f64::INFINITY)),
        (CENSORED, [low, 1.0, 1.0, low], law.cdf(low).ln()),
    ];
    if low < high {
        let below =
            ResponseSpec { truncated_below: Some(Given::Fixed(low)), ..ResponseSpec::exact("y") };
        let both = ResponseSpec {
            truncated_above: Some(Given::Fixed(high)),
            event: Some("event"),
            ..below
        };
        ways.extend([
            (CENSORED, [low, 1.0, 0.0, high], between(low, high)),
            (below, [high, 1.0, 0.0, 0.0], law.ln_density(high) - between(low, f64::INFINITY)),
            (both, [middle, 0.0, 0.0, 0.0], between(middle, high) - between(low, high)),
        ]);
    }
    ways
}

#[test]
fn each_kind_of_row_has_the_probability_of_what_was_seen() {
    for case in cases() {
        for (spec, row, expected) in ways(&case) {
            let found = observed(&case, spec, row, &case.eta())[0];
            assert!(close(found, expected, 1e-8), "{case:?}, {row:?}: {found} for {expected}");
        }
    }
}

#[test]
fn their_derivatives_match_finite_differences() {
    const STEP: f64 = 1e-4;
    for case in cases() {
        let count = case.parameters.len();
        // The second way on has no density in it, but for the truncated one.
        for (spec, row, _) in ways(&case).into_iter().skip(1).filter(|way| way.0.is_censored()) {
            let moved = |p: usize, step: f64| {
                let mut eta = case.eta();
                eta[p] += step;
                observed(&case, spec, row, &eta)
            };
            let exact = moved(0, 0.0);
            for p in 0..count {
                let (up, down) = (moved(p, STEP), moved(p, -STEP));
                let slope = |at: usize| (up[at] - down[at]) / (2.0 * STEP);
                assert!(close(exact[1 + p], slope(0), 1e-3), "{case:?}, {row:?}");
                for q in 0..count {
                    let found = exact[1 + count + pair_index(p, q)];
                    assert!(close(found, slope(1 + q), 5e-3), "{case:?}, {row:?}");
                }
            }
        }
    }
}

#[test]
fn a_row_censored_far_out_keeps_its_digits() {
    let normal = Case::of(Normal::kernel(2), &[0.0, 1.0]);
    // ln Φ(−30), by mpmath.
    for row in [[30.0, 0.0, 0.0, 30.0], [-30.0, 1.0, 1.0, -30.0], [30.0, 1.0, 0.0, 35.0]] {
        let found = observed(&normal, CENSORED, row, &[0.0, 0.0]);
        assert!(close(found[0], -454.3212439563432, 1e-12), "{row:?}: {found:?}");
        assert!(close(found[1].abs(), 30.03325966743, 1e-9), "{row:?}: {found:?}");
    }
}

#[test]
fn a_truncated_distribution_has_its_closed_forms() {
    let cut = |case: Case, low, high: Option<f64>| {
        let spec = ResponseSpec {
            truncated_below: Some(Given::Fixed(low)),
            truncated_above: high.map(Given::Fixed),
            ..ResponseSpec::exact("y")
        };
        case.likelihood.clone().truncated_as(&spec).distribution(&case.eta(), 0.0)
    };
    let counts = cut(Case::of(Poisson::kernel(1), &[2.0]), 1.0, None);
    let kept = 1.0 - (-2.0_f64).exp();
    assert!(close(counts.mean(), 2.0 / kept, 1e-10));
    assert!(close(counts.variance(), 6.0 / kept - (2.0 / kept).powi(2), 1e-10));
    assert!(close(counts.ln_density(1.0).exp(), 2.0 * (1.0 - kept) / kept, 1e-12));
    assert_eq!([counts.cdf(0.0), counts.ln_density(0.0).exp()], [0.0; 2]);
    assert_eq!([0.0, 1e-20, 0.3, 0.5].map(|p| counts.quantile(p).unwrap()), [1.0, 1.0, 1.0, 2.0]);

    let half = cut(Case::of(Normal::kernel(2), &[0.0, 1.0]), 0.0, None);
    assert!(close(half.mean(), std::f64::consts::FRAC_2_PI.sqrt(), 1e-8));
    assert!(close(half.variance(), 1.0 - std::f64::consts::FRAC_2_PI, 1e-8));
    assert!(close(half.quantile(0.95).unwrap(), 1.959963984540054, 1e-12));

    let both = cut(Case::of(Normal::kernel(2), &[0.0, 1.0]), -1.0, Some(1.0));
    assert_eq!([both.cdf(-1.0), both.cdf(1.0), both.survival(2.0)], [0.0, 1.0, 0.0]);
    assert!(close(both.cdf(0.0), 0.5, 1e-14) && close(both.variance(), 0.291125094772793, 1e-8));
}
