//! `Method::Natural`: solves for the rows' Gaussian factors.
//!
//! At the optimum, Wᵢ = −E_q[∇² ln pᵢ] and Wᵢμᵢ = E_q[∇ ln pᵢ] + WᵢE_q[ηᵢ]. Iterating that is
//! natural-gradient ascent on the ELBO (Opper and Archambeau 2009; Khan and Lin 2017).

mod anderson;
mod ascent;
mod guess;
mod history;
mod residual;
mod secant;
mod tuning;

use std::ops::ControlFlow;

use ascent::{Ascent, Step};
use guess::{Guess, first_guess, rival_guess};
use tuning::*;

use super::{MethodReport, Monitor, Options, Outcome, Warning, unbounded};
use crate::checkpoint::Checkpoint;
use crate::error::{Error, Result};
use crate::math::Vector;
use crate::posterior::{
    Conditionals, Curvature, Joint, Marginal, Mixture, Problem, linear_response, widen,
};

pub fn fit(problem: &Problem<'_>, options: &Options, monitor: &mut Monitor<'_>) -> Result<Outcome> {
    let stopping = StoppingRule { steps: options.max_steps.unwrap_or(OPTIMUM.steps), ..OPTIMUM };
    search(problem, stopping, &mut |elbo, done| monitor.step(elbo, done)).ok_or_else(no_start)
}

/// The fit with default options, as a part of another method.
pub fn fit_quietly(problem: &Problem<'_>) -> Result<Outcome> {
    checked(problem, search(problem, OPTIMUM, &mut unwatched))
}

/// A rough posterior from scoring steps, in which every row's weight is positive semi-definite. Its
/// only shortfall is a term without bound.
pub fn pilot(problem: &Problem<'_>) -> Result<Outcome> {
    checked(problem, rough_fit(problem))
}

/// Drops every convergence warning but that of a term without bound, which more steps cannot mend.
fn checked(problem: &Problem<'_>, outcome: Option<Outcome>) -> Result<Outcome> {
    let outcome = outcome.ok_or_else(no_start)?;
    Ok(Outcome { shortfall: unbounded(problem, &outcome.posterior), ..outcome })
}

/// Gets each step's ELBO and a guess at the share of the work that is done.
type Watch<'a> = &'a mut dyn FnMut(f64, f64) -> ControlFlow<()>;

fn unwatched(_: f64, _: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn rough_fit(problem: &Problem<'_>) -> Option<Outcome> {
    climb(problem, first_guess(problem), STARTING_POINT, &mut unwatched)
}

/// Climbs from the usual start, and from a rival if there is one. The higher optimum wins.
fn search(problem: &Problem<'_>, stopping: StoppingRule, watch: Watch<'_>) -> Option<Outcome> {
    let usual = climb(problem, first_guess(problem), stopping, watch)?;
    if matches!(usual.shortfall, Some(Warning::Cancelled | Warning::StepLimit)) {
        return Some(usual);
    }
    let rival = rival_guess(problem)
        .and_then(|guess| climb(problem, Some(guess), stopping, &mut unwatched))
        .filter(|rival| rival.shortfall.is_none() && rival.elbo > usual.elbo + MOST_LOSS);
    // The trace ends at the fit's ELBO. It is too late to cancel.
    Some(rival.inspect(|rival| _ = watch(rival.elbo, 1.0)).unwrap_or(usual))
}

/// Starts from the intercepts if there is no guess, or no safe step from it.
fn climb(
    problem: &Problem<'_>,
    guess: Option<Guess>,
    stopping: StoppingRule,
    watch: Watch<'_>,
) -> Option<Outcome> {
    let start = |control| {
        let from = |mean: &Vector, marginals: &[Marginal]| {
            Ascent::start(problem, mean, marginals, stopping.curvature, control)
        };
        let intercepts = Vector::zeros(problem.design.layout.coefficients());
        let warm = guess.as_ref().and_then(|guess| from(&guess.mean, &guess.marginals));
        warm.or_else(|| from(&intercepts, &problem.penalties.start()))
    };
    let mut ascent = start(BOLD)?;
    let mut second_try = (stopping.curvature == Curvature::Exact).then_some(CAUTIOUS);
    let (first_size, mut steps) = (ascent.current.size.max(1.0), 0);
    let mut is_on_plateau = false;
    let ((sums, q), elbo, shortfall) = loop {
        if let Some(further) = resume_from_checkpoint(problem, &ascent, stopping.curvature) {
            ascent = further;
        }
        let elbo = ascent.current.elbo + problem.constant;
        let done = (first_size / ascent.current.size).ln() / (first_size / stopping.tolerance).ln();
        steps += 1;
        let cancelled = watch(elbo, done).is_break().then_some(Warning::Cancelled);
        let is_slow = steps >= SLOW_STEPS && usize::is_power_of_two(steps);
        let unbounded = || is_slow.then(|| unbounded(problem, &ascent.current.q.posterior))?;
        let shortfall = match cancelled
            .or_else(unbounded)
            .or((steps >= stopping.steps).then_some(Warning::StepLimit))
        {
            Some(shortfall) => shortfall,
            None => match ascent.advance(stopping.tolerance) {
                Step::Moved => continue,
                Step::Arrived(q) => break (*q, elbo, None),
                Step::Plateau => {
                    is_on_plateau = true;
                    let elbo = ascent.current.elbo + problem.constant;
                    break (ascent.current.into_parts(), elbo, None);
                }
                Step::Stalled => match second_try.take().and_then(start) {
                    Some(again) => {
                        ascent = again;
                        continue;
                    }
                    None => Warning::Stalled,
                },
            },
        };
        break (ascent.current.into_parts(), elbo, Some(shortfall));
    };
    let prior_shares = q.conditional.penalty.shares(&q.conditional.covariance());
    let (mut posterior, is_final) =
        (q.posterior, stopping.curvature == Curvature::Exact && shortfall.is_none());
    let conditionals =
        match is_final.then(|| linear_response(problem, &posterior.moments)).flatten() {
            Some(response) => {
                let covariance = posterior.moments.covariance.dense_mut();
                *covariance = widen(covariance, &response);
                Conditionals::Widened(sums, response)
            }
            None => Conditionals::Factors(sums),
        };
    let joint =
        Joint::Mixture(Box::new(Mixture { tau_distributions: q.tau_distributions, conditionals }));
    let is_unsettled = is_on_plateau || steps >= UNSETTLED_STEPS;
    let remarks = MethodReport { is_unsettled, ..MethodReport::default() };
    Some(Outcome { posterior, joint, prior_shares, elbo, shortfall, remarks })
}

/// An ascent from the last point of a checkpoint whose passes cannot be replayed, if that is higher.
fn resume_from_checkpoint<'a>(
    problem: &'a Problem<'a>,
    ascent: &Ascent<'_>,
    finish: Curvature,
) -> Option<Ascent<'a>> {
    let mean = Vector::from(problem.checkpoint.and_then(Checkpoint::take_stranded)?);
    let posterior =
        Some(&ascent.current.q.posterior).filter(|own| own.moments.mean.len() == mean.len())?;
    Ascent::start(problem, &mean, &posterior.marginals, finish, BOLD)
        .filter(|further| further.current.elbo > ascent.current.elbo)
}

fn no_start() -> Error {
    Error::Model {
        problem: "its likelihood is not finite near the fit of the intercepts alone; look for \
                  extreme responses, or change their units or the family"
            .to_owned(),
    }
}
