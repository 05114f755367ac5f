//! The body of a checkpoint, in format 1. `docs/format.md` describes it.

use serde::{Deserialize, Serialize};

use crate::disk::Envelope;
use crate::row_store::Part;

pub const ENVELOPE: Envelope = Envelope {
    signature: *b"\x89SADC\r\n\n",
    version: 1,
    foreign: "it is not a checkpoint, and was left alone; give `Options::checkpoint` another path",
    remedy: "copy it again, or delete it to start anew",
};

#[derive(Serialize, Deserialize)]
pub struct Record {
    /// The model and the options that bear on its result.
    pub task: String,
    pub parts: Vec<Part>,
    pub passes: Vec<Pass>,
    /// The latest state of each of Adam's runs, as the trainer has encoded it.
    pub trainings: Vec<Vec<u8>>,
}

/// The expected log-likelihood of all rows to second order, around a Gaussian.
#[derive(Serialize, Deserialize)]
pub struct Pass {
    pub key: PassKey,
    /// The value, the gradient and the precision.
    pub sums: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct PassKey {
    pub mean: Vec<f64>,
    /// Empty for a pass at the mean itself.
    pub variances: Vec<f64>,
    /// Whether the curvature is exact, and not that of scoring.
    pub is_exact: bool,
}
