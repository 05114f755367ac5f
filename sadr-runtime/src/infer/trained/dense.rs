//! `Method::Dense`: a free mean and a log-Cholesky factor, whatever τ is.

use nalgebra::DVectorView;

use super::approximation::{Adjoint, Approximation, BlockGaussian, Gradients, VariationalState};
use super::root::Triangle;
use super::start::Start;
use crate::error::Result;
use crate::math::Matrix;
use crate::posterior::{Conditionals, Gaussian};

/// The parameters are u and the columns of a triangle T. With the pilot's precision L₀L₀ᵀ, or the
/// identity without one, the mean is m₀ + L₀⁻ᵀu and L = L₀T.
pub struct Dense<'a> {
    pub start: &'a Start,
}

impl Dense<'_> {
    fn gaussian(&self, parameters: &[f64]) -> Gaussian {
        let size = self.start.mean.len();
        let (shift, entries) = parameters.split_at(size);
        let (shift, mut lower) = (DVectorView::from_slice(shift, size), Matrix::zeros(size, size));
        self.triangle()
            .zip(entries)
            .for_each(|((i, j), &entry)| lower[(i, j)] = if i == j { entry.exp() } else { entry });
        match &self.start.precision {
            Some(pilot) => Gaussian {
                mean: &self.start.mean + pilot.solve_upper(shift.into()),
                lower: &pilot.lower * lower,
            },
            None => Gaussian { mean: &self.start.mean + shift, lower },
        }
    }

    /// The rows and columns of T's entries, in the order of the parameters.
    fn triangle(&self) -> impl Iterator<Item = (usize, usize)> {
        let size = self.start.mean.len();
        (0..size).flat_map(move |j| (j..size).map(move |i| (i, j)))
    }
}

impl Approximation for Dense<'_> {
    fn initial(&self, _seed: u64) -> Vec<f64> {
        vec![0.0; self.start.mean.len() + self.triangle().count()]
    }

    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<BlockGaussian>> {
        let Gaussian { mean, lower } = self.gaussian(point.parameters);
        Ok(Some(BlockGaussian { mean, root: Triangle::Dense(lower).into() }))
    }

    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>> {
        Ok(Some(Conditionals::Fixed(self.gaussian(point.parameters))))
    }

    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>) {
        let (of_shift, of_lower) = match &self.start.precision {
            Some(pilot) => {
                (pilot.solve_lower(adjoint.mean.clone()), adjoint.lower.whitened(&pilot.lower))
            }
            None => (adjoint.mean.clone(), &adjoint.lower.left * adjoint.lower.right.transpose()),
        };
        let (shift, entries) = gradients.parameters.split_at_mut(of_shift.len());
        shift.iter_mut().zip(&of_shift).for_each(|(total, slope)| *total += slope);
        let entries = entries.iter_mut().zip(&point.parameters[of_shift.len()..]);
        for ((i, j), (total, entry)) in self.triangle().zip(entries) {
            *total += if i == j {
                of_lower[(i, j)] * entry.exp() - adjoint.lower.entropy
            } else {
                of_lower[(i, j)]
            };
        }
    }
}
