//! One margin's penalty, and the coordinates in which it is diagonal.

use super::margin::Functions;
use super::{CustomSpec, Margin};
use crate::data::Graph;
use crate::math::{Cholesky, Matrix, Vector, symmetric_eigen};
use crate::row_store::ColumnStats;

/// What is wrong with a term. A message puts it after the term's name.
pub type Defect = &'static str;

pub const OVERFLOW: Defect =
    "has basis functions that are not finite; change the units of its columns";

/// An eigenvalue below this share of the largest is rounding error.
const ROUNDING: f64 = 1e-10;

/// The matrix K of a prior precision λ²K.
#[derive(Clone, Debug)]
pub struct Roughness {
    pub matrix: Matrix,
    /// The dimension of K's null space, which includes the constant. If `None`, it is counted from
    /// the eigenvalues, which fails for a long spline, whose smallest are near rounding error.
    nullity: Option<usize>,
}

/// Orthonormal columns from coefficients to basis functions, and K's diagonal in them.
pub struct Diagonalised {
    pub rotation: Matrix,
    pub spectrum: Vector,
}

impl Roughness {
    pub fn of(margin: &Margin, stats: &ColumnStats) -> Result<Self, Defect> {
        Ok(match margin {
            Margin::Spline(spline) => Self {
                matrix: spline.knots.penalty(spline.order),
                nullity: Some(spline.knots.free_directions(spline.order)),
            },
            Margin::Levels(regions) => {
                let graph =
                    stats.graph(regions.variable.column).map_err(|_| "has no neighbours")?;
                Self::of_graph(&graph).ok_or(OVERFLOW)?
            }
            Margin::Dense(dense) => match &*dense.functions {
                Functions::Kriging(kriging) => Self { matrix: kriging.penalty(), nullity: Some(0) },
                Functions::Custom(basis, _) => Self::of_custom(basis)?,
                Functions::Lines(_) | Functions::Slopes(_) => Self::identity(dense.size()),
            },
            Margin::Line(_)
            | Margin::Combinations(_)
            | Margin::Steps(_)
            | Margin::Mesh(_)
            | Margin::Network(_) => Self::identity(margin.size()),
        })
    }

    fn identity(size: usize) -> Self {
        Self { matrix: Matrix::identity(size, size), nullity: Some(0) }
    }

    /// The sum of squared differences between neighbours. That leaves free the level of each part of
    /// the graph, so where there are several, each part's mean gets the variance of a typical region.
    fn of_graph(graph: &Graph) -> Option<Self> {
        let (size, parts) = (graph.regions.len(), graph.parts());
        let mut matrix = Matrix::zeros(size, size);
        for &(a, b) in &graph.edges {
            for (entry, step) in [((a, a), 1.0), ((b, b), 1.0), ((a, b), -1.0), ((b, a), -1.0)] {
                matrix[entry] += step;
            }
        }
        let mut counts = vec![0.0; size];
        parts.iter().for_each(|&part| counts[part] += 1.0);
        if counts[parts[0]] == size as f64 {
            return Some(Self { matrix, nullity: Some(1) });
        }
        let averaging =
            Matrix::from_fn(size, size, |a, b| f64::from(parts[a] == parts[b]) / counts[parts[a]]);
        // The pseudo-inverse of K is (K + P)⁻¹ − P, where P projects on its null space.
        let total = Cholesky::new(&matrix + &averaging)?.inverse().trace() - averaging.trace();
        let joined = parts.iter().filter(|&&part| counts[part] > 1.0).count();
        let typical = if joined == 0 { 1.0 } else { total / joined as f64 };
        matrix += averaging.map(|share| share * share / typical);
        Some(Self { matrix, nullity: Some(0) })
    }

    fn of_custom(basis: &CustomSpec) -> Result<Self, Defect> {
        let matrix = (basis.penalty)();
        if matrix.shape() != (basis.size, basis.size) {
            return Err("has a `penalty` that is not `SIZE` × `SIZE`; correct one of them");
        }
        let is_symmetric = (&matrix - matrix.transpose()).amax() <= ROUNDING * matrix.amax();
        match symmetric_eigen(matrix.clone()) {
            Some((values, _)) if is_symmetric && values[0] > -ROUNDING * values.max() => {
                Ok(Self { matrix, nullity: None })
            }
            _ => Err(
                "has a `penalty` that is zero, or not symmetric and positive semi-definite; correct it",
            ),
        }
    }

