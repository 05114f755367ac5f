//! The axes along which q(θ) is walked, and their order.
//!
//! A curve follows the place and the width of the ridge only over the axes after its own. So the widest
//! principal axis comes first. The correlations of slopes come last however wide they are: their tails are
//! light, and they spread out along the long tail in which an sd vanishes.

use crate::math::{Cholesky, Matrix, Vector, symmetric_eigen};
use crate::posterior::{Penalties, Ridge};
use crate::sorting::sort_by_number;

/// Where a curve heads from the centre, and the curvature of −ln q that way. Those of different curves are
/// conjugate, so a Newton step over all of them is the sum of one along each.
pub struct Tangent {
    pub direction: Vector,
    pub curvature: f64,
}

pub struct Axis {
    /// Of length 1, and orthogonal to the others.
    pub unit: Vector,
    /// As it would be if q were Gaussian.
    pub tangent: Tangent,
}

impl Axis {
    pub fn straight_ridge(&self) -> Ridge {
        Ridge::straight(self.unit.clone(), self.tangent.direction.clone())
    }
}

/// From the `curvature` at the mode. `None` unless that is positive definite.
pub fn in_order(penalties: &Penalties<'_>, curvature: Matrix) -> Option<Vec<Axis>> {
    let covariance = Cholesky::new(curvature)?.inverse();
    let is_last = Vec::from_iter(penalties.joint().map(|own| own.is_correlation_of_slopes()));
    let mut units = principal_axes(&covariance, |at| !is_last[at])?;
    units.extend(principal_axes(&covariance, |at| is_last[at])?);
    let basis = Matrix::from_columns(&units);

    // A column of this factor is how the later positions follow one, with the earlier ones held.
    let root = Cholesky::new(basis.tr_mul(&covariance) * &basis)?.lower;
    let axis = |(at, unit): (usize, Vector)| {
        let sd = root[(at, at)];
        let direction = &basis * root.column(at) / sd;
        Axis { unit, tangent: Tangent { direction, curvature: sd.powi(-2) } }
    };
    Some(units.into_iter().enumerate().map(axis).collect())
}

/// Among some of the hyperparameters, from the widest.
fn principal_axes(covariance: &Matrix, is_among: impl Fn(usize) -> bool) -> Option<Vec<Vector>> {
    let count = covariance.nrows();
    let among = Vec::from_iter((0..count).filter(|&at| is_among(at)));
    if among.is_empty() {
        return Some(Vec::new());
    }
    let selection = Matrix::identity(count, count).select_columns(&among);
    let (variances, axes) = symmetric_eigen(selection.tr_mul(covariance) * &selection)?;
    let mut order = Vec::from_iter(0..among.len());
    sort_by_number(&mut order, |&at| -variances[at]);
    Some(order.into_iter().map(|at| &selection * axes.column(at)).collect())
}
