//! The paper's two ways of simulating data, each with the model that is fitted to them.

mod gamma;
mod logistic;

use std::ops::Range;

use rand::rngs::StdRng;
use sadr::{Data, Options, Result};

use crate::any_fit::AnyFit;
use crate::approach::Prior;

pub const DESIGNS: [&Design; 2] = [&logistic::DESIGN, &gamma::DESIGN];

/// A value for each of a design's covariates.
pub type Point = Vec<f64>;

type Fitter = fn(&Data, Prior, &Options) -> Result<Box<dyn AnyFit>>;

pub struct Design {
    pub name: &'static str,
    pub rows: usize,
    pub covariates: &'static [Covariate],
    pub predictors: &'static [Predictor],
    /// The covariates' joint density, up to a constant.
    pub density: fn(&[f64]) -> f64,
    pub fit: Fitter,
    /// Draws one row's covariates and its response.
    draw_row: fn(&mut StdRng) -> (Point, f64),
}

pub struct Covariate {
    pub name: &'static str,
    pub range: Range<f64>,
}

pub struct Predictor {
    pub name: &'static str,
    /// The true value at a point, on the link scale.
    pub truth: fn(&[f64]) -> f64,
}

impl Design {
    /// The rows' covariates, and a table of them with the response `y`.
    pub fn simulate(&self, rng: &mut StdRng) -> (Vec<Point>, Data) {
        let (points, responses): (Vec<_>, Vec<_>) =
            (0..self.rows).map(|_| (self.draw_row)(rng)).unzip();
        let data = self.table(&points).with("y", responses);
        (points, data)
    }

    pub fn table(&self, points: &[Point]) -> Data {
        self.covariates.iter().enumerate().fold(Data::new(), |data, (axis, covariate)| {
            data.with(covariate.name, points.iter().map(|point| point[axis]))
        })
    }

    /// The predictor and the covariate of each coverage curve, as indices.
    pub fn curves(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.predictors.len())
            .flat_map(|predictor| (0..self.covariates.len()).map(move |axis| (predictor, axis)))
    }
}
