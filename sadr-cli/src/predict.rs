//! `sadr predict`

use std::io;

use sadr::{Data, DynFit, Dynamic, Estimate, PredictiveRow, Serving};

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
    if let Place::File(path) = &arguments.output
        && path.extension().is_some_and(|own| {
            ["xlsx", "xls", "parquet"].iter().any(|other| own.eq_ignore_ascii_case(other))
        })
    {
        return Err(Failure::bad_input(format!(
            "predictions are written as CSV, so {} would mislead; end the name in .csv",
            path.display()
        )));
    }
    let fit = arguments.fit.open(|path| DynFit::load(path), DynFit::from_bytes)?;
    fit.warnings()
        .iter()
        .for_each(|own| tell(&format!("the fit had warned: {}", with_flags(&own.to_string()))));
    let [data, as_written] = arguments.table.read_twice(progress)?;
    let serving = if arguments.strict { fit.serving().strict() } else { fit.serving() };
    let serving =
        if arguments.missing_as_population { serving.missing_as_population() } else { serving };

    let request = Request { arguments, fit: &fit, serving };
    let (table, refused) =
        progress.during("predicting", |_| request.answer(&data, writable(as_written)?))?;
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

/// Without the columns that could not be read, such as lists.
fn writable(data: Data) -> Result<Data> {
    let flawed = Vec::from_iter(
        data.names().filter_map(|name| Some((name.to_owned(), data.labels(name).err()?))),
    );
    flawed.into_iter().try_fold(data, |data, (name, error)| {
        tell(&format!("warning: a column is left out: {}", with_flags(&error.to_string())));
        Ok(data.without(&name)?)
    })
}

struct Request<'a> {
    arguments: &'a Predict,
    fit: &'a DynFit,
    serving: Serving<'a, Dynamic>,
}

impl Request<'_> {
    /// The `output` with the new columns, and the number of rows that were refused.
    fn answer(&self, data: &Data, output: Data) -> Result<(Data, usize)> {
        if !self.arguments.keep_going {
            let add = |output, (name, values)| added(output, name, values);
            return Ok((self.columns(data)?.into_iter().try_fold(output, add)?, 0));
        }
        let of_sound = |results: &[sadr::Result<()>]| {
            self.columns(&data.filter(results.iter().map(|own| own.is_ok()))?)
        };
        let mut results = self.serving.try_predict_each(data, |_| ())?;
        // It is dearer to find a row whose quantile alone overflows.
        let columns = of_sound(&results).or_else(|_| {
            let quantiles = |row: &PredictiveRow<'_>| {
                self.arguments.quantiles.iter().try_for_each(|&p| row.quantile(p).map(drop))
            };
            results = self.serving.try_predictive_each(data, quantiles)?;
            of_sound(&results)
        })?;
        let output = columns.into_iter().try_fold(output, |output, (name, values)| {
            let mut values = values.into_iter();
            added(
                output,
                name,
                results.iter().map(|own| own.as_ref().ok().and_then(|()| values.next())),
            )
        })?;
        let reasons = results
            .iter()
            .map(|own| own.as_ref().err().map(|error| with_flags(&error.to_string())));
        let refused = results.iter().filter(|own| own.is_err()).count();
        Ok((added(output, format!("{}_refusal", self.fit.response()), reasons)?, refused))
    }

    fn columns(&self, data: &Data) -> Result<Columns> {
        let Self { arguments, fit, serving } = *self;
        let (predictive, response, mut columns) =
            (serving.predict(data)?, fit.response(), Columns::new());
        if fit.classes().is_empty() {
            if !arguments.no_mean {
                columns.push((
                    format!("{response}_mean"),
                    predictive.mean().or_else(|error| self.some_means(data, &error))?,
                ));
            }
            for &p in &arguments.quantiles {
                columns.push((format!("{response}_q{p}"), predictive.quantile(p)?));
            }
        } else {
            let probabilities = predictive.class_probabilities()?;
            let each = fit.classes().iter().zip(probabilities.column_iter());
            columns.extend(each.map(|(class, own)| {
                (format!("{response}_p_{class}"), own.iter().copied().collect())
            }));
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

    /// With NaN, which is written as nothing, for each row that has none.
    fn some_means(&self, data: &Data, first_refusal: &sadr::Error) -> sadr::Result<Vec<f64>> {
        tell(&format!("warning: some means are left empty: {first_refusal}"));
        let means = self.serving.try_predictive_each(data, |row| Ok(row.mean()))?.into_iter();
        Ok(means.map(|own| own.ok().filter(|mean| mean.is_finite()).unwrap_or(f64::NAN)).collect())
    }
}

fn added(data: Data, name: String, values: impl IntoIterator<Item: sadr::Value>) -> Result<Data> {
    if data.names().any(|own| own == name) {
        return Err(Failure::bad_input(format!(
            "the table has a column `{name}` already, which would be lost; rename it"
        )));
    }
    Ok(data.with(name, values))
}
