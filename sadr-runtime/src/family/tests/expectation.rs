use std::cell::LazyCell;

use spec_math::NormDist;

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

    /// A row's `outputs`, with the derivatives taken in z.
    fn whiten(&self, outputs: &[f64]) -> Vec<f64> {
        let (axes, factor) = (self.mean.len(), &self.factor);
        let along =
            |a: usize, of: &dyn Fn(usize) -> f64| (0..axes).map(|p| factor[p][a] * of(p)).sum();
        let gradient = (0..axes).map(|a| along(a, &|p| outputs[1 + p]));
        let entry = |a, b| along(a, &|p| along(b, &|q| outputs[1 + axes + pair_index(p, q)]));
        let hessian = (0..axes).flat_map(|a| (0..=a).map(move |b| entry(a, b)));
        [outputs[0]].into_iter().chain(gradient).chain(hessian).collect()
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
    let (observed, mean, spread) = (case.observe(y, buffer), &strips(means), &strips(covariances));
    let chunk = Gaussians { observed, mean, spread };
    case.likelihood.expected(chunk, &units(case), Quadrature::Refined, &mut out);
    (0..y.len()).map(|row| outputs(&out, row)).collect()
}

/// Nodes z of a standard normal's integral, with weights in proportion to the true ones.
type Nodes = Vec<([f64; 4], f64)>;

/// The trapezoid rule, which is all but exact for a smooth function.
fn grid(axes: usize) -> Nodes {
    let steps = [400, 32, 12, 9][axes - 1];
    let axis: Vec<f64> = (-steps..=steps).map(|i| 9.0 * f64::from(i) / f64::from(steps)).collect();
    let nodes =
        combinations(vec![axis; axes]).into_iter().filter(|z| axes <= 2 || dot(z, z) <= 81.0);
    let padded = |z: &[f64]| std::array::from_fn(|axis| z.get(axis).copied().unwrap_or(0.0));
    nodes.map(|z| (padded(&z), (-0.5 * dot(&z, &z)).exp())).collect()
}

/// A Kronecker sequence under a wider Gaussian. No two of its nodes share a coordinate, so it follows a
/// sharp bend.
fn sequence(axes: usize) -> Nodes {
    const WIDTH: f64 = 1.8;
    let ratio = (0..50).fold(2.0, |ratio: f64, _| (1.0 + ratio).powf(1.0 / (axes + 1) as f64));
    let node = |at: i32| {
        let share = |axis: usize| (0.5 + f64::from(at) / ratio.powi(axis as i32 + 1)).fract();
        let z: [f64; 4] = std::array::from_fn(|axis| match axis < axes {
            true => WIDTH * share(axis).norm_cdf_inv(),
            false => 0.0,
        });
        (z, (-0.5 * dot(&z, &z) * (1.0 - WIDTH.powi(-2))).exp())
    };
    (0..1 << 19).map(node).collect()
}

/// Calls `visit` with each chunk of `nodes`, and the row's derivatives there. Returns the total weight.
fn visit_nodes(
    (case, y, gaussian): (&Case, f64, &Gaussian),
    nodes: &Nodes,
    mut visit: impl FnMut(&[([f64; 4], f64)], &Derivatives),
) -> f64 {
    let mut out = Derivatives::new(case.parameters.len());
    let (mut eta, buffer) = (vec![Strip::ZERO; case.parameters.len()], &mut Observations::new());
    let observed = case.observe(&[y; CHUNK], buffer);
    for nodes in nodes.chunks(CHUNK) {
        for ((eta, mean), factor) in eta.iter_mut().zip(&gaussian.mean).zip(&gaussian.factor) {
            eta.iter_mut().zip(nodes).for_each(|(eta, (z, _))| *eta = mean + dot(factor, z));
        }
        case.likelihood.derivatives(observed, &eta, &mut out);
        visit(nodes, &out);
    }
    nodes.iter().map(|node| node.1).sum()
}

