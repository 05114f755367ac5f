//! The methods that find the posterior.

#[cfg(feature = "progress")]
mod bar;
mod cautions;
mod inference;
mod laplace;
mod monitor;
mod natural;
#[cfg(feature = "nuts")]
mod nuts;
mod options;
mod outcome;
#[cfg(test)]
mod tests;
#[cfg(feature = "amortized")]
mod trained;
mod unbounded;
mod update;

pub(crate) use inference::Inference;
use monitor::Monitor;
pub use monitor::Progress;
pub use options::{Method, Options, Preset};
use outcome::Outcome;
pub(crate) use outcome::Remarks;
pub use outcome::{Sampling, Warning};
#[cfg(feature = "amortized")]
use trained::Form;
use unbounded::unbounded;
pub(crate) use update::update;

use crate::data::{Data, Frame, Missing, Role};
use crate::declaration::Declaration;
use crate::design::{Algebra, Design, Workers};
use crate::family::{Likelihood, Responses};
use crate::math::extent;
use crate::network::Networks;
use crate::posterior::Problem;
use crate::{Error, Result};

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
    .map_err(|error| frame.locate(error))
}

fn fit_frame(
    declaration: &Declaration,
    likelihood: &Likelihood,
    networks: &Networks,
    frame: &Frame<'_>,
    options: &Options,
    workers: Workers,
) -> Result<Inference> {
    let is_sparse = matches!(options.chosen_method(), Method::Natural | Method::Laplace);
    let algebra = if is_sparse { Algebra::Arrow } else { Algebra::Dense };
    let responses = Responses::read(&declaration.response, likelihood.kernel(), frame)?;
    require_spread(declaration.response.column, likelihood, &responses)?;
    let mut design = Design::new(declaration, (likelihood, &responses), frame, algebra, workers)?;
    let model = (declaration, likelihood, networks);
    let flat = run(model, &design, (frame, responses), options, workers)?;

    // A flat prior leaves no posterior where the likelihood levels off towards a simpler family.
    let mut parameters = likelihood.kernel().parameters().iter().enumerate();
    let fallback = parameters.find_map(|(at, own)| Some((at, own.name, own.fallback_sd?)));
    let has_run_off = match flat.warnings.first() {
        Some(Warning::Unbounded { .. }) => true,
        Some(Warning::StepLimit | Warning::Stalled) => is_sparse && options.max_steps.is_none(),
        _ => false,
    };
    let Some((predictor, name, sd)) = fallback.filter(|_| has_run_off) else { return Ok(flat) };
    design.restrain(predictor, sd);
    let responses = Responses::read(&declaration.response, likelihood.kernel(), frame)?;
    let restrained = run(model, &design, (frame, responses), options, workers);
    Ok(restrained.ok().filter(|own| own.converged).map_or(flat, |mut own| {
        own.warnings.push(Warning::Restrained { parameter: name.to_owned() });
        own
    }))
}

/// Runs the chosen method.
fn run(
    (declaration, likelihood, networks): (&Declaration, &Likelihood, &Networks),
    design: &Design,
    (frame, responses): (&Frame<'_>, Responses<'_>),
    options: &Options,
    workers: Workers,
) -> Result<Inference> {
    let (method, mut monitor) = (options.chosen_method(), Monitor::new(options));
    let mut sources = design.sources(frame)?;
    // The networks read each term's own basis, which grouping hides.
    let grouped = (!matches!(method, Method::Amortized | Method::AmortizedBlock))
        .then(|| design.grouped(&mut sources, frame.rows(), workers))
        .flatten();
    let problem =
        Problem::new((grouped.as_ref().unwrap_or(design), sources), likelihood, responses, workers);
    let monitored = &mut monitor;
    let outcome = match method {
        Method::Natural => natural::fit(&problem, options, monitored),
        Method::Laplace => laplace::fit(&problem, options, monitored),
        #[cfg(feature = "nuts")]
        Method::Nuts => nuts::fit(&problem, options, monitored),
        #[cfg(feature = "amortized")]
        Method::Amortized => {
            trained::fit(&problem, Form::Amortized(networks.joint), options, monitored)
        }
        #[cfg(feature = "amortized")]
        Method::AmortizedBlock => {
            trained::fit(&problem, Form::blocks(design, declaration, networks), options, monitored)
        }
        #[cfg(feature = "amortized")]
        Method::Dense => trained::fit(&problem, Form::Dense, options, monitored),
        #[cfg(not(all(feature = "nuts", feature = "amortized")))]
        _ => {
            let feature = if method == Method::Nuts { "nuts" } else { "amortized" };
            let expected = format!("one that was built; turn on sadr's feature `{feature}`");
            Err(Error::Argument { name: "method", value: method.to_string(), expected })
        }
    }?;
    Ok(Inference::conclude(
        (design, &problem),
        frame,
        (method, monitor),
        outcome,
        ranges(declaration, frame),
    ))
}

/// Each covariate's least and greatest value; zeros for levels.
fn ranges(declaration: &Declaration, frame: &Frame<'_>) -> Vec<(f64, f64)> {
    let range = |&(column, role): &(&str, Role)| {
        if role == Role::Number { extent(frame.numbers(column)) } else { (0.0, 0.0) }
    };
    declaration.covariates.iter().map(range).collect()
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
