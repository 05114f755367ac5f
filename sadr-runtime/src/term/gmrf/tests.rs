//! Each sparse prior against the covariance that defines it.

use super::*;
use crate::algebra::Symmetric;
use crate::data::{Graph, Variable};
use crate::design::Algebra;
use crate::design::tests::{Bound, SPARSE_TERMS, column, data};
use crate::family::catalogue::Gamma;
use crate::math::{random_matrix, symmetric_eigen};
use crate::row_store::Keys;
use crate::term::{Geometry, Step, Steps};

/// The whole covariance, and ln |K| as a factor gives it.
fn covariance(gmrf: &Gmrf, theta: &[f64]) -> (Matrix, f64) {
    let precision = gmrf.precision(theta);
    let zeros = Symmetric::zeros(&precision.pattern(gmrf.constraints()));
    let (factor, size) = (zeros.factorise(&precision).unwrap(), zeros.size());
    let column = |at| factor.solve(&Vector::from_fn(size, |i, _| f64::from(i == at)));
    let ln_normaliser = 0.5 * factor.ln_determinant - factor.dimension as f64 * HALF_LN_TAU;
    (Matrix::from_columns(&Vec::from_iter((0..size).map(column))), ln_normaliser)
}

fn with_each_prior(check: impl Fn(&Gmrf, &[f64])) {
    let data = data();
    let design = Bound::new::<Gamma>(&SPARSE_TERMS, &data, Algebra::Structured).design;
    let penalties = design.layout.terms.iter().flat_map(|term| &term.penalty);
    let priors = Vec::from_iter(penalties.filter_map(|own| Some((own.gmrf()?, own.taus()))));
    assert_eq!(priors.len(), 6);
    priors.into_iter().for_each(|(gmrf, count)| check(gmrf, random_matrix(count, 1, 1).as_slice()));
}

#[test]
fn each_normaliser_is_that_of_its_precision() {
    with_each_prior(|gmrf, theta| {
        assert!((gmrf.ln_normaliser(theta) - covariance(gmrf, theta).1).abs() < 1e-7)
    });
}

#[test]
fn a_new_level_has_the_covariance_of_a_fitted_one() {
    with_each_prior(|gmrf, theta| {
        let Some(root) = gmrf.level_root(theta) else { return };
        let whole = covariance(gmrf, theta).0;
        assert!((&root * root.transpose() - whole.view((0, 0), root.shape())).amax() < 1e-9);
    });
}

fn steps(times: &[i64]) -> Steps {
    let (time, keys): (Variable, _) =
        (column("t"), times.iter().map(|&time| Step { group: 0, time }.key()));
    Steps::new(time, None, Keys::new(keys).unwrap())
}

#[test]
fn an_autoregression_decays_across_gaps_and_bridges_them() {
    let times = [4, -3, -2, 0, 1, 9];
    for (spacing, angle) in [(1, 1.5_f64), (1, -0.8), (1, 0.0), (3, 0.4)] {
        let (gmrf, theta) =
            (Gmrf::Autoregression(Autoregression::new(&steps(&times), spacing)), [-0.3, angle]);
        let rho = if spacing == 1 { (0.5 * angle).tanh() } else { logistic(angle).cbrt() };
        let between = |a: i64, b: i64| 0.6_f64.exp() * rho.powi((a - b).abs() as i32);
        let expected = Matrix::from_fn(6, 6, |i, j| between(times[i], times[j]));
        assert!((covariance(&gmrf, &theta).0 - &expected).amax() < 1e-12);
        assert!((gmrf.readings(&theta).unwrap()[1].1 - rho).abs() < 1e-12);

        for time in [-7, 2, 7, 12] {
            let across = Vector::from_fn(6, |i, _| between(times[i], time));
            let weights = expected.clone().cholesky().unwrap().solve(&across);
            let neighbours = steps(&times).neighbours(Step { group: 0, time });
            let (bridge, values) =
                (gmrf.dynamics(&theta).unwrap().bridge(neighbours), random_matrix(6, 1, 2));
            assert!(
                (bridge.mean(neighbours, values.as_slice()) - weights.dot(&values.column(0))).abs()
                    < 1e-12
            );
            assert!((bridge.variance - between(0, 0) + weights.dot(&across)).abs() < 1e-12);
        }
    }
}

#[test]
fn a_walk_has_independent_steps_and_sums_to_zero() {
    let (steps, shares) = (steps(&[0, 1, 4, 5]), [0.1, 0.2, 0.3, 0.4]);
    let gmrf =
        Gmrf::Walk(series::walk(&steps, series::centring(&steps, &shares), Some(&shares)).unwrap());
    let found = covariance(&gmrf, &[0.5_f64.ln()]).0;
    let differences = Matrix::from_fn(3, 4, |i, j| f64::from(j == i + 1) - f64::from(j == i));
    let expected = Matrix::from_diagonal(&Vector::from_vec(vec![4.0, 12.0, 4.0]));
    assert!((&differences * &found * differences.transpose() - expected).amax() < 1e-12);
    assert!((found * Vector::from_row_slice(&shares)).amax() < 1e-12);
}