/// It shares nothing with the rules under test.
fn brute_force(case: &Case, y: f64, gaussian: &Gaussian, nodes: &Nodes) -> Vec<f64> {
    let mut sums = outputs(&Derivatives::new(case.parameters.len()), 0);
    let mass = visit_nodes((case, y, gaussian), nodes, |nodes, out| {
        let weights = Vec::from_iter(nodes.iter().map(|node| node.1));
        let strips = [&out.value].into_iter().chain(&out.gradient).chain(&out.hessian);
        sums.iter_mut().zip(strips).for_each(|(sum, strip)| *sum += dot(&weights, &strip[..]));
    });
    sums.iter().map(|sum| sum / mass).collect()
}

/// The same in z, from values alone: E f, E[f z] and E[f (zzᵀ − I)]. A spike in the curvature cannot upset it.
fn from_values(case: &Case, y: f64, gaussian: &Gaussian, nodes: &Nodes) -> Vec<f64> {
    let (axes, mut sums) =
        (gaussian.mean.len(), outputs(&Derivatives::new(gaussian.mean.len()), 0));
    let mass = visit_nodes((case, y, gaussian), nodes, |nodes, out| {
        for ((z, weight), value) in nodes.iter().zip(out.value.iter()) {
            let term = weight * value;
            sums[0] += term;
            for a in 0..axes {
                sums[1 + a] += term * z[a];
                for b in 0..=a {
                    sums[1 + axes + pair_index(a, b)] += term * (z[a] * z[b] - f64::from(a == b));
                }
            }
        }
    });
    sums.iter().map(|sum| sum / mass).collect()
}

/// The sizes of a row's outputs, with each predictor measured in these `units`.
fn scaled<'a>(outputs: &'a [f64], units: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    let pairs = (0..units.len()).flat_map(move |p| (0..=p).map(move |q| units[p] * units[q]));
    let scales = [1.0].into_iter().chain(units.iter().copied()).chain(pairs);
    outputs.iter().zip(scales).map(|(output, scale)| output.abs() * scale)
}

fn largest_error(found: &[f64], exact: &[f64], units: &[f64]) -> f64 {
    let errors = Vec::from_iter(found.iter().zip(exact).map(|(found, exact)| found - exact));
    scaled(&errors, units).max_by(f64::total_cmp).unwrap()
}

/// The largest error of any output, relative to the largest derivative.
fn relative_error(found: &[f64], exact: &[f64], units: &[f64]) -> f64 {
    largest_error(found, exact, units) / scaled(exact, units).skip(1).fold(0.0, f64::max)
}

/// A row's response, the sds of its predictors, and their correlation.
type Scenario = (f64, Vec<f64>, f64);

/// From every combination of these standard deviations, which are in each predictor's unit.
fn scenarios(case: &Case, sds: &[f64]) -> Vec<Scenario> {
    let (units, parameters) = (units(case), case.parameters.len());
    // A grid cannot see the curvature at a kink. That has its own test, as do many classes.
    if case.kernel.has_kink() || parameters > 4 {
        return Vec::new();
    }
    // Beyond two axes there are fewer, since each takes so many nodes.
    let is_linked = !LinkedKernel::new(case.kernel, case.likelihood.links()).has_default_links();
    let thinning = if parameters > 2 && is_linked { 8 } else { 2 };
    let stride = sds.len().pow(parameters.saturating_sub(2) as u32) * thinning - 1;
    let choices = (0..parameters).map(|p| {
        // A spread that can reach the bend of its softplus from afar has an astronomical 1 / σ².
        let softplus = case.likelihood.links()[p] == Link::Softplus;
        let most = if softplus { (case.eta()[p] / 10.0).max(1.0) } else { f64::INFINITY };
        sds.iter().map(|sd| (sd * units[p]).min(most)).collect()
    });
    let rows = case.responses.iter().cycle().zip([0.0, 0.8, -0.5, 1.0].into_iter().cycle());
    let spreads = combinations(choices).into_iter().step_by(stride);
    spreads.zip(rows).map(|(sds, (&y, correlation))| (y, sds, correlation)).collect()
}

