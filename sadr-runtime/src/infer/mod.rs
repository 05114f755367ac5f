//! The methods that find the posterior.

mod laplace;
mod monitor;
mod natural;
mod nuts;
mod options;
mod outcome;
#[cfg(test)]
mod tests;
mod trained;
mod unbounded;

use monitor::Monitor;
pub use monitor::Progress;
pub use nuts::Sampling;
pub use options::{Method, Options, Preset};
pub use outcome::Warning;
use outcome::{Outcome, Remarks};
use trained::Form;
use unbounded::unbounded;

use crate::data::{Data, Frame, Missing, Variable};
use crate::declaration::Declaration;
use crate::design::{Algebra, Design, PlacedTerm, Workers};
use crate::family::{Likelihood, Responses};
use crate::math::Spread;
use crate::network::Networks;
use crate::posterior::{Joint, Posterior, Problem};
use crate::term::{Coding, MarginSpec};
use crate::{Error, Result};

/// Everything that fitting finds. It holds no rows.
#[derive(Clone, Debug)]
pub(crate) struct Inference {
    pub design: Design,
    pub posterior: Posterior,
    pub joint: Joint,
    /// Each term's effective degrees of freedom.
    pub freedom: Vec<f64>,
    pub method: Method,
    pub rows: usize,
    /// Of the response; it tells the data that were fitted from others.
    pub spread: Spread,
    pub elbo: f64,
    pub converged: bool,
    pub trace: Vec<Progress>,
    pub remarks: Remarks,
    /// If it has not converged, the first says why.
    pub warnings: Vec<Warning>,
}

pub(crate) fn infer(
    declaration: &Declaration,
    likelihood: &Likelihood,
    networks: &Networks,
    data: &Data,
    options: &Options,
) -> Result<Inference> {
    /// Passes over fewer rows than this are never shared, so threads would only take time to start.
    const FEWEST_SHARED_ROWS: usize = 1024;
    options.check()?;
    let frame = training_frame(declaration, data, options)?;
    let threads = if frame.rows() < FEWEST_SHARED_ROWS && options.chosen_method() != Method::Nuts {
        Some(1)
    } else {
        options.threads
    };
    Workers::engage(threads, |workers| {
        fit_frame(declaration, likelihood, networks, &frame, options, workers)
    })
}

fn fit_frame(
    declaration: &Declaration,
    likelihood: &Likelihood,
    networks: &Networks,
    frame: &Frame<'_>,
    options: &Options,
    workers: Workers,
) -> Result<Inference> {
    let (method, mut monitor) = (options.chosen_method(), Monitor::new(options));
    let algebra = if matches!(method, Method::Natural | Method::Laplace) {
        Algebra::Arrow
    } else {
        Algebra::Dense
    };
    let responses = Responses::read(&declaration.response, likelihood.kernel(), frame)?;
    require_spread(declaration.response.column, likelihood, &responses)?;
    let design = Design::new(declaration, (likelihood, &responses), frame, algebra, workers)?;
    let mut sources = design.sources(frame)?;
    // The networks read each term's own basis, which grouping hides.
    let grouped = (!matches!(method, Method::Amortized | Method::AmortizedBlock))
        .then(|| design.grouped(&mut sources, frame.rows(), workers))
        .flatten();
    let problem = Problem::new(
        (grouped.as_ref().unwrap_or(&design), sources),
        likelihood,
        responses,
        workers,
    );
    let mut train = |form| trained::fit(&problem, form, options, &mut monitor);
    let outcome = match method {
        Method::Amortized => train(Form::Amortized(networks.joint)),
        Method::AmortizedBlock => train(Form::blocks(&design, declaration, networks)),
        Method::Dense => train(Form::Dense),
        Method::Natural => natural::fit(&problem, options, &mut monitor),
        Method::Nuts => nuts::fit(&problem, options, &mut monitor),
        Method::Laplace => laplace::fit(&problem, options, &mut monitor),
    };
    let Outcome { posterior, joint, prior_shares, elbo, shortfall, remarks } = outcome?;
    let (skipped_steps, spread) = (remarks.skipped_steps, problem.responses.spread);

    let shortfall = match shortfall {
        Some(Warning::Cancelled | Warning::Unbounded { .. }) => shortfall,
        _ => unbounded(&problem, problem.rows(), &posterior).or(shortfall),
    };
    let skipped = (skipped_steps > 0).then_some(Warning::SkippedSteps { steps: skipped_steps });
    let divergent =
        remarks.sampling.map(|sampling| Warning::Divergences { draws: sampling.divergences });
    let divergent = divergent.filter(|warning| {
        *warning != Warning::Divergences { draws: 0 } && shortfall.as_ref() != Some(warning)
    });
    let dropped = (frame.dropped() > 0).then_some(Warning::DroppedRows { rows: frame.dropped() });
    let freedom =
        |term: &PlacedTerm| term.coefficients.clone().map(|at| 1.0 - prior_shares[at]).sum();
    Ok(Inference {
        freedom: design.layout.terms.iter().map(freedom).collect(),
        design,
        posterior,
        joint,
        spread,
        method,
        rows: frame.rows(),
        elbo,
        converged: shortfall.is_none(),
        trace: monitor.into_trace(),
        remarks,
        warnings: [shortfall, divergent, skipped, dropped]
            .into_iter()
            .flatten()
            .chain(unlisted_regions(declaration, frame)?)
            .collect(),
    })
}

/// The rows that a fit uses.
pub(crate) fn training_frame<'a>(
    declaration: &Declaration,
    data: &'a Data,
    options: &Options,
) -> Result<Frame<'a>> {
    let response = &declaration.response;
    let columns = [&response.columns(), declaration.covariates].concat();
    let missing = if options.drop_missing { Missing::Drop } else { Missing::Refuse };
    let frame = Frame::new(data, &columns, response.weights, missing)?;
    if frame.rows() == 0 {
        let reason = match data.rows() {
            0 => format!("column `{}` is empty; supply data", response.column),
            rows => format!(
                "each of the {rows} rows has a missing value or a weight of 0; check the columns used"
            ),
        };
        return Err(Error::NoRows { reason });
    }
    frame.with_transforms(declaration.transformed)
}

/// A warning for each column whose graph leaves out regions that have rows.
fn unlisted_regions(declaration: &Declaration, frame: &Frame<'_>) -> Result<Vec<Warning>> {
    let terms = declaration.predictors.iter().flat_map(|predictor| predictor.terms);
    let mut warnings = Vec::new();
    for margin in terms.flat_map(|term| term.margins) {
        if let MarginSpec::Levels(Variable { column, .. }, Coding::Regions) = *margin {
            let regions = frame.graph(column)?.unlisted;
            let is_needed = !regions.is_empty();
            let warning = Warning::Islands { column: column.to_owned(), regions };
            if is_needed && !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    Ok(warnings)
}

fn require_spread(column: &str, likelihood: &Likelihood, responses: &Responses<'_>) -> Result<()> {
    if likelihood.parameters() == 1 || responses.y.iter().any(|&y| y != responses.y[0]) {
        return Ok(());
    }
    Err(Error::Column {
        column: column.to_owned(),
        problem: format!(
            "is constant ({} in every row), so {} has no spread to estimate; check the data",
            responses.y[0],
            likelihood.name()
        ),
    })
}
