//! `Method::Laplace`: INLA's scheme (Rue, Martino and Chopin 2009).
//!
//! At each τ, β is given the Gaussian at its conditional mode, and τ the density that Laplace's
//! method then yields. That is integrated numerically along each τ, as `Natural` does.
//!
//! A likelihood with a kink has no curvature at a point, and its mode sits on kinks. It is first
//! blurred: averaged over a Gaussian with the covariance that `Natural` finds.

mod joint;

use super::{Monitor, Options, Outcome, Warning, natural};
use crate::algebra::Symmetric;
use crate::error::{Error, Result};
use crate::infer::about;
use crate::math::Vector;
use crate::posterior::{
    COARSE, Conditional, Conditionals, Curvature, FactorSums, Grid, Joint, Marginal, Mixture,
    Posterior, Problem, RowFactors, TauSlice, add_up, assess, off_centre,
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
    let is_joint = problem.penalties.joint().next().is_some();
    let is_final = has_kink || is_joint;
    let pilot = if is_final { natural::fit_quietly(problem) } else { natural::pilot(problem) }?;
    if pilot.shortfall.is_some() {
        return Ok(pilot);
    }
    let blur = has_kink.then_some(&pilot.posterior.moments.covariance);
    let (mut start, mut marginals) =
        (pilot.posterior.moments.mean.clone(), pilot.posterior.marginals.clone());
    let natural = if let Joint::Mixture(own) = &pilot.joint { Some(own) } else { None };
    if let Some(ridges) = natural.and_then(|own| own.ridges.as_ref()) {
        let centre = ridges.indices.iter().zip(&ridges.centre);
        centre.for_each(|(&at, &own)| marginals[at] = Marginal::gaussian(own, 0.0));
    }
    let mut sweeps_left = options.max_steps.unwrap_or(MOST_SWEEPS);
    loop {
        let Some((mut outcome, middle, off_centre)) = sweep(problem, blur, &start, &marginals)?
        else {
            // The pilot may have stopped before a term that has no bound could show it.
            let further = natural::fit_quietly(problem)?;
            return if further.shortfall.is_some() { Ok(further) } else { Err(no_mode()) };
        };
        sweeps_left -= 1;
        if let Some(natural) = natural.filter(|_| off_centre <= MOST_OFF_CENTRE) {
            let centre = Marginal::means(&marginals);
            outcome = joint::integrate(problem, blur, natural, (middle, &centre), outcome)?
                .ok_or_else(no_mode)?;
        }
        let cancelled = monitor
            .step(outcome.elbo, MOST_OFF_CENTRE / off_centre.max(MOST_OFF_CENTRE))?
            .is_break();
        if off_centre > MOST_OFF_CENTRE {
            outcome.shortfall =
                Some(if cancelled { Warning::Cancelled } else { Warning::StepLimit });
        }
        if off_centre <= MOST_OFF_CENTRE {
            let further = (!is_final).then(|| natural::fit_quietly(problem)).transpose()?;
            outcome.remarks.doubt =
                poor_mode(problem, &outcome, further.as_ref().unwrap_or(&pilot));
        }
        if off_centre <= MOST_OFF_CENTRE || cancelled || sweeps_left == 0 {
            return Ok(outcome);
        }
        (start, marginals) = (outcome.posterior.moments.mean, outcome.posterior.marginals);
    }
}

/// Where a scale can shrink, or groups are small, the mode may lie far from the posterior's mass.
/// `Natural` shows that, in a small part of this method's time.
fn poor_mode(problem: &Problem<'_>, own: &Outcome, natural: &Outcome) -> Option<Warning> {
    let Outcome { posterior: Posterior { moments, marginals }, elbo, shortfall: None, .. } =
        natural
    else {
        return None;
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
    let far = furthest.filter(|&(_, gap)| {
        gap > MOST_GAP && (*elbo > own.elbo || problem.penalties.joint().next().is_some())
    });
    far.map(|(term, _)| about(term)).map(|(term, subjects)| Warning::PoorMode { term, subjects })
}

/// Integrates along each τ through the means of `guess`. Also returns the mode there, and how far
/// those means moved.
fn sweep(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    start: &Vector,
    guess: &[Marginal],
) -> Result<Option<(Outcome, Mode, f64)>> {
    let (centre, mut marginals) = (Marginal::means(guess), guess.to_vec());
    let Some(middle) = mode(problem, blur, &centre, start.clone())? else { return Ok(None) };
    let mut slices = Vec::new();
    for free in problem.penalties.sliced() {
        let (Marginal { mean, sd, .. }, place) =
            (guess[free.index], |own, tau: &mut [f64]| tau[free.index] = own);
        let Some(grid) = along(problem, blur, (&middle, &centre), (mean, sd), &place, &|own| own)?
        else {
            return Ok(None);
        };
        let slice = TauSlice::of_conditionals(grid);
        marginals[free.index] = slice.marginal_at(guess[free.index].sd);
        slices.push(slice);
    }
    let covariance = middle.conditional.factor.dense_inverse();
    let Some(moments) = add_up(&middle.conditional, covariance, &slices) else { return Ok(None) };
    let tau_distributions = problem
        .penalties
        .tau_distributions(&centre, slices.into_iter().map(|slice| slice.distribution));
    let mixture = Mixture::new(
        tau_distributions,
        Conditionals::Factors(RowFactors::Plain(middle.sums.clone())),
    );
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
    Ok(Some((outcome, middle, off_centre)))
}

/// Walks from the `middle` mode, at the `centre` of all τ, along a path on which `place` moves them. The
/// walk starts at `origin`, with a guess at the sd, and holds what it can `keep` of each Gaussian.
fn along<T>(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    (middle, centre): (&Mode, &[f64]),
    (origin, sd): (f64, f64),
    place: &dyn Fn(f64, &mut [f64]),
    keep: &dyn Fn(Conditional) -> T,
) -> Result<Option<Grid<T>>> {
    let (mut tau, mut position) = (centre.to_vec(), origin);
    let (mut last, mut passes) = (middle.conditional.mean.clone(), Ok(()));
    let grid = Grid::walk(origin, sd, COARSE, |value| {
        passes.as_ref().ok()?;
        // The walk goes outward on one side, and then on the other.
        if (value - origin) * (std::mem::replace(&mut position, value) - origin) < 0.0 {
            last.clone_from(&middle.conditional.mean);
        }
        place(value, &mut tau);
        let found = mode(problem, blur, &tau, last.clone());
        let Mode { conditional, ln_density, .. } =
            found.map_err(|error| passes = Err(error)).ok()??;
        last.clone_from(&conditional.mean);
        Some((ln_density - middle.ln_density, keep(conditional)))
    });
    passes.map(|()| grid)
}

/// Newton's method from `point`, with scoring steps wherever the curvature is indefinite.
fn mode(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    tau: &[f64],
    mut point: Vector,
) -> Result<Option<Mode>> {
    let penalty = problem.penalties.precision(tau);
    penalty.held().inspect(|&(at, value)| point[at] = value);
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
