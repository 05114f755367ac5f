//! Where what is fitted is not the plain formula: limits, the edge of a support, and a kink.

use spec_math::NormDist;

use super::*;
use crate::data::{Data, Frame, Missing};
use crate::family::LinkFunction;
use crate::math::pair_index;

fn fitted<F: Family>(y: f64, eta: &[f64]) -> Vec<f64> {
    let (case, mut out) = (with_default_links::<F>(), Derivatives::new(eta.len()));
    let buffer = &mut Observations::new();
    case.likelihood.derivatives(case.observe(&[y], buffer), &strips(&[eta.to_vec()]), &mut out);
    out.value[0] += case.exact(&[y], None).constant();
    outputs(&out, 0)
}

fn exact<F: Family>(y: f64, eta: &[f64]) -> f64 {
    with_default_links::<F>().likelihood.distribution(eta, 0.0).ln_density(y)
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let agree = found.iter().zip(expected).all(|(&a, &b)| close(a, b, tolerance));
    assert!(agree, "{found:?} against {expected:?}");
}

/// That the outputs at `at` are the differences of those around it.
fn assert_consistent(outputs: impl Fn(&[f64]) -> Vec<f64>, at: &[f64], tolerance: f64) {
    const STEP: f64 = 1e-6;
    let own = outputs(at);
    for p in 0..at.len() {
        let [up, down] = [STEP, -STEP].map(|step| {
            let mut moved = at.to_vec();
            moved[p] += step;
            outputs(&moved)
        });
        let slopes: Vec<_> =
            up.iter().zip(down).map(|(up, down)| (up - down) / (2.0 * STEP)).collect();
        let row = (0..at.len()).map(|q| own[1 + at.len() + pair_index(p, q)]);
        assert_close(&Vec::from_iter([own[1 + p]].into_iter().chain(row)), &slopes, tolerance);
    }
}

#[test]
fn each_shape_meets_its_simpler_family() {
    // The value and the scores that both have.
    let same = |found: Vec<f64>, limit: Vec<f64>| {
        assert!(found.iter().all(|x| x.is_finite()), "{found:?}");
        assert_close(&found[..3], &limit[..3], 1e-10);
    };
    let (y, [a, b]) = (2.3, [0.4, -0.3]);
    for tiny in [0.0, 1e-13, -1e-200] {
        same(fitted::<Gev>(y, &[a, b, tiny]), fitted::<Gumbel>(y, &[a, b]));
        same(fitted::<Bccg>(y, &[a, b, tiny]), fitted::<LogNormal>(y, &[a, b]));
        same(fitted::<Bcpe>(y, &[a, b, tiny, 2.0_f64.ln()]), fitted::<LogNormal>(y, &[a, b]));
        same(fitted::<SkewNormal>(y, &[a, b, tiny]), fitted::<Normal>(y, &[a, b]));
        same(fitted::<Shash>(y, &[a, b, tiny, 0.0]), fitted::<Normal>(y, &[a, b]));
    }
    for huge in [30.0, 800.0] {
        same(fitted::<StudentT>(y, &[a, b, huge]), fitted::<Normal>(y, &[a, b]));
        same(fitted::<JohnsonSu>(y, &[a, b, 1.0, huge]), fitted::<Normal>(y, &[a, b]));
        same(fitted::<Bct>(y, &[a, b, 0.3, huge]), fitted::<Bccg>(y, &[a, b, 0.3]));
    }
    for small in [0.0, 1e-5, -0.015, 0.03] {
        assert_consistent(|eta| fitted::<Gev>(y, eta), &[a, b, small], 1e-8);
        assert_consistent(|eta| fitted::<Bct>(y, eta), &[a, b, small, 2.0], 1e-8);
    }
}

#[test]
fn the_box_cox_cut_is_right_wherever_it_falls() {
    for nu in (-40..40).map(|step| 1.03 * 1.1_f64.powi(step)) {
        for tau in [0.3_f64, 0.7, 1.0, 2.0, 5.0, 20.0, 300.0] {
            // This response has a z of about 0.3.
            let (y, eta) = ((1.0 + 0.3 * nu).powf(nu.recip()), [0.0, 0.0, nu, tau.ln()]);
            assert_close(&fitted::<Bct>(y, &eta), &[exact::<Bct>(y, &eta)], 1e-8);
            assert_close(&fitted::<Bcpe>(y, &eta), &[exact::<Bcpe>(y, &eta)], 1e-8);
            assert_consistent(|eta| fitted::<Bct>(y, eta), &eta, 1e-5);
            assert_consistent(|eta| fitted::<Bcpe>(y, eta), &eta, 1e-5);
        }
    }
}

