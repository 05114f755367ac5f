use super::*;
use crate::algebra::sparse::tests::crossed;
use crate::algebra::{Constraints, Coupling, PriorPrecision};
use crate::math::random_matrix;

impl Arrow {
    pub fn to_dense(&self) -> Matrix {
        Matrix::from_fn(self.size(), self.size(), |i, j| self.get(i, j))
    }

    /// The largest difference from `dense` over the entries that are held.
    pub fn distance(&self, dense: &Matrix) -> f64 {
        dense.map_with_location(|i, j, value| self.find(i, j).map_or(0.0, |own| own - value)).amax()
    }
}

/// The Gram matrix of random rows, each of which touches the head and one pair in the tail.
pub fn random_arrow(pattern: &Pattern, seed: u64) -> Arrow {
    let (mut arrow, head, size) = (Arrow::zeros(pattern), pattern.head, pattern.size());
    let mut pairs = vec![[0, 0]; 4 * head];
    pattern.tail.each(|_, i, j| pairs.push([head + i, head + j]));
    for (pair, values) in pairs.iter().zip(random_matrix(size, pairs.len(), seed).column_iter()) {
        let entry = |i: usize, _| if i < head || pair.contains(&i) { values[i] } else { 0.0 };
        arrow.add_outer(1.0, &Vector::from_fn(size, entry));
    }
    arrow
}

fn axis(size: usize, at: usize) -> Vector {
    Vector::from_fn(size, |i, _| f64::from(i == at))
}

#[test]
fn arrow_algebra_matches_dense_algebra() {
    let blocks = [(0, 0), (9, 1), (7, 2), (4, 3)].map(|(l, t)| Pattern::new(6 + l * t, l, t));
    let sparse = Pattern::sparse(6, 40, &crossed(25, 15, 60), Constraints::default());
    for pattern in blocks.iter().chain([&sparse]) {
        let (arrow, size) = (random_arrow(pattern, 3), pattern.size());
        let v: Vector = random_matrix(size, 1, 4).column(0).into();
        let dense = arrow.to_dense();
        assert!((arrow.times(&v) - &dense * &v).amax() < 1e-12);

        let factor = arrow.factorise(&PriorPrecision::from_diagonal(v.abs())).unwrap();
        let plain = (&dense + Matrix::from_diagonal(&v.abs())).cholesky().unwrap();
        let inverse = factor.inverse();
        assert!((factor.ln_determinant - plain.ln_determinant()).abs() < 1e-10);
        assert!((factor.solve(&v) - plain.solve(&v)).amax() < 1e-12);
        let root = Vec::from_iter((0..size).map(|at| factor.colour(&axis(size, at)).0));
        let root = Matrix::from_columns(&root);
        assert!((&root * root.transpose() - plain.inverse()).amax() < 1e-12);
        assert!((factor.whiten_gradient(&v) - root.tr_mul(&v)).amax() < 1e-12);
        assert!(inverse.distance(&plain.inverse()) < 1e-12);
        assert!((arrow.trace_product(&inverse) - (dense * plain.inverse()).trace()).abs() < 1e-10);

        let pairs = Vec::from_iter((6..size).flat_map(|j| [(6, j), (size - 1, j)]));
        for (entry, &at) in factor.further_covariances(&inverse, &pairs).iter().zip(&pairs) {
            assert!((entry - plain.inverse()[at]).abs() < 1e-12);
        }
    }
}

#[test]
fn a_held_coefficient_leaves_the_others_conditional_on_it() {
    let pattern = Pattern::sparse(3, 4, &[(0, 1), (1, 3)], Constraints::default());
    let (arrow, mut prior) = (random_arrow(&pattern, 1), PriorPrecision::zeros(7));
    let coupling = Coupling { between: (1, 3), value: -0.5 };
    prior.set_term(3..7, &PriorPrecision::sparse(Vector::repeat(4, 1.0), vec![coupling]));
    prior.set_term(1..2, &PriorPrecision::point_mass(2.0));
    let factor = arrow.factorise(&prior).unwrap();

    let penalty = prior.times_columns(&Matrix::identity(7, 7));
    assert_eq!((penalty[(4, 6)], penalty[(6, 4)], penalty[(1, 1)]), (-0.5, -0.5, 0.0));
    let plain = (arrow.to_dense() + penalty).remove_row(1).remove_column(1).cholesky().unwrap();
    assert_eq!(factor.dimension, 6);
    assert!((factor.ln_determinant - plain.ln_determinant()).abs() < 1e-10);
    assert!(
        factor.inverse().distance(&plain.inverse().insert_row(1, 0.0).insert_column(1, 0.0))
            < 1e-12
    );
}

#[test]
fn an_indefinite_tail_is_refused() {
    let mut arrow = random_arrow(&Pattern::new(11, 4, 2), 5);
    arrow.add(8, 8, -100.0);
    assert!(arrow.factorise(&PriorPrecision::zeros(11)).is_none());
}
