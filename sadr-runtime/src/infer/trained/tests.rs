//! The hand-written gradient of the ELBO against finite differences, and the batches' estimates
//! against the whole.

use super::approximation::{Adjoint, BlockGaussian, Gradients, MiniBatch, VariationalState};
use super::objective::Noise;
use super::start::{StartKind, Started};
use super::*;
use crate::design::tests::{Bound, EVERY_TERM, ROWS, data};
use crate::design::{Algebra, Rows};
use crate::family::catalogue::Gamma;
use crate::math::{Matrix, Vector, dot, random_matrix};
use crate::network::tests::shape;
use crate::network::{Linear, ReLU};
use crate::posterior::Conditionals;

const NETWORKS: Networks = Networks {
    joint: &[shape::<46, 5>(), Shape::fused::<(Linear<46, 128>, ReLU, Linear<128, 5>)>()],
    intercept: shape::<1, 2>(),
    per_term: &[
        &[shape::<9, 2>(), shape::<4, 2>(), shape::<2, 2>(), shape::<23, 2>(), shape::<3, 2>()],
        &[shape::<4, 2>(), shape::<7, 2>()],
    ],
};
const BATCH: usize = 175;

/// Runs `check` on each family, from each kind of start, a little away from the first parameters.
fn each_objective(check: impl Fn(&mut Objective<'_>, &[f64], &Started<'_>, &str)) {
    let data = data();
    let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Dense);
    let problem = bound.problem();
    let pilot = natural::pilot(&problem).unwrap().posterior;
    let mut cold = [Start::unit(&problem), Start::from_intercepts(&problem)];
    cold.iter_mut().for_each(|own| own.marginals.clone_from(&pilot.marginals));
    for start in cold.into_iter().chain([Start::from_pilot(&problem, pilot).unwrap()]) {
        for (name, form) in [
            ("joint", VariationalFamily::Amortized(NETWORKS.joint)),
            ("blocks", VariationalFamily::blocks(&bound.design, &EVERY_TERM, &NETWORKS)),
            ("dense", VariationalFamily::Dense),
        ] {
            let (corrected, has_pilot) =
                (start.kind != StartKind::Unit, start.kind == StartKind::Pilot);
            let settings = Settings {
                corrected,
                has_pilot,
                ..Settings::new(&Options::new().batch_size(BATCH), ROWS)
            };
            let all = AllRows::new(&problem, &start);
            let mut objective = objective(&all, &form, &settings).unwrap();
            let mut parameters =
                [objective.smoothing.initial(), objective.approximation.initial(1)].concat();
            if corrected {
                objective.snapshot(&parameters).unwrap();
            }
            let nudges = random_matrix(parameters.len(), 1, 2);
            parameters
                .iter_mut()
                .zip(&nudges)
                .for_each(|(parameter, nudge)| *parameter += 0.02 * nudge);
            check(
                &mut objective,
                &parameters,
                all.held.as_ref().unwrap(),
                &format!("{name}, corrected: {corrected}, pilot: {has_pilot}"),
            );
        }
    }
}

fn whole<'a>(pool: &'a Started<'a>) -> MiniBatch<'a> {
    MiniBatch { pool, rows: Rows::all(ROWS), scale: 1.0 }
}

fn batch<'a>(pool: &'a Started<'a>, rows: &'a [usize]) -> MiniBatch<'a> {
    MiniBatch { pool, rows: Rows::Picked(rows), scale: (ROWS / BATCH) as f64 }
}

fn size(objective: &Objective<'_>) -> usize {
    objective.smoothing.penalties.precision(&[0.0; 6]).diagonal().len()
}

#[test]
fn the_gradient_matches_finite_differences() {
    let rows: Vec<usize> = (0..BATCH).map(|at| at * 11 % ROWS).collect();
    each_objective(|objective, parameters, pool, name| {
        objective.path_only = false;
        let noise = Noise {
            smoothing: vec![0.3, -0.8, 0.5, 1.0, -0.2, 0.6],
            coefficients: random_matrix(size(objective), 3, 3) * 0.3,
        };
        let mut gradient = vec![0.0; parameters.len()];
        objective.estimate(parameters, batch(pool, &rows), &noise, &mut gradient).unwrap().unwrap();

        // Each of q(τ)'s parameters alone, then the rest in eight stretches.
        let split = objective.smoothing.parameters();
        let stretch = (parameters.len() - split).div_ceil(8);
        let stretches = (split..parameters.len())
            .step_by(stretch)
            .map(|first| first..parameters.len().min(first + stretch));
        for range in (0..split).map(|at| at..at + 1).chain(stretches) {
            let slope = dot(&gradient[range.clone()], &gradient[range.clone()]).sqrt();
            let mut moved = |step: f64| {
                let mut parameters = parameters.to_vec();
                range.clone().for_each(|at| parameters[at] += step * gradient[at] / slope);
                objective
                    .estimate(
                        &parameters,
                        batch(pool, &rows),
                        &noise,
                        &mut vec![0.0; parameters.len()],
                    )
                    .unwrap()
                    .unwrap()
            };
            // The networks run in single precision, so the step cannot be tiny.
            let numeric = (moved(1e-3) - moved(-1e-3)) / 2e-3;
            assert!(
                (numeric - slope).abs() < 0.01 * slope + 0.005,
                "{name}, {range:?}: {slope} against {numeric}"
            );
        }
    });
}

