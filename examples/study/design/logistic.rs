//! Binary responses on two correlated covariates, each with a region that holds few rows.

use std::f64::consts::{FRAC_PI_3, PI};

use rand::RngExt;
use rand::rngs::StdRng;
use sadr::{family, sadr_model};

use super::{Covariate, Design, Point, Predictor};
use crate::any_fit::Listed;
use crate::approach::Prior;

sadr_model! {
    PaperModel: y ~ Bernoulli(p = s(x1, k = 12) + s(x2, k = 12)), prior = ExpGamma(1.0, 0.01);
    DefaultModel: y ~ Bernoulli(p = s(x1, k = 12) + s(x2, k = 12));
}

pub const DESIGN: Design = Design {
    name: "logistic",
    rows: 200,
    covariates: &[
        Covariate { name: "x1", range: 0.0..PI },
        Covariate { name: "x2", range: (RHO - Z_LOADING) * PI..0.0 },
    ],
    predictors: &[Predictor { name: "p", truth: log_odds }],
    density: |x| X1.density(x[0]) * Z.density((x[1] - RHO * x[0]) / Z_LOADING),
    fit: |data, prior, options| match prior {
        Prior::Paper => Ok(Box::new(PaperModel.fit_with(data, options)?)),
        Prior::Default => Ok(Box::new(DefaultModel.fit_with(data, options)?)),
    },
    draw_row,
};

const X1: Thirds = Thirds { start: 0.0, weights: [0.45, 0.1, 0.45] };
const Z: Thirds = Thirds { start: -PI, weights: [0.45, 0.45, 0.1] };
const RHO: f64 = -0.7;
/// √(1 − ρ²)
const Z_LOADING: f64 = 0.714_142_842_854_285;

impl Listed for family::Bernoulli {
    fn list<T>(parameters: Self::Parameters<T>) -> Vec<T> {
        vec![parameters.p]
    }
}

fn log_odds(x: &[f64]) -> f64 {
    (1.75 * x[0]).sin() + (-1.75 * x[1]).cos()
}

fn draw_row(rng: &mut StdRng) -> (Point, f64) {
    let x1 = X1.draw(rng);
    let point = vec![x1, RHO * x1 + Z_LOADING * Z.draw(rng)];
    let success = rng.random_bool(1.0 / (1.0 + (-log_odds(&point)).exp()));
    (point, f64::from(success))
}

/// A mixture of uniform laws on the thirds of an interval of length π.
struct Thirds {
    start: f64,
    weights: [f64; 3],
}

impl Thirds {
    fn draw(&self, rng: &mut StdRng) -> f64 {
        let ([first, second, _], choice) = (self.weights, rng.random::<f64>());
        let third = f64::from(choice >= first) + f64::from(choice >= first + second);
        self.start + (third + rng.random::<f64>()) * FRAC_PI_3
    }

    fn density(&self, value: f64) -> f64 {
        let third = (value - self.start) / FRAC_PI_3;
        if (0.0..3.0).contains(&third) { self.weights[third as usize] / FRAC_PI_3 } else { 0.0 }
    }
}
