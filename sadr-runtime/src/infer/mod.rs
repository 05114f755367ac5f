//! The methods that find the posterior.

#[cfg(feature = "progress")]
mod bar;
mod cautions;
mod correction;
mod fallback;
pub(crate) mod hamiltonian;
mod health;
mod inference;
mod laplace;
mod log;
mod method;
mod monitor;
mod natural;
#[cfg(feature = "amortized")]
mod neural;
#[cfg(feature = "nuts")]
mod nuts;
mod options;
mod outcome;
mod subject;
mod task;
#[cfg(test)]
mod tests;
#[cfg(feature = "amortized")]
mod trained;
mod unbounded;
mod update;
mod warning;

pub(crate) use cautions::patterns::Patterns;
pub(crate) use cautions::small_basis::small_basis_warning;
pub use correction::Correction;
pub(crate) use inference::Inference;
pub use method::Method;
use monitor::Monitor;
pub use monitor::Progress;
pub use options::{Options, Preset};
pub(crate) use outcome::MethodReport;
use outcome::Outcome;
pub use outcome::Sampling;
pub use subject::Subject;
use subject::{about, about_all};
use task::{Setup, Task};
use unbounded::{unbounded, unbounded_at_end};
pub(crate) use update::update;
pub use warning::Warning;

use crate::declaration::Declaration;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::network::Networks;
use crate::row_store::Input;
use crate::term::{Form, TermSpec};

pub(crate) fn infer(
    declaration: &Declaration,
    likelihood: &Likelihood,
    networks: Option<&Networks>,
    input: &Input<'_>,
    options: &Options,
) -> Result<Inference> {
    Task { declaration, likelihood, options }.run(input, None, &|setup| fit(setup, networks))
}

fn fit(setup: &Setup<'_>, networks: Option<&Networks>) -> Result<Inference> {
    let Task { declaration, likelihood, options } = setup.task;
    require_spread(setup)?;
    require_trainable(setup.task, networks)?;
    let design = Design::new(
        declaration,
        likelihood,
        &setup.responses,
        setup.row_store,
        options.algebra(),
        setup.workers,
    )?;
    let small_weights = cautions::weights::small_weights(setup, &design);
    let result = fallback::if_unbounded(setup.task, design, |design| {
        fallback::if_stuck(setup, design, |design| run(setup, design, networks))
    });
    match small_weights {
        Some(warning) => cautions::weights::blame(warning, result),
        None => result,
    }
}

/// Trains any `nn`, and runs the chosen method.
fn run(setup: &Setup<'_>, design: &Design, networks: Option<&Networks>) -> Result<Inference> {
    #[cfg(feature = "amortized")]
    if design.neural_term().is_some() {
        return neural::fit(setup, design, &|design| run_method(setup, design, networks));
    }
    run_method(setup, design, networks)
}

fn run_method(
    setup: &Setup<'_>,
    design: &Design,
    networks: Option<&Networks>,
) -> Result<Inference> {
    let Task { declaration, options, .. } = setup.task;
    let method = options.chosen_method();
    let grouped = (!method.capabilities().reads_bases)
        .then(|| design.grouped(&setup.row_store.stats, setup.row_store.rows()))
        .flatten();
    let problem = setup.problem(grouped.as_ref().unwrap_or(design))?;
    let mut monitor = Monitor::new(options, &problem);
    let outcome = method.run(setup.task, networks, &problem, &mut monitor)?;
    let mut inference = Inference::conclude(declaration, design, &problem, method, outcome)?;
    if options.corrects() {
        inference = correction::correct(&problem, options, &mut monitor, inference)?;
    }
    Ok(Inference { trace: monitor.into_trace(), ..inference })
}

fn require_trainable(
    Task { declaration, options, .. }: Task<'_>,
    networks: Option<&Networks>,
) -> Result<()> {
    if networks.is_none() && options.chosen_method().capabilities().reads_bases {
        let expected = "another for a formula that is parsed at run time, since dfdx needs its networks' \
                        shapes at compile time; or declare the model with `sadr_model!`";
        let value = options.chosen_method().to_string();
        return Err(Error::Argument { name: "method", value, expected: expected.to_owned() });
    }
    let mut terms = declaration.predictors.iter().flat_map(|own| own.terms);
    let Some(TermSpec { label, .. }) = terms.find(|own| own.form == Form::Network) else {
        return Ok(());
    };
    if !cfg!(feature = "amortized") {
        let problem = format!("`{label}` is trained by dfdx; turn on sadr's feature `amortized`");
        return Err(Error::Model { problem });
    }
    match options.chosen_method() {
        method if method.capabilities().is_trained => Err(Error::Argument {
            name: "method",
            value: method.to_string(),
            expected: format!("Natural, Laplace or Nuts for a model with `{label}`"),
        }),
        _ => Ok(()),
    }
}

fn require_spread(Setup { task, responses, .. }: &Setup<'_>) -> Result<()> {
    match responses.only_value().filter(|_| task.likelihood.parameters() > 1) {
        Some(y) => Err(Error::Column {
            column: task.declaration.response.column.to_owned(),
            problem: format!(
                "is constant ({y} in every row), so {} has no spread to estimate; check the data",
                task.likelihood.name()
            ),
        }),
        None => Ok(()),
    }
}
