//! The Cholesky factor L of q's precision, in blocks that are never put together.

use std::ops::{AddAssign, Range};

use crate::algebra::{Pattern, PriorPrecision, Symmetric};
use crate::math::{Cholesky, Matrix, Vector, solve_lower, solve_upper};

/// A lower triangle on the diagonal of L.
#[derive(Clone, Debug)]
pub enum Triangle {
    Dense(Matrix),
    /// That of levels, which share no row.
    Diagonal(Vector),
}

/// The columns of L that belong to some coefficients.
#[derive(Clone, Debug)]
pub struct BlockColumn {
    pub triangle: Triangle,
    /// Its entries in the rows of all later coefficients.
    pub below: Matrix,
}

/// Column by column.
#[derive(Clone, Debug)]
pub struct Root(pub Vec<BlockColumn>);

impl Triangle {
    /// The factor of A + K; `None` unless that is positive definite. An A that is not dense must be diagonal.
    pub fn factorise(sums: Symmetric, penalty: &PriorPrecision) -> Option<Self> {
        if sums.dense().nrows() == sums.size() {
            return Some(Self::Dense(Cholesky::new(penalty.added_to(sums.into_dense()))?.lower));
        }
        let pivots = (sums.diagonal() + penalty.diagonal()).map(f64::sqrt);
        pivots.iter().all(|own| own.is_finite() && *own > 0.0).then_some(Self::Diagonal(pivots))
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Dense(lower) => lower.nrows(),
            Self::Diagonal(pivots) => pivots.len(),
        }
    }

    pub fn to_dense(&self) -> Matrix {
        match self {
            Self::Dense(lower) => lower.clone(),
            Self::Diagonal(pivots) => Matrix::from_diagonal(pivots),
        }
    }

    fn ln_determinant(&self) -> f64 {
        match self {
            Self::Dense(lower) => lower.diagonal().map(f64::ln).sum(),
            Self::Diagonal(pivots) => pivots.map(f64::ln).sum(),
        }
    }

    pub fn times(&self, right: &Matrix) -> Matrix {
        match self {
            Self::Dense(lower) => lower * right,
            Self::Diagonal(pivots) => right.map_with_location(|i, _, own| own * pivots[i]),
        }
    }

    /// Lᵀ times a matrix.
    pub fn transposed_times(&self, right: &Matrix) -> Matrix {
        match self {
            Self::Dense(lower) => lower.tr_mul(right),
            Self::Diagonal(_) => self.times(right),
        }
    }

    pub fn solve_lower(&self, right: &Matrix) -> Matrix {
        match self {
            Self::Dense(lower) => solve_lower(lower, right),
            Self::Diagonal(pivots) => right.map_with_location(|i, _, own| own / pivots[i]),
        }
    }

    pub fn solve_upper(&self, right: &Matrix) -> Matrix {
        match self {
            Self::Dense(lower) => solve_upper(lower, right),
            Self::Diagonal(_) => self.solve_lower(right),
        }
    }

    /// Solves L Lᵀx = r.
    pub fn solve(&self, right: &Vector) -> Vector {
        self.solve_upper(&self.solve_lower(&as_column(right.as_slice()))).column(0).into()
    }

    /// Turns a gradient in L into that in L Lᵀ, as a matrix with this `pattern`.
    pub fn of_precision(&self, of_lower: &LowerGradient, pattern: &Pattern) -> Symmetric {
        let LowerGradient { left, right, entropy } = of_lower;
        match self {
            // It is L⁻ᵀ Φ(LᵀL̄) L⁻¹, where Φ keeps the lower triangle and halves the diagonal (Murray 2016).
            Self::Dense(lower) => {
                let mut inner = of_lower.whitened(lower);
                inner.set_diagonal(&inner.diagonal().map(|entry| 0.5 * (entry - entropy)));
                inner.fill_upper_triangle(0.0, 1);
                let half = solve_upper(lower, &inner.transpose());
                let whole = solve_upper(lower, &half.transpose());
                Symmetric::from_dense((whole.transpose() + whole) * 0.5)
            }
            Self::Diagonal(pivots) => {
                let mut gradient = Symmetric::zeros(pattern);
                for (at, pivot) in pivots.iter().enumerate() {
                    let of_pivot = left.row(at).dot(&right.row(at)) - entropy / pivot;
                    gradient.add(at, at, 0.5 * of_pivot / pivot);
                }
                gradient
            }
        }
    }
}

