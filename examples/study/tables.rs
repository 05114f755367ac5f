//! The study's tables, in Markdown.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

use crate::approach::Approach;
use crate::replicate::DRAWS;
use crate::results::Results;
use crate::statistics::Values;

/// The average coverage, in percent, that the library's defaults should reach.
const TARGET: RangeInclusive<f64> = 93.0..=98.5;

pub struct Tables<'a>(pub &'a [Results]);

impl Display for Tables<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "\
# Simulation study

The prior is the paper's and the settings are the defaults, unless a row says otherwise. Seconds are
medians, on one thread. The ELBO gap is the median of a fit's ELBO less Natural's on the same data.
W₂ is the 2-Wasserstein distance to the reference between {DRAWS} draws of each: its median and
quartiles. Coverage is the percentage of a replication's rows at which the 95 % band holds the true
predictor: its mean and standard error. Unconverged fits count in every column; failed fits have
nothing to measure.
"
        )?;
        for results in self.0 {
            write_table(f, results)?;
            write_failures(f, results)?;
        }
        write_verdict(f, self.0)
    }
}

fn write_table(f: &mut Formatter<'_>, results: &Results) -> fmt::Result {
    let (design, count) = (results.design, results.records.len());
    writeln!(
        f,
        "## The {} design: {} rows, replications 1 to {count}\n",
        design.name, design.rows
    )?;

    let mut header =
        ["approach", "seconds", "ELBO gap", "W₂ of β", "W₂ of τ"].map(String::from).to_vec();
    header
        .extend(design.predictors.iter().map(|predictor| format!("coverage, {}", predictor.name)));
    header.extend(["failed", "unconverged"].map(String::from));
    writeln!(f, "| {} |\n|---|{}", header.join(" | "), "--:|".repeat(header.len() - 1))?;
    for approach in Approach::ALL {
        writeln!(f, "| {} |", row(results, approach).join(" | "))?;
    }
    writeln!(f)
}

fn row(results: &Results, approach: Approach) -> Vec<String> {
    let seconds = results.values(approach, |fit| Some(fit.seconds));
    let gaps = results.elbo_gaps(approach, |fit| fit.elbo);
    let distances = |which: usize| results.values(approach, |fit| Some(fit.distances?[which]));
    let failed = results.outcomes(approach).filter(|outcome| outcome.is_err()).count();
    let unconverged = results.outcomes(approach).flatten().filter(|fit| !fit.converged).count();

    let mut cells = vec![
        approach.to_string(),
        cell(seconds, |seconds| format!("{:.3}", seconds.median())),
        cell(gaps, |gaps| format!("{:.2}", gaps.median())),
        cell(distances(0), median_and_quartiles),
        cell(distances(1), median_and_quartiles),
    ];
    for predictor in 0..results.design.predictors.len() {
        cells.push(cell(coverage(results, approach, predictor), mean_and_error));
    }
    cells.extend([failed.to_string(), unconverged.to_string()]);
    cells
}

fn write_failures(f: &mut Formatter<'_>, results: &Results) -> fmt::Result {
    for approach in Approach::ALL {
        let mut failures = BTreeMap::<_, Vec<_>>::new();
        for (outcome, number) in results.outcomes(approach).zip(1..) {
            if let Err(message) = outcome {
                failures.entry(message).or_default().push(number);
            }
        }
        for (message, numbers) in failures {
            writeln!(f, "{approach} failed in replications {numbers:?}: {message}.\n")?;
        }
    }
    Ok(())
}

fn write_verdict(f: &mut Formatter<'_>, all: &[Results]) -> fmt::Result {
    let (mut is_met, mut figures) = (true, Vec::new());
    for results in all {
        for (index, predictor) in results.design.predictors.iter().enumerate() {
            let percent = coverage(results, Approach::DefaultPrior, index);
            is_met &= percent.as_ref().is_some_and(|percent| TARGET.contains(&percent.mean()));
            // A further digit shows on which side of a bound a close figure lies.
            let figure = cell(percent, |percent| format!("{:.2}", percent.mean()));
            figures.push(format!("{} {} {figure}", results.design.name, predictor.name));
        }
    }
    writeln!(
        f,
        "Under the default prior, Natural's average coverage **{}** within {} to {} % for every \
         predictor: {}.",
        if is_met { "is" } else { "is not" },
        TARGET.start(),
        TARGET.end(),
        figures.join(", "),
    )
}

fn coverage(results: &Results, approach: Approach, predictor: usize) -> Option<Values> {
    results.values(approach, |fit| Some(100.0 * fit.coverage[predictor]))
}

fn cell(values: Option<Values>, show: impl Fn(&Values) -> String) -> String {
    values.as_ref().map_or_else(|| "–".to_owned(), show)
}

fn median_and_quartiles(values: &Values) -> String {
    let [lower, median, upper] = [0.25, 0.5, 0.75].map(|level| values.quantile(level));
    format!("{median:.3} ({lower:.3}–{upper:.3})")
}

fn mean_and_error(values: &Values) -> String {
    let error = values.standard_error().map(|error| format!(" ± {error:.1}"));
    format!("{:.1}{}", values.mean(), error.unwrap_or_default())
}
