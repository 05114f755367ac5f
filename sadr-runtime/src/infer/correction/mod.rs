//! What the default method does where its Gaussian is not good enough.

mod doubt;
mod groups;
mod skew;
mod sparse_rows;

use std::fmt;

use self::doubt::{Doubt, Doubts};
use super::cautions::tails::heavy_tails;
use super::hamiltonian::{Budget, Cost, Draws, Run, Sampler};
use super::{Inference, Monitor, Options, Warning};
use crate::design::listed;
use crate::error::Result;
use crate::infer::about;
use crate::posterior::{
    Conditionals, Grouping, Joint, Penalised, Problem, competing_terms, integrate_jointly, widen,
};

/// About ten seconds, and a saved fit of 32 MB.
const BUDGET: Budget = Budget { work: 1e10, draws: 256, coefficients: 2000 };
/// A scan of more rows than this is not brought into memory.
const MOST_GATHERED_ROWS: usize = 4_000_000;

/// How [`Method::Natural`](crate::Method::Natural) went beyond its Gaussian, from
/// [`Fit::corrections`](crate::Fit::corrections). `Display` says it in words.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Correction {
    /// The posterior is far from Gaussian, so it was sampled. The fit keeps the draws, and its
    /// estimates and intervals are theirs.
    #[non_exhaustive]
    Sampled {
        /// How many draws it keeps.
        draws: usize,
        /// The smallest effective sample size, in the bulk or the tails.
        effective_draws: f64,
    },
    /// The groups of a random effect each say little, so each was integrated out by quadrature. A
    /// group's own effect keeps its mean, its sd and its skewness.
    #[non_exhaustive]
    Groups {
        /// The term and its parameter, in words.
        term: String,
    },
    /// Some smoothing parameters compete, so all were integrated together and not one at a time.
    #[non_exhaustive]
    Smoothing {
        /// The terms whose parameters compete, in words.
        terms: String,
    },
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sampled { draws, effective_draws } => write!(
                f,
                "sampled, since the posterior is not Gaussian: {draws} draws, worth {effective_draws:.0}"
            ),
            Self::Groups { term } => write!(f, "each group of {term} integrated by quadrature"),
            Self::Smoothing { terms } => {
                write!(f, "the smoothing parameters of {terms} integrated jointly")
            }
        }
    }
}

/// The fit as it is, if it needs no correction. If it needs one that cannot be made, it warns.
pub(super) fn correct(
    problem: &Problem<'_>,
    options: &Options,
    monitor: &mut Monitor<'_>,
    mut fit: Inference,
) -> Result<Inference> {
    match fit.warnings.first().filter(|_| !fit.converged) {
        None => {}
        Some(Warning::Stalled | Warning::StepLimit) if options.max_steps.is_none() => {}
        Some(_) => return Ok(fit),
    }
    let cost = Cost::within(problem, BUDGET);
    let grouping = Grouping::term(problem).filter(|_| doubt::can_tell_groups_apart(&fit));
    let Doubts { chief: mut doubt, may_be_of_groups } =
        doubt::at_first(problem, &fit, cost.is_some())?;
    if let Some(owner) = grouping.filter(|_| may_be_of_groups) {
        fit = by_quadrature(problem, owner, fit)?;
        if !fit.remarks.corrections.is_empty() {
            doubt = doubt::after_quadrature(problem, &fit, cost.is_some())?;
        }
    }
    if let Some(cost) = cost.filter(|_| doubt.is_some()) {
        let Inference { posterior, joint, elbo, .. } = &fit;
        let sampler = Sampler { problem, posterior, joint, seed: options.seed };
        let run = sampler.run(cost, BUDGET, &mut |done| monitor.step(*elbo, done))?;
        return after_sampling(problem, fit, run);
    }
    fit.warnings.extend(doubt.and_then(Doubt::warning));
    Ok(if fit.remarks.corrections.is_empty() { by_joint_smoothing(problem, fit) } else { fit })
}

fn by_joint_smoothing(problem: &Problem<'_>, fit: Inference) -> Inference {
    let (Joint::Mixture(mixture), Some(sums), true) = (&fit.joint, fit.factors(), fit.converged)
    else {
        return fit;
    };
    let Some(terms) = listed(competing_terms(problem, sums, &fit.posterior.marginals).into_iter())
    else {
        return fit;
    };
    let mut mixture = mixture.clone();
    let Some(mut posterior) = integrate_jointly(problem, sums, &mut mixture) else {
        return fit;
    };
    if let Conditionals::Widened(_, response) = &mixture.conditionals {
        let covariance = posterior.moments.covariance.dense_mut();
        *covariance = widen(covariance, response);
    }
    // The rows' factors and the warnings stand as they are.
    let mut fit = Inference { posterior, joint: Joint::Mixture(mixture), ..fit };
    fit.remarks.corrections.push(Correction::Smoothing { terms });
    fit
}

fn by_quadrature(
    problem: &Problem<'_>,
    owner: &Penalised<'_>,
    mut fit: Inference,
) -> Result<Inference> {
    if problem.held.is_none() && problem.row_store.rows() > MOST_GATHERED_ROWS {
        return Ok(fit);
    }
    let found = problem.with_all_rows(|rows| {
        Ok(groups::integrate_levels(problem, &Grouping::new(problem, rows, owner), &fit.posterior))
    })?;
    let Some(groups::Integrated { posterior, joint, misfit, split_levels }) = found else {
        return Ok(fit);
    };
    let (term, subjects) = about(owner.term);
    fit.remarks.doubt = match split_levels {
        _ if misfit > doubt::MOST_SKEWED_MISFIT => Some(Warning::Unsettled),
        0 => None,
        groups => Some(Warning::SplitGroups { term: term.clone(), subjects, groups }),
    };
    fit.corrected(problem, Correction::Groups { term }, posterior, joint)
}

fn after_sampling(problem: &Problem<'_>, mut fit: Inference, run: Run) -> Result<Inference> {
    match run {
        Run::Drawn(Draws { sample, health, have_mixed, noisy }) if have_mixed || fit.converged => {
            let effective_draws = health.least_effective_draws();
            let correction = Correction::Sampled { draws: sample.count(), effective_draws };
            let posterior = sample.posterior(&problem.design.layout.pattern);
            fit.remarks.doubt = None;
            let heavy = heavy_tails(&problem.design.layout, &sample);
            fit = fit.corrected(problem, correction, posterior, Joint::Sample(sample))?;
            let parameters = problem.likelihood.kernel().parameters();
            let noisy = noisy
                .map(|at| Warning::NoisyIntervals { parameter: parameters[at].name.to_owned() });
            fit.warnings.extend(heavy.into_iter().chain(noisy));
        }
        Run::Drawn(_) | Run::Unmixed => {
            fit.warnings.retain(|own| *own != Warning::Unsettled);
            fit.warnings.push(Warning::NotSampled);
        }
        Run::Cancelled => {
            fit.converged = false;
            fit.warnings.insert(0, Warning::Cancelled);
        }
    }
    Ok(fit)
}
