//! `Method::Natural`: solves for the rows' Gaussian factors.
//!
//! At the optimum, Wᵢ = −E_q[∇² ln pᵢ] and Wᵢμᵢ = E_q[∇ ln pᵢ] + WᵢE_q[ηᵢ]. Iterating that is
//! natural-gradient ascent on the ELBO (Opper and Archambeau 2009; Khan and Lin 2017).

mod anderson;
mod ascent;
mod guess;
mod history;
mod iterate;
mod nested;
mod record;
mod residual;
mod secant;
mod tuning;

use std::ops::ControlFlow;

use ascent::{Ascent, Step};
use guess::{Guess, first_guess, rival_guess};
use iterate::Iterate;
use tuning::*;

use super::{MethodReport, Monitor, Options, Outcome, Warning, unbounded};
use crate::checkpoint::Checkpoint;
use crate::error::{Error, Result};
use crate::math::Vector;
use crate::posterior::{
    Conditionals, Curvature, Joint, Mixture, Posterior, Problem, RowFactors, Trust,
    linear_response, widen,
};

pub fn fit(problem: &Problem<'_>, options: &Options, monitor: &mut Monitor<'_>) -> Result<Outcome> {
    let stopping = StoppingRule { steps: options.max_steps.unwrap_or(OPTIMUM.steps), ..OPTIMUM };
    search(problem, stopping, &mut |elbo, done| monitor.step(elbo, done))?.ok_or_else(no_start)
}

/// The fit with default options, as a part of another method.
pub fn fit_quietly(problem: &Problem<'_>) -> Result<Outcome> {
    checked(problem, search(problem, OPTIMUM, &mut unwatched)?)
}

/// A rough posterior from scoring steps, in which every row's weight is positive semi-definite. Its
/// only shortfall is a term without bound.
pub fn pilot(problem: &Problem<'_>) -> Result<Outcome> {
    checked(problem, rough_fit(problem)?)
}

/// Drops every convergence warning but that of a term without bound, which more steps cannot mend.
fn checked(problem: &Problem<'_>, outcome: Option<Outcome>) -> Result<Outcome> {
    let outcome = outcome.ok_or_else(no_start)?;
    Ok(Outcome { shortfall: unbounded(problem, &outcome.posterior)?, ..outcome })
}

/// Gets each step's ELBO and a guess at the share of the work that is done.
type Watch<'a> = &'a mut dyn FnMut(f64, f64) -> Result<ControlFlow<()>>;

fn unwatched(_: f64, _: f64) -> Result<ControlFlow<()>> {
    Ok(ControlFlow::Continue(()))
}

fn rough_fit(problem: &Problem<'_>) -> Result<Option<Outcome>> {
    climb(problem, first_guess(problem)?.as_ref(), STARTING_POINT, &mut unwatched)
}

/// Climbs from the usual start, and from a rival if there is one. The higher optimum wins.
fn search(
    problem: &Problem<'_>,
    stopping: StoppingRule,
    watch: Watch<'_>,
) -> Result<Option<Outcome>> {
    if problem.penalties.joint().next().is_some() {
        return nested::fit(problem, stopping, watch);
    }
    let usual = climb(problem, first_guess(problem)?.as_ref(), stopping, watch)?;
    if let Some(usual) = &usual
        && !matches!(usual.shortfall, Some(Warning::Cancelled | Warning::StepLimit))
        && let Some(guess) = rival_guess(problem, usual)?
        && let Some(rival) = climb(problem, Some(&guess), stopping, &mut unwatched)?
        && rival.shortfall.is_none()
        && rival.elbo > usual.elbo + RIVAL_MARGIN
    {
        // The trace ends at the fit's ELBO. It is too late to cancel.
        _ = watch(rival.elbo, 1.0)?;
        return Ok(Some(rival));
    }
    Ok(usual)
}

