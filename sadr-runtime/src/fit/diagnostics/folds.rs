//! k-fold cross-validation.

use std::sync::Arc;

use rand::seq::SliceRandom;

use super::{Criterion, Score};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::family::{Family, Responses};
use crate::fit::{Fit, Fitted};
use crate::infer::Options;
use crate::math::stream;
use crate::model::{Model, Source};

/// What the macro's `cross_validate` method calls.
pub fn cross_validate<M: Model>(
    data: &(impl Source<M> + ?Sized),
    folds: usize,
    options: &Options,
) -> Result<Score> {
    options.require_local("cross-validation")?;
    let (response, kernel) =
        (&M::DECLARATION.response, M::Family::kernel(M::DECLARATION.predictors.len()));
    let input = data.input();
    let advise = |error| response.advise_classes(kernel, &input, error);
    let data = data.table()?;
    let frame = M::DECLARATION.wanted(options.drop_missing).in_table(&data).map_err(advise)?;
    let responses = Responses::read(response, kernel, &frame).map_err(advise)?;
    let rows = Vec::from_iter((0..frame.rows()).map(|row| frame.source_row(row) - 1));
    let fit = |training: &Data| Fit::<M>::new(training, options).map(|fit| fit.fitted);
    let values = held_out_scores(&data, &rows, folds, options.seed, &fit)?;
    Ok(Score::new(Criterion::CrossValidation, rows, values, &responses))
}

fn held_out_scores(
    data: &Data,
    rows: &[usize],
    folds: usize,
    seed: u64,
    fit: &dyn Fn(&Data) -> Result<Arc<Fitted>>,
) -> Result<Vec<f64>> {
    if !(2..=rows.len()).contains(&folds) {
        let expected = format!("from 2 to {}, the number of rows", rows.len());
        return Err(Error::Argument { name: "folds", value: folds.to_string(), expected });
    }
    let mut fold_of = Vec::from_iter((0..rows.len()).map(|at| at % folds));
    fold_of.shuffle(&mut stream(seed, [0, 0, 2]));
    let mut values = vec![0.0; rows.len()];
    for fold in 0..folds {
        let (held, kept): (Vec<_>, Vec<_>) = (0..rows.len()).partition(|&at| fold_of[at] == fold);
        let part =
            |places: &[usize]| data.select_rows(&Vec::from_iter(places.iter().map(|&at| rows[at])));
        let in_fold = |problem: String| Error::Model {
            problem: format!(
                "without fold {} of {folds}, {problem}. Rows count within each part",
                fold + 1
            ),
        };
        let fitted = fit(&part(&kept)?).map_err(|error| in_fold(error.to_string()))?;
        if let (false, Some(reason)) =
            (fitted.inference.converged, fitted.inference.warnings.first())
        {
            return Err(in_fold(reason.to_string()));
        }
        let score = fitted.log_score(&part(&held)?);
        let score = score.map_err(|error| in_fold(error.to_string()))?;
        held.iter().zip(score.values).for_each(|(&at, value)| values[at] = value);
    }
    Ok(values)
}
