use std::sync::Arc;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::math::{Matrix, Vector, random_matrix, symmetric_eigen};

/// The Laplacian of a graph with random weights, plus `ridge` on the diagonal.
fn laplacian(size: usize, edges: &[(u32, u32)], ridge: f64) -> Matrix {
    let (mut matrix, mut rng) = (Matrix::identity(size, size) * ridge, StdRng::seed_from_u64(1));
    for (a, b) in edges.iter().map(|&(a, b)| (a as usize, b as usize)) {
        let weight = rng.random_range(0.5..2.0);
        for (entry, sign) in [((a, a), 1.0), ((b, b), 1.0), ((a, b), -1.0), ((b, a), -1.0)] {
            matrix[entry] += sign * weight;
        }
    }
    matrix
}

fn grid(side: u32, first: u32) -> Vec<(u32, u32)> {
    let across = (0..side * side).filter(|at| at % side > 0).map(|at| (at - 1, at));
    let down = (side..side * side).map(|at| (at - side, at));
    across.chain(down).map(|(a, b)| (first + a, first + b)).collect()
}

/// Two groupings, of which the smaller fills in and is wider than one supernode.
pub fn crossed(large: u32, small: u32, pairs: usize) -> Vec<(u32, u32)> {
    let mut rng = StdRng::seed_from_u64(2);
    (0..pairs).map(|_| (rng.random_range(0..large), large + rng.random_range(0..small))).collect()
}

/// Compares with dense algebra in an orthonormal basis of the vectors that meet the constraints.
fn check(dense: &Matrix, edges: &[(u32, u32)], constraints: Constraints) {
    let (size, count) = (dense.nrows(), constraints.equations.len());
    let mut rows = Matrix::zeros(count, size);
    for (row, equation) in constraints.equations.iter().enumerate() {
        equation.iter().for_each(|&(at, weight)| rows[(row, at as usize)] = weight);
    }
    let basis = match count {
        0 => Matrix::identity(size, size),
        _ => symmetric_eigen(rows.tr_mul(&rows)).unwrap().1.columns(0, size - count).into_owned(),
    };
    let plain = (basis.tr_mul(dense) * &basis).cholesky().unwrap();
    let covariance = &basis * plain.inverse() * basis.transpose();

    let pattern = Arc::new(SparsePattern::new(size, edges, constraints));
    let entries = Vec::from_iter(pattern.entries().map(|at| dense[at]));
    let factor = SparseFactor::new(&pattern, &entries).unwrap();
    let expected = plain.ln_determinant() + (&rows * rows.transpose()).determinant().ln();
    assert!((factor.ln_determinant() - expected).abs() < 1e-8);
    for (entry, at) in factor.inverse().into_iter().zip(pattern.entries()) {
        assert!((entry - covariance[at]).abs() < 1e-9, "{at:?}");
    }
    for width in [1, 11] {
        let right = random_matrix(width, size, 3);
        let mut solved = right.clone();
        factor.solve(solved.as_mut_slice(), width);
        assert!((solved - right * &covariance).amax() < 1e-9);
    }
    let mut root = Matrix::identity(size, size);
    root.as_mut_slice().chunks_mut(size).for_each(|column| _ = factor.colour(column));
    assert!((&root * root.transpose() - covariance).amax() < 1e-9);
    let mut noise: Vector = random_matrix(size, 1, 4).column(0).into();
    let mut whitened = noise.clone();
    factor.whiten_gradient(whitened.as_mut_slice());
    assert!((whitened - root.tr_mul(&noise)).amax() < 1e-9);
    let length = factor.colour(noise.as_mut_slice());
    assert!((length - noise.dot(&(dense * &noise))).abs() < 1e-8);
}

#[test]
fn sparse_algebra_matches_dense_algebra() {
    let chain = Vec::from_iter((1..50).map(|at| (at - 1, at)));
    for (size, edges) in
        [(3, vec![]), (50, chain), (225, grid(15, 0)), (350, crossed(200, 150, 2500))]
    {
        check(&laplacian(size, &edges, 0.3), &edges, Constraints::default());
    }
}

#[test]
fn constraints_make_an_intrinsic_precision_proper() {
    // Two fields, each flat along its level, and a third constraint that spans both.
    let edges = [grid(9, 0), grid(5, 81)].concat();
    let sum = |nodes: std::ops::Range<u32>| nodes.map(|at| (at, 1.0 + f64::from(at % 3))).collect();
    let equations = vec![sum(0..81), sum(81..106), vec![(3, 1.0), (90, -2.0)]];
    check(&laplacian(106, &edges, 0.0), &edges, Constraints { equations, anchors: vec![40, 81] });
}

