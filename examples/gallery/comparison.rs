//! What the tests share. The values from R are those that `peers.R` prints.

use std::path::PathBuf;

use sadr::{Data, Fit, Model, Options};

const FOLDS: usize = 5;

pub fn folder() -> PathBuf {
    let shared =
        std::env::var_os("SADR_SHARED").expect("SADR_SHARED names the folder that holds data/");
    PathBuf::from(shared).join("data")
}

/// A fit with default options, which must converge.
pub fn converged<M: Model>(_: M, data: &Data) -> Fit<M> {
    let fit = Fit::new(data, &Options::new()).unwrap();
    assert!(fit.converged(), "{}", fit.summary());
    fit
}

/// The rows to fit, and every fifth row from `first` on to hold out.
pub fn split(data: &Data, first: usize) -> (Data, Data) {
    let part = |is_held| {
        data.filter((0..data.rows()).map(|row| (row % FOLDS == first) == is_held)).unwrap()
    };
    (part(false), part(true))
}

/// Where each row's response falls in its distribution under a fit to the other folds.
pub fn held_out_ranks<M: Model>(model: M, data: &Data, response: &str) -> Vec<f64> {
    let ranks = |(training, held): (Data, Data)| {
        let predicted = converged(model, &training).predict(&held).unwrap();
        predicted.cdf(&held.numbers(response).unwrap()).unwrap()
    };
    (0..FOLDS).map(|fold| split(data, fold)).flat_map(ranks).collect()
}

/// The mean log-density of the rows, each under a fit to the other folds.
pub fn held_out_score<M: Model>(model: M, data: &Data) -> f64 {
    let total = |(training, held): (Data, Data)| {
        converged(model, &training).log_score(&held).unwrap().total()
    };
    let totals = (0..FOLDS).map(|fold| split(data, fold)).map(total);
    let score = totals.sum::<f64>() / data.rows() as f64;
    println!("log score {score:.3}");
    score
}

/// The first coefficients are within 0.3 posterior sd of R's, in root mean square.
pub fn assert_coefficients<M: Model>(model: M, data: &Data, from_r: &[f64]) {
    let found = converged(model, data).coefficients();
    let gaps = from_r
        .iter()
        .enumerate()
        .map(|(at, other)| (found[at].estimate.mean - other) / found[at].estimate.sd);
    let gap = (gaps.map(|gap| gap * gap).sum::<f64>() / from_r.len() as f64).sqrt();
    println!("{gap:.3} sd from R");
    assert!(gap < 0.3, "{gap}: {found:#?}");
}

/// The mean log-density of held-out rows is within 0.01 of R's.
pub fn assert_log_score<M: Model>(model: M, data: &Data, response: &str, from_r: f64) {
    let (training, held) = split(data, 0);
    let predicted = converged(model, &training).predict(&held).unwrap();
    let scores = predicted.ln_density(&held.numbers(response).unwrap()).unwrap();
    let score = scores.iter().sum::<f64>() / scores.len() as f64;
    println!("log score {score:.4}, against {from_r:.4} in R");
    assert!((score - from_r).abs() < 0.01, "{score} against {from_r}");
}
