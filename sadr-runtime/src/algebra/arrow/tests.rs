use super::*;
use crate::algebra::PriorPrecision;
use crate::math::random_matrix;

impl Arrow {
    fn holds(&self, i: usize, j: usize) -> bool {
        let head = self.head.nrows();
        i < head || j < head || i.abs_diff(j).is_multiple_of(self.tail.levels)
    }

    pub fn to_dense(&self) -> Matrix {
        let entry = |i, j| {
            if self.holds(i, j) { self.get(i, j) } else { 0.0 }
        };
        Matrix::from_fn(self.size(), self.size(), entry)
    }

    /// The largest difference from `dense` over the entries that are held.
    pub fn distance(&self, dense: &Matrix) -> f64 {
        let gap = |i, j, value: f64| {
            if self.holds(i, j) { self.get(i, j) - value } else { 0.0 }
        };
        dense.map_with_location(gap).amax()
    }
}

pub fn random_arrow(pattern @ Pattern { head, tail }: Pattern, seed: u64) -> Arrow {
    let mut arrow = Arrow::zeros(pattern);
    let size = arrow.size();
    for (row, values) in random_matrix(size, 4 * size, seed).column_iter().enumerate() {
        let touched = |i: usize| i < head || (i - head) % tail.levels == row % tail.levels;
        arrow.add_outer(
            1.0,
            &Vector::from_fn(size, |i, _| if touched(i) { values[i] } else { 0.0 }),
        );
    }
    arrow
}

#[test]
fn arrow_algebra_matches_dense_algebra() {
    for (levels, terms) in [(0, 0), (9, 1), (7, 2), (4, 3)] {
        let arrow = random_arrow(Pattern::new(6 + levels * terms, levels, terms), 3);
        let v: Vector = random_matrix(arrow.size(), 1, 4).column(0).into();
        let dense = arrow.to_dense();
        assert!((arrow.times(&v) - &dense * &v).amax() < 1e-12);

        let factor = arrow.factorise(&PriorPrecision::from_diagonal(v.abs())).unwrap();
        let plain = (&dense + Matrix::from_diagonal(&v.abs())).cholesky().unwrap();
        let inverse = factor.inverse();
        assert!((factor.ln_determinant - plain.ln_determinant()).abs() < 1e-10);
        assert!((factor.solve(&v) - plain.solve(&v)).amax() < 1e-12);
        let axis = |at| Vector::from_fn(v.len(), |i, _| f64::from(i == at));
        let root = Matrix::from_columns(
            &(0..v.len()).map(|at| factor.colour(&axis(at))).collect::<Vec<_>>(),
        );
        assert!((&root * root.transpose() - plain.inverse()).amax() < 1e-12);
        assert!(inverse.distance(&plain.inverse()) < 1e-12);
        assert!((arrow.trace_product(&inverse) - (dense * plain.inverse()).trace()).abs() < 1e-10);
    }
}

#[test]
fn an_indefinite_tail_is_refused() {
    let mut arrow = random_arrow(Pattern::new(11, 4, 2), 5);
    *arrow.get_mut(8, 8) = -1.0;
    assert!(arrow.factorise(&PriorPrecision::zeros(11)).is_none());
}
