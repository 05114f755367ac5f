//! `Method::Nuts` beside NumPyro's sampler in the same coordinates.

use sadr::{Method, Options};

use crate::cases::{Case, GAMMA, LOGISTIC, MCYCLE, PATENT};
use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, ERRORS, Table};
use crate::{fitter, inputs, paper, timing};

const AIM: f64 = 5.0;

pub fn run(selection: &Selection) {
    let columns = [
        "case",
        "time",
        ERRORS,
        "effective draws",
        "a second",
        "NumPyro, a second",
        "faster by",
        "required",
    ];
    let mut table = Table::new("The sampler", &columns);
    for case in [LOGISTIC, GAMMA, MCYCLE, PATENT].iter().filter(|case| selection.includes(case)) {
        table.row(case.name, |table| {
            let (data, options) = (inputs::data(case)?, Options::new().method(Method::Nuts));
            let (fit, seconds) =
                timing::median_and_last(|| timing::converged_fit(case, &data, &options))?;
            let effective = fit.sampling().map_or(0.0, |sampling| sampling.effective_draws);
            let theirs = baseline_rate(case);
            let mut cells = vec![
                table::time(seconds),
                table::errors(case.errors(&*fit, &data)),
                format!("{effective:.0}"),
                table::digits(effective / seconds),
                table.cell((case.name, "NumPyro"), &theirs, table::digits),
            ];
            cells.extend(table::speed_up(seconds / effective, theirs.ok().map(f64::recip), AIM));
            Ok(cells)
        });
    }
    table.print(
        "Four chains of 1,000 draws on all cores, and the smallest effective sample size. sadr's time \
         is the whole fit. NumPyro's chains run in turn; its time is from one run, without its \
         compilation or the fit that whitens.",
    );
}

/// Effective draws a second.
fn baseline_rate(case: &Case) -> Measured<f64> {
    let mut command = fitter::python();
    fitter::with_threads(&mut command, None).arg(inputs::source("peers/numpyro_nuts.py"));
    let printed = fitter::output(command.arg(paper::baseline_folder()?).arg(case.name))?;
    match printed.split_whitespace().collect::<Vec<_>>()[..] {
        [effective, seconds] => Ok(effective.parse::<f64>()? / seconds.parse::<f64>()?),
        _ => Err(Gap::Failed(format!("unexpected output: {printed}"))),
    }
}
