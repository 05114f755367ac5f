//! `Method::Laplace`: INLA's scheme (Rue, Martino and Chopin 2009).
//!
//! At each τ, β is given the Gaussian at its conditional mode, and τ the density that Laplace's
//! method then yields. That is integrated numerically along each τ, as `Natural` does.
//!
//! A likelihood with a kink has no curvature at a point, and its mode sits on kinks. It is first
//! blurred: averaged over a Gaussian with the covariance that `Natural` finds.

use super::{Monitor, Options, Outcome, Warning, natural};
use crate::algebra::Symmetric;
use crate::error::{Error, Result};
use crate::math::Vector;
use crate::posterior::{
    Conditional, Conditionals, Curvature, FactorSums, Joint, Marginal, Mixture, Posterior, Problem,
    TauSlice, add_up, assess, off_centre,
};

const MOST_SWEEPS: usize = 20;
/// The sweeps end when each τ's mean is within this many sds of their centre.
const MOST_OFF_CENTRE: f64 = 0.15;
const MOST_NEWTON_STEPS: usize = 60;
const MOST_HALVINGS: usize = 60;
/// Newton's method ends when it promises less than this gain in log-density.
const LEAST_GAIN: f64 = 1e-5;
/// A mean that is this many posterior sds from `Natural`'s gets a warning.
const MOST_GAP: f64 = 3.0;

/// The Gaussian at a conditional mode.
struct Mode {
    sums: FactorSums,
    conditional: Conditional,
    /// ln p(τ | y) by Laplace's method, up to a constant.
    ln_density: f64,
}

pub fn fit(problem: &Problem<'_>, options: &Options, monitor: &mut Monitor<'_>) -> Result<Outcome> {
    let has_kink = problem.likelihood.kernel().has_kink();
    let pilot = if has_kink { natural::fit_quietly(problem) } else { natural::pilot(problem) }?;
    if pilot.shortfall.is_some() {
        return Ok(pilot);
    }
    let blur = has_kink.then_some(&pilot.posterior.moments.covariance);
    let (mut start, mut marginals) = (pilot.posterior.moments.mean, pilot.posterior.marginals);
    let mut sweeps_left = options.max_steps.unwrap_or(MOST_SWEEPS);
    loop {
        let Some((mut outcome, off_centre)) = sweep(problem, blur, &start, &marginals)? else {
            // The pilot may have stopped before a term that has no bound could show it.
            let further = natural::fit_quietly(problem)?;
            return if further.shortfall.is_some() { Ok(further) } else { Err(no_mode()) };
        };
        sweeps_left -= 1;
        let cancelled = monitor
            .step(outcome.elbo, MOST_OFF_CENTRE / off_centre.max(MOST_OFF_CENTRE))?
            .is_break();
        if off_centre > MOST_OFF_CENTRE {
            outcome.shortfall =
                Some(if cancelled { Warning::Cancelled } else { Warning::StepLimit });
        }
        if off_centre <= MOST_OFF_CENTRE {
            outcome.remarks.doubt = poor_mode(problem, &outcome)?;
        }
        if off_centre <= MOST_OFF_CENTRE || cancelled || sweeps_left == 0 {
            return Ok(outcome);
        }
        (start, marginals) = (outcome.posterior.moments.mean, outcome.posterior.marginals);
    }
}

/// Where a scale can shrink, or groups are small, the mode may lie far from the posterior's mass.
/// `Natural` shows that, in a small part of this method's time.
fn poor_mode(problem: &Problem<'_>, own: &Outcome) -> Result<Option<Warning>> {
    let Outcome { posterior: Posterior { moments, marginals }, elbo, shortfall: None, .. } =
        natural::fit_quietly(problem)?
    else {
        return Ok(None);
    };
    let terms = problem.design.layout.terms.iter();
    let of_coefficients = terms
        .flat_map(|term| term.coefficients.clone().map(move |at| (term, at)))
        .map(|(term, at)| {
            (
                term,
                (own.posterior.moments.mean[at] - moments.mean[at]).abs()
                    / moments.covariance.get(at, at).sqrt(),
            )
        });
    let of_taus = problem.penalties.free().map(|free| {
        let Marginal { mean, sd, .. } = marginals[free.index];
        (free.owner.term, (own.posterior.marginals[free.index].mean - mean).abs() / sd)
    });
    let furthest = of_coefficients.chain(of_taus).max_by(|a, b| a.1.total_cmp(&b.1));
    let far = furthest.filter(|&(_, gap)| gap > MOST_GAP && elbo > own.elbo);
    Ok(far.map(|(term, _)| Warning::PoorMode { term: term.name() }))
}

