//! A fit without its model's type, so that the study is written once for all four models.

use sadr::{DMatrix, Data, Estimate, Family, Fit, Model, Progress, Result};

/// Draws from a posterior, a row each.
pub struct Sample {
    pub coefficients: DMatrix<f64>,
    pub smoothing: DMatrix<f64>,
}

/// What the study asks of a [`Fit`].
pub trait AnyFit {
    fn converged(&self) -> bool;
    fn elbo(&self) -> f64;
    fn trace(&self) -> &[Progress];
    fn predictors(&self, data: &Data) -> Result<Vec<Vec<Estimate>>>;
    fn sample(&self, count: usize, seed: u64) -> Result<Sample>;
}

/// A family whose parameters can be listed, in the order of its design's predictors.
pub trait Listed: Family {
    fn list<T>(parameters: Self::Parameters<T>) -> Vec<T>;
}

impl<M: Model<Family: Listed>> AnyFit for Fit<M> {
    fn converged(&self) -> bool {
        self.converged()
    }

    fn elbo(&self) -> f64 {
        self.elbo()
    }

    fn trace(&self) -> &[Progress] {
        self.trace()
    }

    fn predictors(&self, data: &Data) -> Result<Vec<Vec<Estimate>>> {
        self.predictors(data).map(M::Family::list)
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Sample> {
        let draws = self.draws(count, seed)?;
        Ok(Sample {
            coefficients: draws.coefficients().clone(),
            smoothing: draws.smoothing().clone(),
        })
    }
}
