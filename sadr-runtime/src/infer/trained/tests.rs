//! The hand-written gradient of the ELBO against finite differences, and the batches' estimates
//! against the whole.

use super::approximation::{MiniBatch, VariationalState};
use super::objective::Noise;
use super::start::Started;
use super::*;
use crate::design::tests::{Bound, EVERY_TERM, ROWS, data};
use crate::design::{Algebra, Rows};
use crate::family::catalogue::Gamma;
use crate::math::{Matrix, Vector, dot, random_matrix};

const NETWORKS: Networks = Networks {
    joint: &[Shape::of::<46, 16, 5>()],
    intercept: Shape::of::<1, 16, 2>(),
    per_term: &[
        &[
            Shape::of::<9, 16, 2>(),
            Shape::of::<4, 16, 2>(),
            Shape::of::<2, 16, 2>(),
            Shape::of::<23, 16, 2>(),
            Shape::of::<3, 16, 2>(),
        ],
        &[Shape::of::<4, 16, 2>(), Shape::of::<7, 16, 2>()],
    ],
};
const BATCH: usize = 175;

/// Runs `check` on each family, from each kind of start, a little away from the first parameters.
fn each_objective(check: impl Fn(&mut Objective<'_>, &[f64], &Started<'_>, &str)) {
    let data = data();
    let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Dense);
    let problem = bound.problem();
    let pilot = natural::pilot(&problem).unwrap().posterior;
    let mut cold = Start::cold(&problem);
    cold.marginals.clone_from(&pilot.marginals);
    for start in [cold, Start::from_pilot(&problem, pilot).unwrap()] {
        for (name, form) in [
            ("joint", VariationalFamily::Amortized(NETWORKS.joint)),
            ("blocks", VariationalFamily::blocks(&bound.design, &EVERY_TERM, &NETWORKS)),
            ("dense", VariationalFamily::Dense),
        ] {
            let corrected = start.precision.is_some();
            let settings =
                Settings { corrected, ..Settings::new(&Options::new().batch_size(BATCH), ROWS) };
            let all = AllRows::new(&problem, &start);
            let mut objective = objective(&all, &form, &settings).unwrap();
            let mut parameters =
                [objective.smoothing.initial(), objective.approximation.initial(1)].concat();
            if corrected {
                let tau = objective.smoothing.tau(&parameters, &[]);
                objective
                    .approximation
                    .snapshot(&parameters[objective.smoothing.parameters()..], &tau)
                    .unwrap();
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
                &format!("{name}, corrected: {corrected}"),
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
            let lower = objective.approximation.forward(point).unwrap().unwrap().lower;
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