/// `None` if there is no safe first step.
fn climb(
    problem: &Problem<'_>,
    guess: Option<&Guess>,
    stopping: StoppingRule,
    watch: Watch<'_>,
) -> Result<Option<Outcome>> {
    let Some(mut ascent) = start(problem, guess, stopping.curvature)? else { return Ok(None) };
    let (first_size, mut steps) = (ascent.current.size.max(1.0), 0);
    let mut has_rested = false;
    let shortfall = loop {
        if let Some(further) = resume_from_checkpoint(problem, &ascent, stopping.curvature)? {
            ascent = further;
        }
        let done = (first_size / ascent.current.size).ln() / (first_size / stopping.tolerance).ln();
        steps += 1;
        if watch(ascent.current.elbo + problem.constant, done)?.is_break() {
            break Some(Warning::Cancelled);
        }
        let is_slow = steps >= SLOW_STEPS && usize::is_power_of_two(steps);
        if is_slow && let Some(warning) = unbounded(problem, &ascent.current.q.posterior)? {
            break Some(warning);
        }
        if steps >= stopping.steps {
            break Some(Warning::StepLimit);
        }
        match ascent.advance(stopping.tolerance)? {
            Step::Moved => {}
            Step::Arrived => break None,
            Step::Rested => {
                has_rested = true;
                break None;
            }
            Step::Stalled => break Some(Warning::Stalled),
        }
    };
    let is_final = stopping.curvature == Curvature::Exact && shortfall.is_none();
    let is_damped = ascent.current.q.trust != Trust::FULL;
    let is_unsettled = has_rested || steps >= UNSETTLED_STEPS || is_damped;
    let remarks = MethodReport {
        doubt: is_unsettled.then_some(Warning::Unsettled),
        is_damped,
        ..MethodReport::default()
    };
    Ok(Some(Outcome { shortfall, remarks, ..outcome(problem, ascent.current, is_final)? }))
}

/// Starts from the intercepts if there is no guess, or no safe step from it.
fn start<'a>(
    problem: &'a Problem<'a>,
    guess: Option<&Guess>,
    finish: Curvature,
) -> Result<Option<Ascent<'a>>> {
    if let Some(Guess { mean, marginals }) = guess
        && let Some(ascent) = Ascent::start(problem, mean, marginals, finish, PATIENCE)?
    {
        return Ok(Some(ascent));
    }
    let intercepts = Vector::zeros(problem.design.layout.coefficients());
    Ascent::start(problem, &intercepts, &problem.penalties.start(), finish, PATIENCE)
}

/// Only a final posterior gets the linear response.
fn outcome(problem: &Problem<'_>, last: Iterate, is_final: bool) -> Result<Outcome> {
    let (elbo, (sums, q)) = (last.elbo + problem.constant, last.into_parts());
    let prior_shares = q.conditional.penalty.shares(&q.conditional.covariance());
    let mut posterior = q.posterior;
    let conditionals =
        if is_final && let Some(response) = linear_response(problem, &posterior.moments)? {
            let covariance = posterior.moments.covariance.dense_mut();
            *covariance = widen(covariance, &response);
            Conditionals::Widened(sums, response)
        } else {
            Conditionals::Factors(RowFactors::Plain(sums))
        };
    let joint = Joint::Mixture(Box::new(Mixture::new(q.tau_distributions, conditionals)));
    Ok(Outcome {
        posterior,
        joint,
        prior_shares,
        elbo,
        shortfall: None,
        remarks: MethodReport::default(),
    })
}

/// An ascent from the last point of a checkpoint whose passes cannot be replayed, if that is higher.
fn resume_from_checkpoint<'a>(
    problem: &'a Problem<'a>,
    ascent: &Ascent<'_>,
    finish: Curvature,
) -> Result<Option<Ascent<'a>>> {
    let Posterior { moments, marginals } = &ascent.current.q.posterior;
    let stranded = problem.checkpoint.and_then(Checkpoint::take_stranded);
    let Some(mean) = stranded.filter(|mean| mean.len() == moments.mean.len()) else {
        return Ok(None);
    };
    let further = Ascent::start(problem, &mean.into(), marginals, finish, PATIENCE)?;
    Ok(further.filter(|further| further.current.elbo > ascent.current.elbo))
}

fn no_start() -> Error {
    Error::Model {
        problem: "its likelihood is not finite near the fit of the intercepts alone; look for \
                  extreme responses, or change their units or the family"
            .to_owned(),
    }
}
