//! k-fold cross-validation.

use std::sync::Arc;

use rand::seq::SliceRandom;

use super::{Criterion, Score};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::family::catalogue::Binomial;
use crate::family::{Density, Family, Responses};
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
    let wanted = M::DECLARATION.wanted(options.drop_missing);
    let frame = wanted.in_table(&data).map_err(advise)?;
    let responses = Responses::read(response, kernel, &frame).map_err(advise)?;
    let rows = Vec::from_iter((0..frame.rows()).map(|row| frame.source_row(row) - 1));
    // A weight that the model also reads, as a covariate for instance, belongs to its row.
    let is_only_weight = |name: &&str| wanted.columns.iter().all(|(other, _)| other != name);
    let table =
        UsableRows { data: &data, rows: &rows, weights: response.weights.filter(is_only_weight) };
    let dealt = deal(rows.len(), table.weights.and(frame.weights()), folds, options.seed)?;
    let fit = |training: &Data| Fit::<M>::new(training, options).map(|fit| fit.fitted);
    let values = held_out_scores(&table, &dealt, &fit)?;
    Ok(Score::new(Criterion::CrossValidation, rows, values, &responses))
}

/// The usable `rows` of some data, and the column of the weights that are dealt among the folds.
struct UsableRows<'a> {
    data: &'a Data,
    rows: &'a [usize],
    weights: Option<&'a str>,
}

impl UsableRows<'_> {
    /// The rows that have some of this weight.
    fn part(&self, weights: &[f64]) -> Result<Data> {
        let rows = self.rows.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
        let (rows, weights): (Vec<usize>, Vec<f64>) = rows.unzip();
        let part = self.data.select_rows(&rows)?;
        Ok(match self.weights {
            Some(name) => part.with(name, weights),
            None => part,
        })
    }
}

/// The rows' weights, and for each fold the rows that it has a part of, with that part.
struct Folds {
    weights: Vec<f64>,
    parts: Vec<Vec<(usize, f64)>>,
}

/// Deals the rows evenly. A weight counts rows, so each whole repeat beyond the first then goes to a
/// fold at random: holding out all the repeats of a response at once would leave the fit none like
/// them. A weight under 2 stays whole.
fn deal(rows: usize, weights: Option<&[f64]>, folds: usize, seed: u64) -> Result<Folds> {
    /// A short table of counts may stand for so many rows that a fit for each would never end.
    const MOST_FOLDS: usize = 1000;
    let weights = weights.map_or_else(|| vec![1.0; rows], <[f64]>::to_vec);
    let counted = weights.iter().map(|weight| weight.floor().max(1.0)).sum::<f64>() as usize;
    let most = counted.min(rows.max(MOST_FOLDS));
    if !(2..=most).contains(&folds) {
        let reason = if most == counted { ", the number of rows" } else { "" };
        let expected = format!("from 2 to {most}{reason}");
        return Err(Error::Argument { name: "folds", value: folds.to_string(), expected });
    }
    let mut fold_of = Vec::from_iter((0..rows).map(|at| at % folds));
    let rng = &mut stream(seed, [0, 0, 2]);
    fold_of.shuffle(rng);
    let mut parts = vec![Vec::new(); folds];
    for (row, (&weight, &home)) in weights.iter().zip(&fold_of).enumerate() {
        let mut repeats = (weight.floor() - 1.0).max(0.0);
        let first = weight - repeats;
        for (others, fold) in (1..folds).rev().map(|others| (others, (home + others) % folds)) {
            if repeats == 0.0 {
                break;
            }
            // The odds of this fold against those still to come are 1 to `others`.
            let dealt = Binomial::sample([-(others as f64).ln(), repeats], rng);
            parts[fold].extend((dealt > 0.0).then_some((row, dealt)));
            repeats -= dealt;
        }
        parts[home].push((row, first + repeats));
    }
    Ok(Folds { weights, parts })
}

fn held_out_scores(
    table: &UsableRows<'_>,
    Folds { weights, parts }: &Folds,
    fit: &dyn Fn(&Data) -> Result<Arc<Fitted>>,
) -> Result<Vec<f64>> {
    let mut values = vec![0.0; weights.len()];
    for (fold, own) in parts.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
        let (mut held, mut kept) = (vec![0.0; weights.len()], weights.clone());
        own.iter().for_each(|&(row, part)| (held[row], kept[row]) = (part, weights[row] - part));
        let in_fold = |problem: String| Error::Model {
            problem: format!(
                "without fold {} of {}, {problem}. Any row number here counts only the rows that were fitted, or only those held out",
                fold + 1,
                parts.len()
            ),
        };
        let fitted = fit(&table.part(&kept)?).map_err(|error| in_fold(error.to_string()))?;
        if let (false, Some(reason)) =
            (fitted.inference.converged, fitted.inference.warnings.first())
        {
            return Err(in_fold(reason.to_string()));
        }
        let score = fitted.log_score(&table.part(&held)?);
        let score = score.map_err(|error| in_fold(error.to_string()))?;
        for (&(row, part), value) in own.iter().zip(score.values) {
            values[row] += part / weights[row] * value;
        }
    }
    Ok(values)
}
