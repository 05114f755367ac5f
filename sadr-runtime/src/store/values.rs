//! The values that format 2's records hold, in postcard's encoding.
//!
//! Files must open for ever, so no field here may be moved, removed or added: what is new gets a
//! record of its own. A matrix is its entries column by column, and the terms give its shape.

use serde::{Deserialize, Serialize};

use crate::term::{Form, GmrfKind, Prior};

pub type Numbers = Vec<f64>;

/// The head, the border and the tail.
pub type Arrow = [Numbers; 3];

#[derive(Serialize, Deserialize)]
pub struct Parameter<'a> {
    pub name: &'a str,
    pub link: &'a str,
    pub offset: f64,
    pub unit: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    pub centre: f64,
    pub scale: f64,
    pub range: (f64, f64),
}

#[derive(Serialize, Deserialize)]
pub struct Levels {
    pub names: Vec<String>,
    /// The place of the level that has no indicator.
    pub reference: Option<u64>,
    /// Whether a new level is allowed.
    pub is_random: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Spline {
    pub degree: u8,
    /// Of the penalty.
    pub order: u8,
    pub is_cyclic: bool,
    /// If so, only the number and the ends of the knots count. The others are stored all the same,
    /// so that the size does not depend on where the data put them.
    pub is_even: bool,
    /// From one end to the other.
    pub knots: Numbers,
}

#[derive(Serialize, Deserialize)]
pub struct Kriging {
    /// Coordinate by coordinate.
    pub knots: Vec<Numbers>,
    pub range: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Custom {
    pub size: u64,
    /// Of each column.
    pub ranges: Vec<(f64, f64)>,
}

#[derive(Serialize, Deserialize)]
pub struct Network {
    /// For each column, its levels if it is read as levels.
    pub levels: Vec<Option<Levels>>,
    pub ensemble: Option<Ensemble>,
}

#[derive(Serialize, Deserialize)]
pub struct Ensemble {
    /// For each column; none for levels.
    pub knots: Vec<Numbers>,
    pub members: Vec<Member>,
    /// Places among the predictor's terms, after the intercept.
    pub siblings: Vec<u64>,
    pub weight: f64,
    pub spread: f64,
    pub share: f64,
    pub edf: f64,
    pub order: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Member {
    /// Column by column, an entry for each knot or level.
    pub embedding: Vec<[f32; 4]>,
    /// Layer by layer: a row of weights for each input, and then the biases.
    pub weights: Vec<f32>,
    pub scale: f64,
    pub level: f64,
    /// For each sibling, a weight of each of its basis functions.
    pub shares: Vec<Numbers>,
}

#[derive(Serialize, Deserialize)]
pub struct Combinations {
    pub parts: Vec<Levels>,
    /// For each combination, its level's place in each part.
    pub codes: Vec<Vec<u32>>,
}

#[derive(Serialize, Deserialize)]
pub struct Steps {
    pub groups: Option<Levels>,
    /// For each coefficient, its group's place and its time.
    pub steps: Vec<(u32, i64)>,
}

/// Lengths are in units of the diameter, and places are from the centre.
#[derive(Serialize, Deserialize)]
pub struct Mesh {
    pub centre: [f64; 2],
    pub diameter: f64,
    pub spacing: f64,
    pub vertices: Vec<[f64; 2]>,
    pub triangles: Vec<[u32; 3]>,
}

/// A sparse precision at λ = 1.
#[derive(Serialize, Deserialize)]
pub struct Intrinsic {
    pub diagonal: Numbers,
    /// The entries on one side of the diagonal.
    pub couplings: Vec<((u32, u32), f64)>,
    /// Weighted sums of coefficients that are zero.
    pub constraints: Vec<Vec<(u32, f64)>>,
    pub anchors: Vec<u32>,
    pub ln_determinant: f64,
    pub typical_size: f64,
}

/// The prior of one level's curve.
#[derive(Serialize, Deserialize)]
pub struct Curves {
    pub directions: Numbers,
    pub sds: Numbers,
    pub typical_sizes: Numbers,
}

/// The diagonals of a prior precision.
#[derive(Serialize, Deserialize)]
pub struct Penalty {
    pub spectra: Vec<Numbers>,
    pub fixed: Numbers,
    pub unit_tau: f64,
    pub flat_size: f64,
}

/// The prior of a term's smoothing parameters, as a formula would spell it.
#[derive(Serialize, Deserialize)]
pub struct Hyperprior<'a> {
    pub name: &'a str,
    pub arguments: Numbers,
}

/// The posterior of one τ.
#[derive(Serialize, Deserialize)]
pub struct Smoothing {
    pub mean: f64,
    pub sd: f64,
    /// The mean of 1/λ².
    pub prior_variance: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Sums {
    pub precision: Arrow,
    pub shift: Numbers,
}

/// Sums that follow the dispersion.
#[derive(Serialize, Deserialize)]
pub struct ScaledSums {
    pub sums: Sums,
    pub point: Numbers,
    pub rate: f64,
    pub edf: f64,
}

/// The joint posterior of the sparse terms' hyperparameters.
#[derive(Serialize, Deserialize)]
pub struct Ridges {
    pub centre: Numbers,
    /// Each one's axis, and its positions with their offsets.
    pub curves: Vec<(Numbers, Vec<(f64, Numbers)>)>,
}

#[derive(Serialize, Deserialize)]
pub struct Gaussian {
    pub mean: Numbers,
    /// The Cholesky factor of the precision.
    pub lower: Numbers,
}

/// Draws in columns.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub chains: u64,
    pub smoothing: Numbers,
    pub coefficients: Numbers,
}

#[derive(Serialize, Deserialize)]
pub struct Outcome<'a> {
    pub method: &'a str,
    pub rows: u64,
    /// The response's total weight, mean and variance.
    pub spread: [f64; 3],
    pub elbo: f64,
    pub converged: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Step {
    pub step: u64,
    pub elbo: f64,
    pub nanoseconds: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Sampling {
    pub chains: u64,
    pub draws: u64,
    pub r_hat: f64,
    pub effective_draws: f64,
    pub divergences: u64,
}

impl Hyperprior<'_> {
    pub fn of(prior: Prior) -> Self {
        let (name, arguments) = match prior {
            Prior::ExpGamma(shape, rate) => ("ExpGamma", vec![shape, rate]),
            Prior::ScaleDependent(scale) => ("ScaleDependent", vec![scale]),
            Prior::InverseGamma(shape, scale) => ("InverseGamma", vec![shape, scale]),
            Prior::Fixed(lambda) => ("Fixed", vec![lambda]),
            Prior::HalfT(freedom, scale) => ("HalfT", vec![freedom, scale]),
        };
        Self { name, arguments }
    }

    /// `None` if this release has no such prior.
    pub fn prior(&self) -> Option<Prior> {
        Prior::named(self.name, &self.arguments)
    }
}

pub fn form_name(form: Form) -> &'static str {
    match form {
        Form::Offset => "offset",
        Form::Network => "network",
        Form::Parametric { without_first: false, .. } => "parametric",
        Form::Parametric { without_first: true, .. } => "parametric without the first",
        Form::Exchangeable(_) => "exchangeable",
        Form::Smooth(_) => "smooth",
        Form::Interaction(_) => "interaction",
        Form::Gmrf(GmrfKind::Slopes, _) => "correlated slopes",
        Form::Gmrf(GmrfKind::Curves, _) => "random curves",
        Form::Gmrf(GmrfKind::Autoregression, _) => "autoregression",
        Form::Gmrf(GmrfKind::RandomWalk, _) => "random walk",
        Form::Gmrf(GmrfKind::Bym, _) => "bym2",
        Form::Gmrf(GmrfKind::Matern, _) => "matern field",
    }
}
