//! Scores each fold by a fit to other rows.

use super::folds::Deal;
use super::{Criterion, Folds, Score};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::family::Responses;
use crate::fit::Fitted;
use crate::infer::Options;
use crate::model::Declared;
use crate::row_store::Input;

pub fn cross_validate(
    model: Declared,
    input: Input<'_>,
    folds: &Folds,
    options: &Options,
) -> Result<Score> {
    options.require_local("cross-validation")?;
    let (response, wanted) =
        (&model.declaration.response, model.declaration.wanted(options.drop_missing));
    let data = input.into_table(&wanted, folds.column())?;
    let advise = |error| response.advise_classes(model.kernel, &Input::of(&data), error);
    let frame = wanted.in_table(&data).map_err(advise)?;
    let responses = Responses::read(response, model.kernel, &frame).map_err(advise)?;
    let rows = Vec::from_iter((0..frame.rows()).map(|row| frame.source_row(row) - 1));
    // A weight that the model also reads, as a covariate for instance, belongs to its row.
    let is_only_weight = |name: &&str| wanted.columns.iter().all(|(other, _)| other != name);
    let table =
        UsableRows { data: &data, rows: &rows, weights: response.weights.filter(is_only_weight) };
    let dealt = folds.deal(&data, &rows, table.weights.and(frame.weights()), options.seed)?;
    let values = held_out_scores(&table, &dealt, &|training| {
        Fitted::infer(model, &Input::of(training), options)
    })?;
    if !dealt.looks_forward {
        return Ok(Score::new(Criterion::CrossValidation, rows, values, &responses));
    }
    let mut scored = Vec::from_iter(dealt.parts[1..].iter().flatten().map(|own| own.0));
    scored.sort_unstable();
    let (rows, values): (Vec<_>, _) = scored.into_iter().map(|at| (rows[at], values[at])).unzip();
    let later = data.select_rows(&rows)?;
    let frame = wanted.in_table(&later)?;
    Ok(Score::new(
        Criterion::CrossValidation,
        rows,
        values,
        &Responses::read(response, model.kernel, &frame)?,
    ))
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

fn held_out_scores(
    table: &UsableRows<'_>,
    Deal { weights, parts, looks_forward }: &Deal,
    fit: &dyn Fn(&Data) -> Result<Fitted>,
) -> Result<Vec<f64>> {
    let (mut values, unscored) = (vec![0.0; weights.len()], usize::from(*looks_forward));
    for (fold, own) in parts.iter().enumerate().skip(unscored).filter(|(_, own)| !own.is_empty()) {
        let (mut held, mut kept) = (vec![0.0; weights.len()], weights.clone());
        own.iter().for_each(|&(row, part)| (held[row], kept[row]) = (part, weights[row] - part));
        if *looks_forward {
            parts[fold..].iter().flatten().for_each(|&(row, _)| kept[row] = 0.0);
        }
        let in_fold = |problem: String| Error::Model {
            problem: format!(
                "without fold {} of {}, {problem}. Any row number here counts only the rows that were fitted, or only those held out",
                fold + 1 - unscored,
                parts.len() - unscored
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