fn assert_accurate(case: &Case, sds: &[f64], tolerance: f64) {
    let grid = LazyCell::new(|| grid(case.parameters.len()));
    for (y, sds, correlation) in scenarios(case, sds) {
        let gaussian = Gaussian::new(case.eta(), &sds, correlation);
        let found = expected(case, &[y], &[case.eta()], &[gaussian.covariance()]);
        let error =
            relative_error(&found[0], &brute_force(case, y, &gaussian, &grid), &units(case));
        assert!(error <= tolerance, "{case:?} at {y}, {sds:?}, {correlation}: {error:e}");
    }
}

const NARROW: [f64; 6] = [0.0, 0.02, 0.05, 0.08, 0.12, 0.165];
const WIDE: [f64; 6] = [0.03, 0.34, 0.42, 0.67, 0.84, 1.0];

/// Whether a tail, a bend or an edge of its log-density can be far steeper than its steepness says. Under a
/// wide Gaussian, such an expectation is mostly made of the far tails.
fn is_sharp(case: &Case) -> bool {
    const SHARP: &str = "Bccg Bcpe Bct GeneralizedPareto Gev Gumbel JohnsonSu Logistic Shash \
                         SkewNormal StudentT Tweedie Weibull";
    SHARP.split(' ').any(|name| name == case.kernel.name())
}

#[test]
fn narrow_rows_are_accurate() {
    for case in cases() {
        // In a peaked gamma's tail the Hessian's terms cancel, which inflates a relative error.
        let peaked = case.likelihood.name() == Gamma::NAME && case.parameters[0] > 10.0;
        let reach = match case.kernel.name() {
            // The end of the support must be out of reach.
            "Gev" | "GeneralizedPareto" => 0.125,
            _ if is_sharp(&case) => 0.25,
            _ => 1.0,
        };
        assert_accurate(&case, &NARROW.map(|sd| reach * sd), if peaked { 1e-3 } else { 2e-4 });
    }
}

#[test]
fn wide_rows_are_accurate() {
    cases().iter().filter(|case| !is_sharp(case)).for_each(|own| assert_accurate(own, &WIDE, 1e-3));
}

/// An error in the row's own sds is about the most by which it can move the posterior, in sds.
#[test]
fn sharp_rows_are_accurate_at_every_spread_that_a_fit_can_have() {
    let [grids, sequences] = [grid, sequence].map(|nodes| [1, 2, 3, 4].map(nodes));
    for case in cases().iter().filter(|case| is_sharp(case)) {
        let axes = case.parameters.len();
        // Four axes run out of nodes where the shapes have sds near 1.
        let tolerance = if axes < 4 { 0.02 } else { 0.07 };
        for (y, mut sds, correlation) in [NARROW, WIDE].iter().flat_map(|own| scenarios(case, own))
        {
            let at_mean = expected(case, &[y], &[case.eta()], &[vec![0.0; pair_count(axes)]])[0][0];
            // A row's curvature is a part of the posterior's precision, and so bounds its spread.
            let (gaussian, on_grid) = loop {
                let gaussian = Gaussian::new(case.eta(), &sds, correlation);
                let own = from_values(case, y, &gaussian, &grids[axes - 1]);
                let curvature = (0..axes).map(|a| own[1 + axes + pair_index(a, a)].abs()).sum();
                if f64::max(curvature, 2.0 * (at_mean - own[0])) <= 1.0 {
                    break (gaussian, own);
                }
                sds.iter_mut().for_each(|sd| *sd *= 0.8);
            };
            let found = expected(case, &[y], &[case.eta()], &[gaussian.covariance()]);
            let error = |exact: &[f64]| {
                largest_error(&gaussian.whiten(&found[0]), exact, &[1.0; 4][..axes])
            };
            if error(&on_grid) > 0.25 * tolerance {
                let error = error(&from_values(case, y, &gaussian, &sequences[axes - 1]));
                assert!(error <= tolerance, "{case:?} at {y}, {sds:?}, {correlation}: {error:e}");
            }
        }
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