/// With noise whose first two moments are exact, the two estimators must agree exactly in β's
/// part, and on average over a pair of opposite draws in τ's means.
#[test]
fn the_path_estimator_agrees_with_the_full_one() {
    each_objective(|objective, parameters, pool, name| {
        let size = size(objective);
        let axes = Matrix::identity(size, size) * (size as f64).sqrt();
        let coefficients = Matrix::from_fn(size, 2 * size, |i, j| {
            if j < size { axes[(i, j)] } else { -axes[(i, j - size)] }
        });
        let [full, path] = [false, true].map(|path_only| {
            objective.path_only = path_only;
            let mut gradient = vec![0.0; parameters.len()];
            let elbo = [1.0, -1.0].map(|z| {
                let noise = Noise { smoothing: vec![z; 6], coefficients: coefficients.clone() };
                objective.estimate(parameters, whole(pool), &noise, &mut gradient).unwrap().unwrap()
            });
            (elbo[0] + elbo[1], Vector::from_vec(gradient))
        });
        assert!((full.0 / path.0 - 1.0).abs() < 1e-10, "{name}");
        assert!((&full.1 - path.1).amax() < 1e-4 * full.1.amax(), "{name}");
    });
}

#[test]
fn batches_that_cover_the_rows_average_to_the_whole() {
    let order: Vec<usize> = (0..ROWS).map(|at| at * 11 % ROWS).collect();
    each_objective(|objective, parameters, pool, name| {
        let tau = objective.smoothing.tau(parameters, &[]);
        let draws = random_matrix(size(objective), 2, 4) * 0.1;
        let mut estimate = |batch: MiniBatch<'_>| {
            let point = VariationalState {
                parameters: &parameters[objective.smoothing.parameters()..],
                tau: &tau,
                // A pass over all rows owes nothing to the snapshot.
                batch: Some(batch).filter(|batch| batch.rows.len() < ROWS),
            };
            let root = objective.approximation.forward(point).unwrap().unwrap().root;
            let lower = root.0[0].triangle.to_dense();
            // The leading block of L Lᵀ is linear in the rows in every family.
            let (value, gradients) = objective.scorer.score(batch, &draws);
            Vector::from_iterator(
                gradients.len() + 2,
                gradients.iter().copied().chain([value, lower[(0, 0)].powi(2)]),
            )
        };
        let average = order.chunks(BATCH).map(|rows| estimate(batch(pool, rows))).sum::<Vector>()
            * BATCH as f64
            / ROWS as f64;
        let whole = estimate(whole(pool));
        assert!((average - &whole).amax() < 1e-9 * whole.amax(), "{name}");
    });
}

/// Only τ can then move.
struct Frozen<'a>(Box<dyn Approximation + 'a>);

impl Approximation for Frozen<'_> {
    fn initial(&self, seed: u64) -> Vec<f64> {
        self.0.initial(seed)
    }

    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<BlockGaussian>> {
        self.0.forward(point)
    }

    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>> {
        self.0.conditionals(point)
    }

    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>) {
        let parameters = &mut vec![0.0; gradients.parameters.len()];
        self.0.backward(point, adjoint, Gradients { parameters, tau: gradients.tau });
    }
}

#[test]
fn from_the_intercepts_it_is_the_network_that_finds_the_posterior() {
    let data = data();
    let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Dense);
    let (problem, options) = (bound.problem(), Options::new().pilot(false));
    let (start, settings) = (Start::from_intercepts(&problem), Settings::new(&options, ROWS));
    let (all, form) =
        (AllRows::new(&problem, &start), VariationalFamily::Amortized(NETWORKS.joint));
    let [trained, frozen] = [false, true].map(|is_frozen| {
        let mut objective = objective(&all, &form, &settings).unwrap();
        if is_frozen {
            objective.approximation = Box::new(Frozen(objective.approximation));
        }
        let monitor = &mut Monitor::new(&options, &problem);
        let parameters = train(&all, &mut objective, &settings, 0, monitor).unwrap().parameters;
        conclude(&problem, &mut objective, &parameters).unwrap().unwrap().1
    });
    let best = natural::fit_quietly(&problem).unwrap().elbo;
    assert!(
        trained.is_stationary() && trained.elbo > best - 1.5,
        "{} against {best}",
        trained.elbo
    );
    assert!(!frozen.is_stationary() && frozen.elbo < best - 20.0, "{} against {best}", frozen.elbo);
}
