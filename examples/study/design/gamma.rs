//! Skewed responses whose mean and variance both change with one covariate.

use std::f64::consts::PI;

use rand::RngExt;
use rand::rngs::StdRng;
use sadr::{family, sadr_model};

use super::{Covariate, Design, Point, Predictor};
use crate::any_fit::Listed;
use crate::approach::Prior;

sadr_model! {
    PaperModel: y ~ Gamma(mu = s(x, k = 12), sigma2 = s(x, k = 12)), prior = ExpGamma(1.0, 0.01);
    DefaultModel: y ~ Gamma(mu = s(x, k = 12), sigma2 = s(x, k = 12));
}

pub const DESIGN: Design = Design {
    name: "gamma",
    rows: 1000,
    covariates: &[Covariate { name: "x", range: 0.0..PI }],
    predictors: &[
        Predictor { name: "mu", truth: log_mean },
        Predictor { name: "sigma2", truth: log_variance },
    ],
    density: |_| 1.0,
    fit: |data, prior, options| match prior {
        Prior::Paper => Ok(Box::new(PaperModel.fit_with(data, options)?)),
        Prior::Default => Ok(Box::new(DefaultModel.fit_with(data, options)?)),
    },
    draw_row,
};

impl Listed for family::Gamma {
    fn list<T>(parameters: Self::Parameters<T>) -> Vec<T> {
        vec![parameters.mu, parameters.sigma2]
    }
}

fn log_mean(x: &[f64]) -> f64 {
    1.3 + 0.7 * (-x[0]).sin()
}

fn log_variance(x: &[f64]) -> f64 {
    2.0 * (-0.4 - 0.9 * x[0].cos())
}

fn draw_row(rng: &mut StdRng) -> (Point, f64) {
    let point = vec![rng.random_range(0.0..PI)];
    let (mean, variance) = (log_mean(&point).exp(), log_variance(&point).exp());
    let law = rand_distr::Gamma::new(mean * mean / variance, variance / mean)
        .expect("the shape and the scale are positive");
    (point, rng.sample(law))
}