#[test]
fn the_likelihood_is_continued_past_the_end_of_a_support() {
    for xi in [-1.5, -0.6, -0.2, 0.7] {
        let eta = [0.0, 0.0, xi];
        let [inside, above, below, outside, far] =
            [0.06, 0.05 + 1e-10, 0.05 - 1e-10, -0.2, -30.0].map(|t| (t - 1.0) / xi);
        assert_close(&fitted::<Gev>(inside, &eta), &[exact::<Gev>(inside, &eta)], 1e-12);
        assert_close(&fitted::<Gev>(above, &eta), &fitted::<Gev>(below, &eta), 1e-6);
        assert_consistent(|eta| fitted::<Gev>(outside, eta), &eta, 1e-6);
        let [at_floor, outside_value, far_value] =
            [above, outside, far].map(|y| fitted::<Gev>(y, &eta)[0]);
        assert!(
            far_value.is_finite() && far_value < outside_value && outside_value < at_floor - 30.0
        );

        let law = with_default_links::<Gev>().likelihood.distribution(&eta, 0.0);
        let end = f64::from(xi < 0.0);
        assert_eq!([law.quantile(end).unwrap(), law.cdf(outside)], [-1.0 / xi, end]);
        assert_eq!(law.ln_density(outside), f64::NEG_INFINITY);
    }
    let pareto = Case::of(GeneralizedPareto::kernel(2), &[1.0, -0.5]).distribution();
    assert_eq!([pareto.quantile(1.0).unwrap(), pareto.survival(3.0)], [2.0, 0.0]);
    assert_consistent(|eta| fitted::<GeneralizedPareto>(3.0, eta), &[0.0, -0.5], 1e-6);
}

#[test]
fn a_rounded_cusp_stays_near_the_density() {
    let eta = [0.0, -2.0, 1.0, 0.2];
    for y in (-20..=20).map(|step| 1.0 + 0.0013 * f64::from(step)) {
        assert!((fitted::<Bcpe>(y, &eta)[0] - exact::<Bcpe>(y, &eta)).abs() < 0.05);
        assert_consistent(|eta| fitted::<Bcpe>(y, eta), &eta, 1e-5);
    }
}

#[test]
fn a_kink_is_averaged_under_any_link_and_beside_censored_rows() {
    const LEVEL: f64 = 0.8;
    const GRID: i32 = 150;
    let (sds, correlation) = ([0.04, 0.1], 0.5);
    let covariance = vec![sds[0] * sds[0], correlation * sds[0] * sds[1], sds[1] * sds[1]];
    let spec = ResponseSpec { known: Some(Given::Fixed(LEVEL)), ..ResponseSpec::exact("y") };
    let censored = ResponseSpec { event: Some("event"), ..spec };
    // A link's bend is left out, and a censored row goes by quadrature.
    for (link, spec, event, tolerance) in [
        (Link::Identity, spec, 1.0, 1e-5),
        (Link::Identity, censored, 1.0, 1e-5),
        (Link::Identity, censored, 0.0, 1e-3),
        (Link::Log, spec, 1.0, 1e-3),
    ] {
        let likelihood = Likelihood::new(AsymmetricLaplace::kernel(2), vec![link, Link::Log]);
        let data = Data::new().with("y", [1.02]).with("event", [event]);
        let frame = Frame::new(&data, &spec.columns(), None, Missing::Refuse).unwrap();
        let responses = Responses::read(&spec, likelihood.kernel(), &frame).unwrap();
        let expected = |mean: &[f64]| {
            let (mut out, buffer) = (Derivatives::new(2), &mut Observations::new());
            let observed = responses.observe(1, |column, strip| strip[0] = column[0], buffer);
            let [mean, covariance] = [mean, &covariance].map(|row| strips(&[row.to_vec()]));
            let chunk = Gaussians { observed, mean: &mean, spread: &covariance };
            likelihood.expected(chunk, &[1.0; 2], Quadrature::Refined, &mut out);
            out.value[0] += responses.constant();
            outputs(&out, 0)
        };

        let (mean, step) = ([link.apply(1.0), -1.0], 6.0 / f64::from(GRID));
        let axis: Vec<f64> = (-GRID..=GRID).map(|at| step * f64::from(at)).collect();
        let term = |z: Vec<f64>| {
            let second = correlation * z[0] + (1.0 - correlation * correlation).sqrt() * z[1];
            let eta = [mean[0] + sds[0] * z[0], mean[1] + sds[1] * second];
            let law = likelihood.distribution(&eta, LEVEL);
            let value = if event == 1.0 { law.ln_density(1.02) } else { law.survival(1.02).ln() };
            value * z[0].norm_pdf() * z[1].norm_pdf() * step * step
        };
        let average = combinations([axis.clone(), axis]).into_iter().map(term).sum();
        assert_close(&expected(&mean), &[average], tolerance);
        assert_consistent(expected, &mean, if link == Link::Log { 0.05 } else { 1e-6 });
    }
}