#[test]
fn an_indefinite_matrix_is_refused() {
    let edges = grid(6, 0);
    let (dense, pattern) =
        (laplacian(36, &edges, -0.01), SparsePattern::new(36, &edges, Constraints::default()));
    let entries = Vec::from_iter(pattern.entries().map(|at| dense[at]));
    assert!(SparseFactor::new(&Arc::new(pattern), &entries).is_none());
}

#[test]
fn a_constraint_on_each_of_many_chains_fills_in_little() {
    let (chains, steps) = (300, 20);
    let edges =
        Vec::from_iter((0..chains * steps).filter(|at| at % steps > 0).map(|at| (at - 1, at)));
    let sum = |chain: u32| (chain * steps..(chain + 1) * steps).map(|at| (at, 1.0)).collect();
    let constraints = Constraints {
        equations: (0..chains).map(sum).collect(),
        anchors: (0..chains).map(|chain| chain * steps).collect(),
    };
    let pattern = SparsePattern::new((chains * steps) as usize, &edges, constraints);
    assert!(pattern.supernodes().unwrap().entries() < 10 * pattern.size());
}

#[test]
fn iteration_solves_as_the_factor_does_under_constraints() {
    let (within, size) = (grid(12, 0), 144 + 60);
    let edges = [within.clone(), crossed(144, 60, 900)].concat();
    let dense = laplacian(size, &edges, 0.01);
    for equations in [vec![], vec![(0..144).map(|at| (at, 1.0 + f64::from(at % 3))).collect()]] {
        let constraints = Constraints { equations, anchors: Vec::new() };
        let [whole, parts] = [&edges, &within]
            .map(|own| Arc::new(SparsePattern::new(size, own, constraints.clone())));
        let entries = Vec::from_iter(whole.entries().map(|at| dense[at]));
        let exact = SparseFactor::new(&whole, &entries).unwrap();
        let (iteration, factor) = Iteration::new(&whole, &parts, entries).unwrap();
        for width in [1, 6] {
            let [mut found, mut expected] = [(); 2].map(|()| random_matrix(width, size, 3));
            iteration.solve(&factor, found.as_mut_slice(), width);
            exact.solve(expected.as_mut_slice(), width);
            assert!((found - expected).amax() < 1e-7);
        }
    }
}

#[test]
fn iteration_fails_on_a_matrix_of_which_only_the_parts_are_definite() {
    let edges = crossed(50, 20, 400);
    let [whole, parts] =
        [&edges[..], &[]].map(|own| Arc::new(SparsePattern::new(70, own, Constraints::default())));
    let dense = laplacian(70, &edges, -0.1);
    let (iteration, factor) =
        Iteration::new(&whole, &parts, whole.entries().map(|at| dense[at]).collect()).unwrap();
    let mut right = [1.0; 70];
    iteration.solve(&factor, &mut right, 1);
    assert!(right[0].is_nan());
}

#[test]
fn the_iterative_covariance_is_the_slope_of_its_determinant_and_nearer_than_the_parts() {
    const STEP: f64 = 1e-5;
    let edges = crossed(60, 40, 300);
    let [whole, parts] =
        [&edges[..], &[]].map(|own| Arc::new(SparsePattern::new(100, own, Constraints::default())));
    let dense = laplacian(100, &edges, 8.0);
    let entries = Vec::from_iter(whole.entries().map(|at| dense[at]));
    let (iteration, factor) = Iteration::new(&whole, &parts, entries.clone()).unwrap();
    let (ln_determinant, exact) = (iteration.ln_determinant(&factor), dense.determinant().ln());
    assert!((ln_determinant - exact).abs() < 0.1 * (factor.ln_determinant() - exact));
    let mut root = Matrix::identity(100, 100);
    root.as_mut_slice().chunks_mut(100).for_each(|column| _ = iteration.colour(&factor, column));
    let exact = dense.clone().try_inverse().unwrap().diagonal();
    let of_parts = dense.diagonal().map(f64::recip);
    assert!(
        ((&root * root.transpose()).diagonal() - &exact).norm() < 0.2 * (of_parts - exact).norm()
    );
    for (at, ((i, j), covariance)) in whole.entries().zip(iteration.inverse(&factor)).enumerate() {
        let mut moved = entries.clone();
        moved[at] += STEP;
        let (iteration, factor) = Iteration::new(&whole, &parts, moved).unwrap();
        let slope = (iteration.ln_determinant(&factor) - ln_determinant) / STEP;
        assert!((slope / if i == j { 1.0 } else { 2.0 } - covariance).abs() < 1e-6);
    }
}
