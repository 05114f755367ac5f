//! The Cholesky factorisation of a dense matrix.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::dense::{Matrix, Vector, columns};
use super::substitution::{LANES, invert_square};
use crate::math::{dot, with_simd};

/// The columns that are worked out together, so that their sums do not wait on each other.
const PANEL: usize = 4;

/// A = L Lᵀ
#[derive(Clone, Debug)]
pub struct Cholesky {
    pub lower: Matrix,
}

impl Cholesky {
    /// Reads the lower triangle of a symmetric matrix. `None` unless it is positive definite and
    /// finite.
    pub fn new(mut matrix: Matrix) -> Option<Self> {
        let mut bands = to_bands(&matrix);
        with_simd!(simd => for at in 0..bands.len() {
            let (above, rest) = bands.split_at_mut(at);
            factorise_band(simd, above, &mut rest[0]);
        });
        from_bands(&bands, &mut matrix);
        // A bad entry anywhere in a row reaches its pivot.
        let is_sound = matrix.diagonal().iter().all(|pivot| pivot.is_finite() && *pivot > 0.0);
        is_sound.then_some(Self { lower: matrix })
    }

    pub fn ln_determinant(&self) -> f64 {
        2.0 * self.lower.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
    }

    /// A⁻¹ `right`
    pub fn solve(&self, right: Vector) -> Vector {
        self.solve_upper(self.solve_lower(right))
    }

    /// L⁻¹ `right`
    pub fn solve_lower(&self, mut right: Vector) -> Vector {
        let x = right.as_mut_slice();
        for (i, column) in columns(&self.lower).enumerate() {
            x[i] /= column[i];
            let solved = x[i];
            x[i + 1..]
                .iter_mut()
                .zip(&column[i + 1..])
                .for_each(|(later, entry)| *later -= solved * entry);
        }
        right
    }

    /// L⁻ᵀ `right`
    pub fn solve_upper(&self, mut right: Vector) -> Vector {
        let x = right.as_mut_slice();
        for (i, column) in columns(&self.lower).enumerate().rev() {
            x[i] = (x[i] - dot(&column[i + 1..], &x[i + 1..])) / column[i];
        }
        right
    }

    /// A⁻¹
    pub fn inverse(&self) -> Matrix {
        invert_square(&self.lower)
    }
}

/// A vector's width of rows, column by column as far as their diagonal.
type Band = Vec<[f64; LANES]>;

/// The last band is filled up with rows of zeros.
fn to_bands(matrix: &Matrix) -> Vec<Band> {
    let size = matrix.nrows();
    let band = |top: usize| {
        let mut band = vec![[0.0; LANES]; top + LANES];
        for (lanes, column) in band.iter_mut().zip(columns(matrix)) {
            lanes.iter_mut().zip(&column[top..]).for_each(|(lane, entry)| *lane = *entry);
        }
        band
    };
    (0..size).step_by(LANES).map(band).collect()
}

fn from_bands(bands: &[Band], lower: &mut Matrix) {
    let size = lower.nrows().max(1);
    for (j, column) in lower.as_mut_slice().chunks_mut(size).enumerate() {
        for (rows, band) in column.chunks_mut(LANES).zip(bands).skip(j / LANES) {
            rows.iter_mut().zip(band[j]).for_each(|(entry, lane)| *entry = lane);
        }
        column[..j].fill(0.0);
    }
}

/// Lᵢⱼ = (Aᵢⱼ − Σₖ Lᵢₖ Lⱼₖ) / Lⱼⱼ for the rows of one band, given the bands `above` it.
#[inline(always)]
fn factorise_band<S: Simd>(simd: S, above: &[Band], band: &mut Band) {
    for first in (0..band.len()).step_by(PANEL) {
        // The panel's columns are also rows: of a band above, or at the end of this one.
        let (other, top) = (above.get(first / LANES), first % LANES);
        let mut sums: [_; PANEL] =
            std::array::from_fn(|at| f64x8::load_array(simd, band[first + at]));
        for (own, rows) in band[..first].iter().zip(other.unwrap_or(band)) {
            let own = f64x8::load_array(simd, *own);
            for (sum, entry) in sums.iter_mut().zip(&rows[top..top + PANEL]) {
                *sum = own.mul_add(-*entry, *sum);
            }
        }
        for at in 0..PANEL {
            let column = first + at;
            let pivot =
                other.map_or_else(|| sums[at][top + at].sqrt(), |own| own[column][top + at]);
            let solved = sums[at] * pivot.recip();
            band[column] = *solved;
            let rows = other.unwrap_or(band)[column];
            for later in at + 1..PANEL {
                sums[later] = solved.mul_add(-rows[top + later], sums[later]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::dense::tests::{random_definite, random_matrix};
    use super::super::substitution::{invert_lower, solve_lower, solve_upper};
    use super::*;

    #[test]
    fn the_factor_and_its_solutions_match_those_of_nalgebra() {
        for size in [0, 1, 7, 8, 17, 50, 131] {
            let matrix = random_definite(size, 1);
            let factor = Cholesky::new(matrix.clone()).unwrap();
            let plain = matrix.cholesky().unwrap();
            assert!((&factor.lower - plain.l()).norm() < 1e-9);
            assert!((factor.inverse() - plain.inverse()).norm() < 1e-7);
            assert!((factor.ln_determinant() - plain.ln_determinant()).abs() < 1e-8);
            let identity = Matrix::identity(size, size);
            assert!((invert_lower(&factor.lower) * plain.l() - identity).norm() < 1e-9);

            let right = random_matrix(size, 11, 2);
            assert!((plain.l() * solve_lower(&factor.lower, &right) - &right).norm() < 1e-9);
            assert!((plain.l().tr_mul(&solve_upper(&factor.lower, &right)) - &right).norm() < 1e-9);
            let right = Vector::from(right.column(0));
            assert!((plain.solve(&right) - factor.solve(right)).norm() < 1e-7);
        }
    }

    #[test]
    fn indefinite_and_non_finite_matrices_are_refused() {
        for bad in [-1e3, f64::NAN, f64::INFINITY] {
            for place in [(30, 30), (41, 41), (30, 3), (41, 40)] {
                let mut matrix = random_definite(42, 2);
                matrix[place] = bad;
                assert!(Cholesky::new(matrix).is_none(), "{bad} at {place:?}");
            }
        }
        let mut barely = random_definite(40, 2);
        barely[(30, 30)] = -1.0;
        assert!(Cholesky::new(barely).is_none());
        assert!(Cholesky::new(Matrix::zeros(3, 3)).is_none());
    }
}
