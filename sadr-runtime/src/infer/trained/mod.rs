//! The paper's three methods: Adam on the reparameterised ELBO.

pub(super) mod adam;
mod amortized;
mod amortizer;
mod approximation;
mod block;
mod dense;
mod factors;
mod inputs;
mod likelihood;
mod objective;
mod root;
mod sampler;
mod schedule;
mod settings;
mod start;
#[cfg(test)]
mod tests;
mod trainer;
mod training_state;

use amortized::Amortized;
use approximation::{Approximation, VariationalState};
use block::Blocks;
use dense::Dense;
use likelihood::Scorer;
use objective::{GaussianTau, Objective};
use settings::Settings;
use start::{AllRows, Start};
use trainer::{Trained, train};

use super::{MethodReport, Monitor, Options, Outcome, Warning, natural};
use crate::declaration::Declaration;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::infer::about_all;
use crate::network::{Networks, Shape};
use crate::posterior::{
    Assessment, Joint, Marginal, Mixture, Posterior, Problem, TauDistribution, assess, overlap,
};

/// The family of q(β | τ), with the networks that the macro laid out for it.
#[derive(Debug)]
pub enum VariationalFamily<'a> {
    Amortized(&'a [Shape]),
    /// Each term as a model of its own, with its network.
    Blocks(Vec<(Design, Shape)>),
    Dense,
}

impl VariationalFamily<'_> {
    pub fn blocks(design: &Design, declaration: &Declaration, networks: &Networks) -> Self {
        let shapes = declaration.predictors.iter().flat_map(|predictor| {
            let own = networks.per_term.get(predictor.position).copied().unwrap_or_default();
            [&networks.intercept].into_iter().chain(own).copied()
        });
        Self::Blocks(
            design.layout.terms.iter().map(|term| design.of_term(term)).zip(shapes).collect(),
        )
    }
}

pub fn fit(
    problem: &Problem<'_>,
    form: VariationalFamily<'_>,
    options: &Options,
    monitor: &mut Monitor<'_>,
) -> Result<Outcome> {
    let settings = Settings::new(options, problem.row_store.rows());
    let settings = if problem.held.is_some() { settings } else { settings.streamed()? };
    let start = if settings.has_pilot {
        let pilot = natural::pilot(problem)?;
        if pilot.shortfall.is_some() {
            return Ok(pilot);
        }
        Start::from_pilot(problem, pilot.posterior)?
    } else if settings.is_cold() {
        Start::from_intercepts(problem)
    } else {
        Start::unit(problem)
    };
    let all = AllRows::new(problem, &start);
    let mut objective = objective(&all, &form, &settings)?;
    let Trained { parameters, interruption, skipped_steps } =
        train(&all, &mut objective, &settings, options.seed, monitor)?;
    let marginals = objective.smoothing.marginals(&parameters);
    let Some((mixture, assessment)) = conclude(problem, &mut objective, &parameters)? else {
        let method = options.chosen_method();
        return Err(Error::Model {
            problem: format!(
                "training by {method} ended without a proper posterior, after skipping \
                 {skipped_steps} steps; lower `Options::learning_rate`, or use `Method::Natural`"
            ),
        });
    };
    // A preset never stalls: it only runs out of steps.
    let verdict = if settings.corrected { Warning::Stalled } else { Warning::StepLimit };
    let is_cold_block = settings.is_cold() && matches!(form, VariationalFamily::Blocks(_));
    let doubt = overlapping_terms(problem.design).filter(|_| is_cold_block);
    Ok(Outcome {
        shortfall: interruption.or((!assessment.is_stationary()).then_some(verdict)),
        posterior: Posterior { moments: assessment.moments, marginals },
        joint: Joint::Mixture(Box::new(mixture)),
        prior_shares: assessment.prior_shares,
        elbo: assessment.elbo,
        remarks: MethodReport { skipped_steps, doubt, ..MethodReport::default() },
    })
}

fn overlapping_terms(design: &Design) -> Option<Warning> {
    let smooths = || design.layout.terms.iter().filter(|own| own.splines() > 0);
    let overlapping =
        smooths().filter(|&a| smooths().any(|b| !std::ptr::eq(a, b) && overlap(a, b)));
    about_all(overlapping).map(|(terms, subjects)| Warning::OverlappingTerms { terms, subjects })
}

/// The q that training returns. It is built from all rows, with the networks at the mean of τ, so
/// that it needs neither rows nor networks afterwards.
fn conclude(
    problem: &Problem<'_>,
    objective: &mut Objective<'_>,
    parameters: &[f64],
) -> Result<Option<(Mixture, Assessment)>> {
    let Objective { smoothing, approximation, .. } = objective;
    let (tau, marginals) = (smoothing.tau(parameters, &[]), smoothing.marginals(parameters));
    let point = VariationalState {
        parameters: &parameters[smoothing.parameters()..],
        tau: &tau,
        batch: None,
    };
    let estimated = problem.penalties.free().map(|free| marginals[free.index]);
    let tau_distributions = problem.penalties.tau_distributions(
        &tau,
        estimated.map(|Marginal { mean, sd, .. }| TauDistribution::Gaussian { mean, sd }),
    );
    let Some(conditionals) = approximation.conditionals(point)? else { return Ok(None) };
    let mixture = Mixture::new(tau_distributions, conditionals);
    Ok(assess(problem, &mixture)?.map(|assessment| (mixture, assessment)))
}

fn objective<'a>(
    all: &'a AllRows<'a>,
    form: &'a VariationalFamily<'_>,
    settings: &Settings,
) -> Result<Objective<'a>> {
    let AllRows { problem, start, .. } = *all;
    let approximation: Box<dyn Approximation> = match form {
        VariationalFamily::Amortized(shapes) => {
            let shape =
                shapes.iter().find(|shape| shape.hidden == settings.hidden).unwrap_or(&shapes[0]);
            Box::new(Amortized::joint(all, *shape)?)
        }
        VariationalFamily::Blocks(networks) => Box::new(Blocks::new(all, networks)?),
        VariationalFamily::Dense => Box::new(Dense { start }),
    };
    let anchored =
        settings.corrected && settings.has_pilot && settings.batch < problem.row_store.rows();
    Ok(Objective {
        smoothing: GaussianTau { penalties: &problem.penalties, start: &start.marginals },
        approximation,
        scorer: Scorer::new(problem, anchored.then_some(&start.mean))?,
        path_only: settings.corrected,
        is_far_from_start: settings.is_cold(),
    })
}
