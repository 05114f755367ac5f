//! What is kept of one replication.

use serde::{Deserialize, Serialize};

use crate::approach::Approach;
use crate::coverage::NODES;
use crate::design::Design;

/// The outcome of each of [`Approach::ALL`], in that order.
pub type Record = [Outcome; Approach::ALL.len()];

/// A fit's measures, or the message with which it failed.
pub type Outcome = Result<Measures, String>;

/// Every number is finite, as JSON has no others.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Measures {
    pub seconds: f64,
    pub converged: bool,
    pub elbo: Option<f64>,
    /// Seconds and ELBO, at times that are about evenly spaced on a log scale.
    pub trace: Vec<(f64, f64)>,
    /// W₂ to the reference, for β and for τ.
    pub distances: Option<[f64; 2]>,
    /// For each predictor, the share of the replication's rows at which its band holds the truth.
    pub coverage: Vec<f64>,
    /// The same on the grid, for each of [`Design::curves`].
    pub coverage_curves: Vec<[f64; NODES]>,
}

impl Measures {
    pub fn has_shape_of(&self, design: &Design) -> bool {
        self.coverage.len() == design.predictors.len()
            && self.coverage_curves.len() == design.curves().count()
    }
}
