//! `sadr predict`

use std::io;

use sadr::{Data, DynFit, Dynamic, Estimate, Serving};

use crate::arguments::Predict;
use crate::failure::{Ending, Failure, Result, tell, with_flags};
use crate::places::{self, Place};
use crate::progress::Progress;

type Columns = Vec<(String, Vec<f64>)>;

pub fn run(arguments: &Predict, progress: Progress) -> Result<Ending> {
    places::require_apart(
        &[arguments.table.inputs(), vec![arguments.fit.clone()]].concat(),
        &[&arguments.output],
    )?;
    if let Some(p) = arguments.quantiles.iter().find(|&&p| !(0.0 < p && p < 1.0)) {
        return Err(Failure::bad_input(format!(
            "`--quantiles` has {p}, but each must be above 0 and below 1"
        )));
    }
    let fit = arguments.fit.open(|path| DynFit::load(path), DynFit::from_bytes)?;
    fit.warnings()
        .iter()
        .for_each(|own| tell(&format!("warning: {}", with_flags(&own.to_string()))));
    let data = arguments.table.read(progress)?;
    let serving = if arguments.strict { fit.serving().strict() } else { fit.serving() };
    let serving =
        if arguments.missing_as_population { serving.missing_as_population() } else { serving };

    let (table, refused) =
        progress.during("predicting", |_| predicted(arguments, &fit, serving, data))?;
    match &arguments.output {
        Place::File(path) => table.write_csv(path)?,
        Place::Standard => table.write_csv_to(io::stdout().lock())?,
    }
    if refused > 0 {
        tell(&format!("{refused} of {} rows were refused; the last column says why", table.rows()));
    }
    Ok(if refused > 0 && fit.converged() {
        Ending::RowsRefused
    } else {
        Ending::of_fit(fit.converged())
    })
}

/// The table with the new columns, and the number of rows that were refused.
fn predicted(
    arguments: &Predict,
    fit: &DynFit,
    serving: Serving<'_, Dynamic>,
    data: Data,
) -> Result<(Data, usize)> {
    if !arguments.keep_going {
        let columns = columns(arguments, fit, serving, &data)?;
        return Ok((
            columns.into_iter().try_fold(data, |data, (name, own)| added(data, name, own))?,
            0,
        ));
    }
    let results = serving.try_predict_each(&data, |_| ())?;
    let sound = data.filter(results.iter().map(|own| own.is_ok()))?;
    let columns = columns(arguments, fit, serving, &sound)?;
    let table = columns.into_iter().try_fold(data, |data, (name, values)| {
        let mut values = values.into_iter();
        added(data, name, results.iter().map(|own| own.as_ref().ok().and_then(|()| values.next())))
    })?;
    let reasons =
        results.iter().map(|own| own.as_ref().err().map(|error| with_flags(&error.to_string())));
    Ok((
        added(table, format!("{}_refusal", fit.response()), reasons)?,
        results.len() - sound.rows(),
    ))
}

fn columns(
    arguments: &Predict,
    fit: &DynFit,
    serving: Serving<'_, Dynamic>,
    data: &Data,
) -> Result<Columns> {
    let (predictive, response, mut columns) =
        (serving.predict(data)?, fit.response(), Columns::new());
    if fit.classes().is_empty() {
        match (!arguments.no_mean).then(|| predictive.mean()) {
            Some(Ok(means)) => columns.push((format!("{response}_mean"), means)),
            Some(Err(error)) => tell(&format!("warning: the mean is left out: {error}")),
            None => {}
        }
        for &p in &arguments.quantiles {
            columns.push((format!("{response}_q{p}"), predictive.quantile(p)?));
        }
    } else {
        let probabilities = predictive.class_probabilities()?;
        let each = fit.classes().iter().zip(probabilities.column_iter());
        columns.extend(
            each.map(|(class, own)| {
                (format!("{response}_p_{class}"), own.iter().copied().collect())
            }),
        );
    }
    if arguments.parameters {
        for (name, estimates) in serving.parameters(data)? {
            let parts = |own: &Estimate| [own.mean, own.sd, own.lower, own.upper];
            for (at, part) in ["mean", "sd", "lower", "upper"].into_iter().enumerate() {
                columns.push((
                    format!("{name}_{part}"),
                    estimates.iter().map(|own| parts(own)[at]).collect(),
                ));
            }
        }
    }
    Ok(columns)
}

fn added(data: Data, name: String, values: impl IntoIterator<Item: sadr::Value>) -> Result<Data> {
    if data.names().any(|own| own == name) {
        return Err(Failure::bad_input(format!(
            "the table has a column `{name}` already, which would be lost; rename it"
        )));
    }
    Ok(data.with(name, values))
}
