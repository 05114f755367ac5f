//! Format 1 of the body, in postcard's encoding: the declaration's text, a [`Posterior`], [`Notes`]
//! and zeros.
//!
//! Files of this format must open for ever, so no field or variant here may be moved, removed or
//! added. A matrix is its entries column by column; the declaration and the terms give its shape.

use serde::{Deserialize, Serialize};

pub type Numbers = Vec<f64>;

/// All that has a size which the model settles.
#[derive(Serialize, Deserialize)]
pub struct Posterior {
    /// Predictor by predictor in the family's order, each starting with its intercept.
    pub terms: Vec<Term>,
    /// The column whose random effects are numbered last, and form the tail of each [`Arrow`].
    pub tail_column: Option<String>,
    pub offsets: Numbers,
    pub units: Numbers,
    /// Each covariate's least and greatest value; zeros for levels.
    pub ranges: Vec<(f64, f64)>,
    pub mean: Numbers,
    pub covariance: Arrow,
    /// Each τ's mean and sd, and the mean of 1/λ².
    pub smoothing: Vec<[f64; 3]>,
    /// Each term's effective degrees of freedom.
    pub freedom: Numbers,
    pub joint: Joint,
    /// The rows' factors for an update, unless `joint` has them.
    pub factors: Option<Sums>,
}

#[derive(Serialize, Deserialize)]
pub struct Term {
    pub margins: Vec<Margin>,
    /// From coefficients to basis functions.
    pub rotation: Option<Numbers>,
    pub origin: f64,
    pub penalty: Option<Penalty>,
}

#[derive(Serialize, Deserialize)]
pub enum Margin {
    Line(Line),
    Levels(Vec<String>),
    /// The ends of its knots.
    Spline(f64, f64),
    Ridge(Vec<Line>),
    /// The knots, coordinate by coordinate, and the range.
    Kriging(Vec<Numbers>, f64),
    /// Each column's range.
    Custom(Vec<(f64, f64)>),
}

/// Its centre, its scale, and its least and greatest value.
pub type Line = [f64; 4];

#[derive(Serialize, Deserialize)]
pub struct Penalty {
    pub spectra: Vec<Numbers>,
    pub fixed: Numbers,
    pub unit_tau: f64,
    pub flat_size: f64,
}

/// The head, the border and the tail's blocks.
pub type Arrow = [Numbers; 3];

#[derive(Serialize, Deserialize)]
pub struct Sums {
    pub precision: Arrow,
    pub shift: Numbers,
}

#[derive(Serialize, Deserialize)]
pub enum Joint {
    Factors(Sums),
    /// With a correction to the Cholesky factor of the precision.
    Corrected(Sums, Numbers),
    /// A mean, and the Cholesky factor of a precision.
    Gaussian(Numbers, Numbers),
    /// Draws in columns.
    Sample {
        chains: u64,
        smoothing: Numbers,
        coefficients: Numbers,
    },
}

/// All that has a size which the data can change.
#[derive(Serialize, Deserialize)]
pub struct Notes {
    pub method: Method,
    pub rows: u64,
    /// The response's total weight, mean and variance.
    pub spread: [f64; 3],
    pub elbo: f64,
    pub converged: bool,
    /// Each τ's distribution, unless the joint is a sample.
    pub laws: Vec<Law>,
    /// The linear response that widens [`Joint::Factors`].
    pub widening: Option<Numbers>,
    /// A step, its ELBO and the nanoseconds until then.
    pub trace: Vec<(u64, f64, u64)>,
    pub skipped_steps: u64,
    pub sampling: Option<Sampling>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, Deserialize)]
pub enum Method {
    Natural,
    Amortized,
    AmortizedBlock,
    Dense,
    Laplace,
    Nuts,
}

#[derive(Serialize, Deserialize)]
pub enum Law {
    Fixed(f64),
    Gaussian {
        mean: f64,
        sd: f64,
    },
    /// Ascending values with their log-densities, which are linear between them.
    Tabulated(Vec<(f64, f64)>),
}

#[derive(Serialize, Deserialize)]
pub struct Sampling {
    pub chains: u64,
    pub draws: u64,
    pub r_hat: f64,
    pub effective_draws: f64,
    pub divergences: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Warning {
    StepLimit,
    Stalled,
    Cancelled,
    Unbounded(String),
    Unmixed,
    Divergences(u64),
    SkippedSteps(u64),
    DroppedRows(u64),
    Islands(String, Vec<String>),
    SmallBasis(String),
    Restrained(String),
    VagueShape(String),
}
