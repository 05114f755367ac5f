//! `sadr fit`

use sadr::{Dynamic, Formula, Report, Source};

use crate::arguments::Fit;
use crate::failure::{Ending, Failure, Result, tell};
use crate::places::{self, Place};
use crate::progress::Progress;

pub fn run(arguments: &Fit, progress: Progress) -> Result<Ending> {
    let (formula, table): (Formula, _) = (arguments.formula.parse()?, &arguments.table);
    let outputs = Vec::from_iter(arguments.output.iter().chain(&arguments.report));
    places::require_apart(&table.inputs(), &outputs)?;
    places::require_apart(&table.inputs(), &[&Place::Standard])?;
    arguments.output.iter().try_for_each(places::require_no_terminal)?;
    match arguments.stream {
        true => fit(arguments, &formula, &table.scan(progress)?, progress),
        false => fit(arguments, &formula, &table.read(progress)?, progress),
    }
}

fn fit(
    arguments: &Fit,
    formula: &Formula,
    data: &dyn Source<Dynamic>,
    progress: Progress,
) -> Result<Ending> {
    progress.say("fitting");
    let fit = formula.fit_with(data, &progress.of_fit(arguments.fitting.options()))?;
    // Each output is tried, so that one that fails does not lose the others.
    let saved = match &arguments.output {
        Some(Place::File(path)) => fit.save(path).map_err(Failure::from),
        Some(Place::Standard) => places::write(&fit.to_bytes()),
        None => Ok(()),
    };
    let summary = places::shown(&fit.summary(), arguments.json)?;
    let printed = match [&arguments.output, &arguments.report].contains(&&Some(Place::Standard)) {
        true => {
            tell(&summary);
            Ok(())
        }
        false => places::print(&summary),
    };
    let reported = arguments.report.iter().try_for_each(|place| {
        let report = progress.during("writing the report", |_| Report::new(&fit, data))?;
        match place {
            Place::File(path) => Ok(report.save(path)?),
            Place::Standard => places::write(report.to_string().as_bytes()),
        }
    });
    saved.and(reported).and(printed).map(|()| Ending::of_fit(fit.converged()))
}
