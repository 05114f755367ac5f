use super::*;
use crate::family::kernel::linked::LinkedKernel;
use crate::math::{CHUNK, pair_count, pair_index};

/// A Gaussian over the predictors, given by its mean and the rows of its Cholesky factor.
struct Gaussian {
    mean: Vec<f64>,
    factor: Vec<Vec<f64>>,
}

impl Gaussian {
    /// Each predictor has the given correlation with the first.
    fn new(mean: Vec<f64>, sds: &[f64], correlation: f64) -> Self {
        let mut factor = vec![vec![0.0; sds.len()]; sds.len()];
        for (p, sd) in sds.iter().enumerate() {
            let shared = if p == 0 { 1.0 } else { correlation };
            factor[p][p] = sd * (1.0 - shared * shared).sqrt();
            factor[p][0] = sd * shared;
        }
        Self { mean, factor }
    }

    fn covariance(&self) -> Vec<f64> {
        let mut packed = vec![0.0; pair_count(self.mean.len())];
        for (p, left) in self.factor.iter().enumerate() {
            for (q, right) in self.factor.iter().enumerate() {
                packed[pair_index(p, q)] = dot(left, right);
            }
        }
        packed
    }

    fn at(&self, z: &[f64]) -> Vec<f64> {
        self.mean.iter().zip(&self.factor).map(|(mean, row)| mean + dot(row, z)).collect()
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn units(case: &Case) -> Vec<f64> {
    case.likelihood.units(case.distribution().sd())
}

fn expected(case: &Case, y: &[f64], means: &[Vec<f64>], covariances: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut out = Derivatives::new(case.parameters.len());
    let buffer = &mut Observations::new();
    case.likelihood.expected(
        case.observe(y, buffer),
        &strips(means),
        &strips(covariances),
        &units(case),
        &mut out,
    );
    (0..y.len()).map(|row| outputs(&out, row)).collect()
}

/// The trapezoid rule on a fine grid, which shares nothing with the rules under test.
fn brute_force(case: &Case, y: f64, gaussian: &Gaussian, grid: &[Vec<f64>]) -> Vec<f64> {
    let mut out = Derivatives::new(case.parameters.len());
    let (mut sums, mut mass) = (outputs(&out, 0), 0.0);
    for nodes in grid.chunks(CHUNK) {
        let eta: Vec<_> = nodes.iter().map(|z| gaussian.at(z)).collect();
        let buffer = &mut Observations::new();
        let observed = case.observe(&[y; CHUNK][..nodes.len()], buffer);
        case.likelihood.derivatives(observed, &strips(&eta), &mut out);
        for (row, z) in nodes.iter().enumerate() {
            let weight = (-0.5 * dot(z, z)).exp();
            mass += weight;
            sums.iter_mut().zip(outputs(&out, row)).for_each(|(sum, term)| *sum += weight * term);
        }
    }
    sums.iter().map(|sum| sum / mass).collect()
}

/// The largest error of any output, relative to the largest derivative, all free of units.
fn relative_error(found: &[f64], exact: &[f64], units: &[f64]) -> f64 {
    let pairs = (0..units.len()).flat_map(|p| (0..=p).map(move |q| units[p] * units[q]));
    let scales: Vec<f64> = [1.0].into_iter().chain(units.iter().copied()).chain(pairs).collect();
    let size = (1..exact.len()).map(|i| exact[i].abs() * scales[i]).fold(0.0, f64::max);
    let errors = (0..exact.len()).map(|i| (found[i] - exact[i]).abs() * scales[i] / size);
    errors.max_by(f64::total_cmp).unwrap()
}

/// Tries every combination of these standard deviations, which are in each predictor's unit.
fn assert_accurate(case: &Case, sds: &[f64], tolerance: f64) {
    // A grid cannot see the curvature at a kink, which has its own test.
    if case.kernel.has_kink() {
        return;
    }
    let (units, parameters) = (units(case), case.parameters.len());
    // Nested rules beyond two axes are held to the same integrals with fewer nodes and scenarios.
    let Some(&steps) = [400, 32, 12, 9].get(parameters - 1) else { return };
    let is_linked = !LinkedKernel::new(case.kernel, case.likelihood.links()).has_default_links();
    let thinning = if parameters > 2 && is_linked { 8 } else { 2 };
    let stride = sds.len().pow(parameters.saturating_sub(2) as u32) * thinning - 1;
    let axis: Vec<f64> = (-steps..=steps).map(|i| 9.0 * f64::from(i) / f64::from(steps)).collect();
    let mut grid = combinations(vec![axis; parameters]);
    grid.retain(|z| parameters <= 2 || dot(z, z) <= 81.0);
    let choices = (0..parameters).map(|p| {
        // A spread that can reach the bend of its softplus from afar has an astronomical 1 / σ².
        let softplus = case.likelihood.links()[p] == Link::Softplus;
        let most = if softplus { (case.eta()[p] / 10.0).max(1.0) } else { f64::INFINITY };
        sds.iter().map(|sd| (sd * units[p]).min(most)).collect()
    });
    let scenarios = case.responses.iter().cycle().zip([0.0, 0.8, -0.5, 1.0].into_iter().cycle());
    for (sds, (&y, correlation)) in combinations(choices).iter().step_by(stride).zip(scenarios) {
        let gaussian = Gaussian::new(case.eta(), sds, correlation);
        let found = expected(case, &[y], &[case.eta()], &[gaussian.covariance()]);
        let error = relative_error(&found[0], &brute_force(case, y, &gaussian, &grid), &units);
        assert!(error <= tolerance, "{case:?} at {y}, {sds:?}, {correlation}: {error:e}");
    }
}

#[test]
fn narrow_rows_are_accurate() {
    for case in cases() {
        // In a peaked gamma's tail the Hessian's terms cancel, which inflates a relative error.
        let peaked = case.likelihood.name() == Gamma::NAME && case.parameters[0] > 10.0;
        let tolerance = if peaked { 1e-3 } else { 2e-4 };
        let reach = allowance(case.kernel.name()).narrow;
        assert_accurate(
            &case,
            &[0.0, 0.02, 0.05, 0.08, 0.12, 0.165].map(|sd| reach * sd),
            tolerance,
        );
    }
}

#[test]
fn wide_rows_are_accurate() {
    for case in cases() {
        let Some(reach) = allowance(case.kernel.name()).wide else { continue };
        assert_accurate(&case, &[0.03, 0.34, 0.42, 0.67, 0.84, 1.0].map(|sd| reach * sd), 1e-3);
    }
}

#[test]
fn very_wide_bernoulli_rows_are_accurate() {
    for case in cases().iter().filter(|case| case.likelihood.name() == Bernoulli::NAME) {
        assert_accurate(case, &[1.34, 1.7, 2.19, 2.6, 3.19, 4.0], 1e-3);
    }
}

#[test]
fn closed_forms_are_exact() {
    let closed = [
        with_default_links::<Poisson>(),
        with_default_links::<Normal>(),
        with_default_links::<LogNormal>(),
        with_default_links::<InverseGaussian>(),
    ];
    for case in cases() {
        let same = |Case { likelihood: other, .. }: &Case| {
            (other.name(), other.links()) == (case.likelihood.name(), case.likelihood.links())
        };
        if closed.iter().any(same) {
            assert_accurate(&case, &[0.0, 0.1, 0.7], 1e-10);
        }
    }
}

#[test]
fn a_row_does_not_depend_on_its_company() {
    for case in cases() {
        // A wide row of many parameters has thousands of nodes.
        let rows = if case.parameters.len() <= 2 { CHUNK - 1 } else { 11 };
        let y: Vec<f64> = case.responses.iter().copied().cycle().take(rows).collect();
        let means = vec![case.eta(); y.len()];
        for spreads in [&[0.01, 0.0, 0.01, 0.01, 0.3][..], &[0.01, 0.1, 0.0, 0.3, 1.0, 0.6]] {
            let covariances: Vec<_> = (spreads.iter().cycle().take(y.len()))
                .map(|&sd| {
                    Gaussian::new(case.eta(), &vec![sd; case.parameters.len()], 0.3).covariance()
                })
                .collect();
            let together = expected(&case, &y, &means, &covariances);
            for row in 0..y.len() {
                let alone =
                    expected(&case, &y[row..=row], &means[row..=row], &covariances[row..=row]);
                assert_eq!(together[row], alone[0], "{case:?}");
            }
        }
    }
}

#[test]
fn rounding_in_a_singular_covariance_does_no_harm() {
    let pairs = [
        ([0.01, 0.01 + 1e-15, 0.01], [0.01, 0.01, 0.01]),
        ([-1e-18, 1e-18, 0.01], [0.0, 0.0, 0.01]),
        ([1e-40, 1e-18, 0.01], [0.0, 0.0, 0.01]),
    ];
    // Across a kink, the curvature does depend on the slightest variance.
    for case in cases().iter().filter(|case| case.parameters.len() == 2 && !case.kernel.has_kink())
    {
        for (noisy, clean) in pairs {
            let [noisy, clean] = [noisy, clean].map(|covariance| {
                expected(case, &case.responses[..1], &[case.eta()], &[covariance.to_vec()])
            });
            assert!(relative_error(&noisy[0], &clean[0], &units(case)) < 1e-4, "{case:?}");
        }
    }
}