/// Integrates along each τ through the means of `guess`. Also returns how far those means moved.
fn sweep(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    start: &Vector,
    guess: &[Marginal],
) -> Result<Option<(Outcome, f64)>> {
    let (centre, mut marginals) = (Marginal::means(guess), guess.to_vec());
    let Some(middle) = mode(problem, blur, &centre, start.clone())? else { return Ok(None) };
    let mut slices = Vec::new();
    for free in problem.penalties.free() {
        let Some(slice) = slice(problem, blur, &middle, guess, free.index)? else {
            return Ok(None);
        };
        marginals[free.index] = slice.marginal_at(guess[free.index].sd);
        slices.push(slice);
    }
    let covariance = middle.conditional.factor.dense_inverse();
    let Some(moments) = add_up(&middle.conditional, covariance, &slices) else { return Ok(None) };
    let tau_distributions = problem
        .penalties
        .tau_distributions(&centre, slices.into_iter().map(|slice| slice.distribution));
    let mixture = Mixture { tau_distributions, conditionals: Conditionals::Factors(middle.sums) };
    let Some(assessment) = assess(problem, &mixture)? else { return Ok(None) };
    let off_centre = off_centre(&centre.into(), &marginals).amax();
    let outcome = Outcome {
        posterior: Posterior { moments, marginals },
        joint: Joint::Mixture(Box::new(mixture)),
        prior_shares: assessment.prior_shares,
        elbo: assessment.elbo,
        shortfall: None,
        remarks: Default::default(),
    };
    Ok(Some((outcome, off_centre)))
}

/// Along the τ with this `index`, through the means of `guess`, whose mode is `middle`.
fn slice(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    middle: &Mode,
    guess: &[Marginal],
    index: usize,
) -> Result<Option<TauSlice>> {
    let (Marginal { mean: origin, sd, .. }, mut tau) = (guess[index], Marginal::means(guess));
    let (mut last, mut passes) = (middle.conditional.mean.clone(), Ok(()));
    let slice = TauSlice::of_conditionals(origin, sd, |value| {
        passes.as_ref().ok()?;
        // The walk goes outward on one side, and then on the other.
        if (value - origin) * (tau[index] - origin) < 0.0 {
            last.clone_from(&middle.conditional.mean);
        }
        tau[index] = value;
        let found = mode(problem, blur, &tau, last.clone());
        let Mode { conditional, ln_density, .. } =
            found.map_err(|error| passes = Err(error)).ok()??;
        last.clone_from(&conditional.mean);
        Some((ln_density - middle.ln_density, conditional))
    });
    passes.map(|()| slice)
}

/// Newton's method from `point`, with scoring steps wherever the curvature is indefinite.
fn mode(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    tau: &[f64],
    mut point: Vector,
) -> Result<Option<Mode>> {
    let penalty = problem.penalties.precision(tau);
    let expand = |point: &Vector| {
        let expansion = problem.expand(point, blur, Curvature::Exact);
        expansion.map(|own| (own.value - 0.5 * penalty.quadratic_form(point), own))
    };
    let (mut height, mut expansion) = expand(&point)?;
    'newton: for _ in 0..MOST_NEWTON_STEPS {
        let gradient = &expansion.gradient - penalty.times(&point);
        let sums = expansion.into_sums(&point);
        let mut step = match Conditional::new(&sums, penalty.clone()) {
            Some(conditional) => {
                let step = &conditional.mean - &point;
                if 0.5 * step.dot(&gradient) < LEAST_GAIN {
                    let ln_density = height + problem.penalties.ln_density(tau)
                        - 0.5 * conditional.factor.ln_determinant;
                    return Ok(Some(Mode { sums, conditional, ln_density }));
                }
                step
            }
            None => {
                let scoring = problem.expand(&point, blur, Curvature::Scoring)?;
                let Some(factor) = scoring.precision.factorise(&penalty) else { break };
                factor.solve(&gradient)
            }
        };
        for _ in 0..MOST_HALVINGS {
            let reached = expand(&(&point + &step))?;
            if reached.0 >= height {
                (point, (height, expansion)) = (point + step, reached);
                continue 'newton;
            }
            step *= 0.5;
        }
        break;
    }
    Ok(None)
}

fn no_mode() -> Error {
    Error::Model {
        problem: "the coefficients have no conditional mode with a usable Gaussian around it, as when a \
                  scale can shrink to zero on rows that the mean fits exactly; use `Method::Natural`, \
                  which needs none"
            .to_owned(),
    }
}