pub fn as_column(values: &[f64]) -> Matrix {
    Matrix::from_column_slice(values.len(), 1, values)
}

/// The gradient in L, as `left · rightᵀ − entropy · diag(L)⁻¹`. Each side has a column for every draw.
#[derive(Debug)]
pub struct LowerGradient {
    pub left: Matrix,
    pub right: Matrix,
    pub entropy: f64,
}

impl LowerGradient {
    /// That in one triangle.
    pub fn block(&self, range: Range<usize>) -> Self {
        Self {
            left: self.left.rows_range(range.clone()).into(),
            right: self.right.rows_range(range).into(),
            entropy: self.entropy,
        }
    }

    /// `lower`ᵀ times it, without the part from the entropy.
    pub fn whitened(&self, lower: &Matrix) -> Matrix {
        (self.left.transpose() * lower).transpose() * self.right.transpose()
    }
}

impl From<Triangle> for Root {
    fn from(triangle: Triangle) -> Self {
        Self(vec![BlockColumn { below: Matrix::zeros(0, triangle.size()), triangle }])
    }
}

impl Root {
    /// Each column with its coefficients.
    fn columns(&self) -> impl DoubleEndedIterator<Item = (Range<usize>, &BlockColumn)> {
        let size = self.0.first().map_or(0, |first| first.below.nrows() + first.below.ncols());
        self.0.iter().map(move |own| {
            let end = size - own.below.nrows();
            (end - own.below.ncols()..end, own)
        })
    }

    pub fn ln_determinant(&self) -> f64 {
        self.0.iter().map(|own| own.triangle.ln_determinant()).sum()
    }

    /// L times a matrix.
    pub fn times(&self, right: &Matrix) -> Matrix {
        let mut product = Matrix::zeros(right.nrows(), right.ncols());
        for (range, BlockColumn { triangle, below }) in self.columns() {
            let own = right.rows_range(range.clone()).into();
            product.rows_range_mut(range.end..).gemm(1.0, below, &own, 1.0);
            product.rows_range_mut(range).add_assign(triangle.times(&own));
        }
        product
    }

    /// Solves L x = r for each column r.
    pub fn solve_lower(&self, mut right: Matrix) -> Matrix {
        for (range, BlockColumn { triangle, below }) in self.columns() {
            let own = triangle.solve_lower(&right.rows_range(range.clone()).into());
            right.rows_range_mut(range.end..).gemm(-1.0, below, &own, 1.0);
            right.rows_range_mut(range).copy_from(&own);
        }
        right
    }

    /// Solves Lᵀx = r likewise.
    pub fn solve_upper(&self, mut right: Matrix) -> Matrix {
        for (range, BlockColumn { triangle, below }) in self.columns().rev() {
            let known = right.rows_range(range.end..).transpose() * below;
            let own = triangle.solve_upper(&(right.rows_range(range.clone()) - known.transpose()));
            right.rows_range_mut(range).copy_from(&own);
        }
        right
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random_matrix;

    #[test]
    fn its_blocks_act_as_the_whole_matrix_does() {
        let mut whole = random_matrix(9, 9, 1).lower_triangle() + Matrix::identity(9, 9) * 4.0;
        let pivots = whole.view_range(2..6, 2..6).diagonal();
        whole.view_range_mut(2..6, 2..6).copy_from(&Matrix::from_diagonal(&pivots));
        let column = |range: Range<usize>| BlockColumn {
            below: whole.view_range(range.end.., range.clone()).into(),
            triangle: match range.start {
                2 => Triangle::Diagonal(pivots.clone()),
                _ => Triangle::Dense(whole.view_range(range.clone(), range).into()),
            },
        };
        let (root, x) = (Root([0..2, 2..6, 6..9].map(column).into()), random_matrix(9, 3, 2));
        assert!((root.times(&x) - &whole * &x).amax() < 1e-12);
        assert!((root.solve_lower(&whole * &x) - &x).amax() < 1e-12);
        assert!((root.solve_upper(whole.tr_mul(&x)) - &x).amax() < 1e-12);
        assert!((root.ln_determinant() - whole.determinant().ln()).abs() < 1e-12);
    }
}
