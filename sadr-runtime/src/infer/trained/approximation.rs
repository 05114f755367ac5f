//! What the trainer needs from a family of Gaussians q(β | τ).

use super::root::{LowerGradient, Root};
use super::start::Started;
use crate::design::Rows;
use crate::error::Result;
use crate::math::Vector;
use crate::posterior::Conditionals;

/// N(mean, (L Lᵀ)⁻¹)
#[derive(Debug)]
pub struct BlockGaussian {
    pub mean: Vector,
    pub root: Root,
}

/// The gradient of the ELBO in a [`BlockGaussian`].
#[derive(Debug)]
pub struct Adjoint {
    pub mean: Vector,
    pub lower: LowerGradient,
}

/// The rows of one step, and how many rows of the data each stands for: N/B.
#[derive(Clone, Copy)]
pub struct MiniBatch<'a> {
    pub pool: &'a Started<'a>,
    pub rows: Rows<'a>,
    pub scale: f64,
}

/// Where q is evaluated.
#[derive(Clone, Copy)]
pub struct VariationalState<'a> {
    pub parameters: &'a [f64],
    pub tau: &'a [f64],
    /// `None` for a pass over all rows, which has no gradient.
    pub batch: Option<MiniBatch<'a>>,
}

/// Where its gradients are added.
#[derive(Debug)]
pub struct Gradients<'a> {
    pub parameters: &'a mut [f64],
    pub tau: &'a mut [f64],
}

pub trait Approximation {
    /// The variational parameters φ to start from.
    fn initial(&self, seed: u64) -> Vec<f64>;

    /// Takes sums over all rows, against which later batches need only give a difference.
    fn snapshot(&mut self, _parameters: &[f64], _tau: &[f64]) -> Result<()> {
        Ok(())
    }

    /// q(β | τ); `None` if it is not proper.
    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<BlockGaussian>>;

    /// q(β | τ) for every τ, with any networks held at this point's.
    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>>;

    /// Carries a gradient back through the last call of [`Self::forward`], at the same point.
    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>);
}