    /// Diagonalises K with no constraint.
    pub fn diagonalise(&self) -> Result<Diagonalised, Defect> {
        let (spectrum, rotation) = symmetric_eigen(self.matrix.clone()).ok_or(OVERFLOW)?;
        self.settle(spectrum, rotation, self.nullity)
    }

    /// Diagonalises K among the directions orthogonal to `means`: the paper's QR step.
    pub fn centre(&self, means: Vector) -> Result<Diagonalised, Defect> {
        let size = means.len();
        if size == 1 {
            return Err("has only one basis function, which the intercept already is; remove it");
        }
        let mut q_transposed = Matrix::identity(size, size);
        means.qr().q_tr_mul(&mut q_transposed);
        let null_transposed = q_transposed.remove_row(0);
        let null = null_transposed.transpose();
        let (spectrum, vectors) =
            symmetric_eigen(null_transposed * &self.matrix * &null).ok_or(OVERFLOW)?;
        self.settle(spectrum, null * vectors, self.nullity.map(|free| free.saturating_sub(1)))
    }

    /// Sets the null space's eigenvalues to exactly zero, and keeps the others positive.
    fn settle(
        &self,
        mut spectrum: Vector,
        rotation: Matrix,
        free: Option<usize>,
    ) -> Result<Diagonalised, Defect> {
        let largest = self.matrix.amax();
        let free =
            free.unwrap_or_else(|| spectrum.iter().filter(|&&k| k < ROUNDING * largest).count());
        if free == spectrum.len() {
            return Err("has nothing left to penalise; give it more basis functions");
        }
        spectrum.apply(|k| *k = k.max(f64::EPSILON * largest));
        spectrum.rows_mut(0, free).fill(0.0);
        Ok(Diagonalised { rotation, spectrum })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Knots;

    #[test]
    fn the_rotation_centres_the_basis_and_diagonalises_the_penalty() {
        for (knots, order, free) in [
            (Knots::new(9, 3, (0.0, 1.0), false), 2, 1),
            (Knots::new(9, 2, (0.0, 1.0), false), 3, 2),
            (Knots::new(5, 1, (0.0, 1.0), false), 1, 0),
            (Knots::new(6, 3, (0.0, 1.0), true), 2, 0),
        ] {
            let matrix = knots.penalty(order);
            let roughness = Roughness { matrix, nullity: Some(knots.free_directions(order)) };
            let means = Vector::from_fn(knots.size(), |i, _| 1.0 + i as f64).normalize();
            let Diagonalised { rotation, spectrum } = roughness.centre(means.clone()).unwrap();
            let rotated = rotation.transpose() * &roughness.matrix * &rotation;
            assert!(rotation.tr_mul(&means).amax() < 1e-14);
            assert!(rotation.tr_mul(&rotation).is_identity(1e-13));
            assert!((rotated - Matrix::from_diagonal(&spectrum)).amax() < 1e-12);
            assert_eq!(spectrum.iter().filter(|&&k| k < 1e-6).count(), free);
        }
    }

    #[test]
    fn an_island_gets_the_variance_of_a_typical_region() {
        let regions = ["a", "b", "c", "isle"].map(String::from).to_vec();
        let graph = Graph { regions, edges: vec![(0, 1), (1, 2)], unlisted: Vec::new() };
        let covariance = Roughness::of_graph(&graph).unwrap().matrix.try_inverse().unwrap();
        // Around their mean, the three in a row have the variances 5/9, 2/9 and 5/9.
        assert!((covariance[(3, 3)] - 4.0 / 9.0).abs() < 1e-12);
        assert!((covariance[(1, 1)] - (2.0 + 4.0) / 9.0).abs() < 1e-12);
        assert_eq!(covariance[(0, 3)], 0.0);
    }
}