#[test]
fn bym_mixes_a_scaled_field_and_noise_in_each_part() {
    let edges = vec![(0, 1), (1, 2), (2, 3), (0, 2), (5, 6)];
    let graph =
        Graph { regions: vec![String::new(); 7], edges: edges.clone(), unlisted: Vec::new() };
    let mut field = Matrix::identity(7, 7);
    for part in [0..4, 5..7] {
        let mut laplacian = Matrix::zeros(part.len(), part.len());
        for &(a, b) in edges.iter().filter(|edge| part.contains(&edge.0)) {
            let difference = Vector::from_fn(part.len(), |i, _| {
                f64::from(part.start + i == a) - f64::from(part.start + i == b)
            });
            laplacian.ger(1.0, &difference, &difference, 1.0);
        }
        let (values, vectors) = symmetric_eigen(laplacian).unwrap();
        let variances = values.map(|own| if own > 1e-9 { own.recip() } else { 0.0 });
        let inverse = &vectors * Matrix::from_diagonal(&variances) * vectors.transpose();
        let scaled = &inverse / inverse.diagonal().map(f64::ln).mean().exp();
        field.view_range_mut(part.clone(), part).copy_from(&scaled);
    }
    let (gmrf, mixing) = (Gmrf::Bym(regions::scaled_field(&graph).unwrap()), logistic(0.7));
    let expected = (field * mixing + Matrix::identity(7, 7) * (1.0 - mixing)) * 4.0;
    assert!(
        (covariance(&gmrf, &[0.5_f64.ln(), 0.7]).0.view((0, 0), (7, 7)) - expected).amax() < 1e-10
    );
}

/// Under LKJ(η) in d dimensions, every correlation has variance 1 / (2η + d − 1).
#[test]
fn the_partial_correlations_priors_make_the_lkj_prior() {
    use crate::term::{Dense, Functions, Line};
    let line = Line { variable: column("x"), centre: 0.0, scale: 2.0, power: 1, range: (0.0, 1.0) };
    let slopes = Slopes::new(&Dense::new(&[], Functions::Slopes(vec![line; 2])));
    let (priors, angles) =
        (slopes.correlation_priors(), Vec::from_iter((-16..=16).map(|at| 0.5 * f64::from(at))));
    let mut squares = [0.0; 3];
    for at in 0..angles.len().pow(3) {
        let own = [0, 1, 2].map(|place| angles[at / angles.len().pow(place) % angles.len()]);
        let weight = priors
            .iter()
            .zip(own)
            .map(|(prior, angle)| 0.5 * prior.ln_density(angle).exp())
            .product::<f64>();
        let readings = slopes.readings(&[[0.0; 3], own].concat());
        squares
            .iter_mut()
            .zip(&readings[3..])
            .for_each(|(sum, own)| *sum += weight * own.1 * own.1);
    }
    assert!(squares.iter().all(|own| (own - 1.0 / 6.0).abs() < 1e-4), "{squares:?}");
}

#[test]
fn a_field_on_a_fine_mesh_has_the_matern_covariance() {
    const SIDE: u32 = 41;
    let vertices =
        (0..SIDE * SIDE).map(|at| [at % SIDE, at / SIDE].map(|own| f64::from(own) / 10.0));
    let squares = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1);
    let triangles =
        squares.flat_map(|at| [[at, at + 1, at + SIDE], [at + 1, at + SIDE + 1, at + SIDE]]);
    let (vertices, triangles) = (vertices.collect(), triangles.collect());
    let geometry = Geometry { centre: [0.0; 2], diameter: 1.0, spacing: 0.1, vertices, triangles };
    let precision = Gmrf::Matern(Matern::new(&geometry).into()).precision(&[0.5_f64.ln(), 0.0]);
    let factor =
        Symmetric::zeros(&precision.pattern(Constraints::default())).factorise(&precision).unwrap();
    let middle = (SIDE * SIDE / 2) as usize;
    let found =
        factor.solve(&Vector::from_fn((SIDE * SIDE) as usize, |at, _| f64::from(at == middle)));
    // sd² κr K₁(κr) at r = 0, ½ and 1, with κ = √8. SciPy gives the Bessel function.
    for (steps, expected) in [(0, 1.0), (5, 0.444_342), (10, 0.139_667)] {
        assert!((found[middle + steps] / 4.0 - expected).abs() < 0.04, "{}", found[middle + steps]);
    }
}
