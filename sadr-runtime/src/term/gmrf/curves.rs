//! A random curve for each level: `fs`.
//!
//! A curve is the sum of a constant, a straight line and what bends, each with a τ of its own.

use super::Readings;
use crate::math::{Matrix, Vector};
use crate::row_store::ColumnStats;
use crate::term::roughness::{Defect, Diagonalised, Roughness};
use crate::term::{Margin, Spline};

#[derive(Clone, Debug)]
pub struct Curves {
    /// The name of the spline's column.
    pub column: &'static str,
    /// Orthonormal columns, in which the B-splines' coefficients are independent.
    pub directions: Matrix,
    /// Each direction's sd at τ = 0.
    pub sds: Vector,
    /// For each τ, the typical size of its part of a curve at τ = 0. A column of two values has no
    /// third part.
    pub typical_sizes: Vec<f64>,
}

impl Curves {
    pub(super) fn new(
        margin: &Margin,
        spline: &Spline,
        stats: &ColumnStats,
    ) -> Result<Self, Defect> {
        let (knots, size) = (&spline.knots, margin.size());
        let Diagonalised { rotation, spectrum } =
            Roughness::of(margin, stats)?.centre(Vector::repeat(size, 1.0))?;
        let directions = rotation.insert_column(0, (size as f64).sqrt().recip());
        let at = |x: f64, direction: usize| {
            let (interval, values) = knots.evaluate(x);
            let function = |lane| directions[(knots.function(interval as usize, lane), direction)];
            (0..knots.lanes()).map(|lane| values[lane] * function(lane)).sum::<f64>()
        };
        let ((low, high), positions) = (knots.ends(), knots.positions());
        let mut sds = spectrum.map(|own| own.sqrt().recip()).insert_row(0, (size as f64).sqrt());
        sds[1] = ((high - low) / (at(high, 1) - at(low, 1))).abs();
        let squares =
            positions.iter().flat_map(|&x| (2..size).map(move |direction| (x, direction)));
        let total: f64 =
            squares.map(|(x, direction)| (at(x, direction) * sds[direction]).powi(2)).sum();
        sds.rows_range_mut(2..).unscale_mut((total / positions.len() as f64).sqrt());

        let column = spline.variable.name;
        let mut typical_sizes = vec![1.0, stats.numbers(column).spread.sd(), 1.0];
        typical_sizes.truncate(size);
        Ok(Self { column, directions, sds, typical_sizes })
    }

    pub(super) fn size(&self) -> usize {
        self.sds.len()
    }

    fn sds_at(&self, theta: &[f64]) -> Vector {
        self.sds.map_with_location(|direction, _, sd| sd * (-theta[direction.min(2)]).exp())
    }

    pub(super) fn root(&self, theta: &[f64]) -> Matrix {
        &self.directions * Matrix::from_diagonal(&self.sds_at(theta))
    }

    pub(super) fn precision(&self, theta: &[f64]) -> Matrix {
        let root = &self.directions * Matrix::from_diagonal(&self.sds_at(theta).map(f64::recip));
        &root * root.transpose()
    }

    pub(super) fn half_ln_determinant(&self, theta: &[f64]) -> f64 {
        -self.sds_at(theta).map(f64::ln).sum()
    }

    pub(super) fn readings(&self, theta: &[f64]) -> Readings {
        let names = ["sd".to_owned(), format!("sd({})", self.column), "sd(bends)".to_owned()];
        names.into_iter().zip(theta.iter().map(|tau| (-tau).exp())).collect()
    }
}
