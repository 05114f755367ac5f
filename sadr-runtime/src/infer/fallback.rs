//! Second fits, under a weak prior, where the first has run off.

use super::hamiltonian::FEWEST_EFFECTIVE_DRAWS;
use super::{Correction, Inference, Method, Options, Setup, Task, Warning};
use crate::design::{Design, PlacedTerm};
use crate::error::{Error, Result};
use crate::family::Fence;
use crate::math::empirical_quantiles_at;
use crate::posterior::{Joint, Moments, Problem, RowEffect, RowEffects};

/// Shorter chains than this can fail to mix on any posterior.
const AMPLE_CHAIN: usize = 1000;

/// Fits under flat priors, and again under a parameter's `fallback_sd` if that fit runs off and this one does
/// not. Where the likelihood levels off towards a simpler family, a flat prior leaves no posterior.
pub fn if_unbounded(
    task: Task<'_>,
    mut design: Design,
    fit: impl Fn(&Design) -> Result<Inference>,
) -> Result<Inference> {
    let flat = fit(&design)?;
    let mut parameters = task.likelihood.kernel().parameters().iter().enumerate();
    let fallback = parameters.find_map(|(at, own)| Some((at, own.name, own.fallback_sd?)));
    let Some((predictor, name, sd)) = fallback.filter(|_| has_run_off(task, &flat)) else {
        return Ok(flat);
    };
    design.restrain(predictor, sd);
    match fit(&design) {
        Ok(mut own)
            if own.converged
                && !(flat.converged && own.warnings.contains(&Warning::NotSampled)) =>
        {
            own.warnings.push(Warning::Restrained { parameter: name.to_owned() });
            Ok(own)
        }
        Ok(_) | Err(Error::Model { .. }) => Ok(flat),
        Err(error) => Err(error),
    }
}

/// Fits, and again inside fences if that fit is stuck beyond some and this one converges.
pub fn if_stuck(
    setup: &Setup<'_>,
    design: &Design,
    fit: impl Fn(&Design) -> Result<Inference>,
) -> Result<Inference> {
    let free = fit(design)?;
    if !is_stuck(setup.task.options, &free) {
        return Ok(free);
    }
    let (problem, mut fenced) = (setup.problem(design)?, design.clone());
    for reach in Fence::REACHES {
        fenced.fences = broken_fences(&problem, &free.posterior.moments, reach)?;
        if fenced.fences.is_empty() {
            continue;
        }
        match fit(&fenced) {
            Ok(own) if own.converged => return Ok(own),
            Ok(_) | Err(Error::Model { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(free)
}

/// Fences for the predictors with a smooth or a line that go beyond the `reach` at some fitted row.
fn broken_fences(problem: &Problem<'_>, moments: &Moments, reach: f64) -> Result<Vec<Fence>> {
    let median = |effects: &Vec<RowEffect>| {
        empirical_quantiles_at(&mut Vec::from_iter(effects.iter().map(|own| own.mean)), [0.5])[0]
    };
    let effects = RowEffects::new(problem, moments);
    let medians = Vec::from_iter(effects.typical()?.iter().map(median));
    let counts = effects
        .count(&|own| [(own.mean - medians[own.predictor]).abs() + 2.0 * own.sd() > reach])?;
    let Design { layout, offsets, .. } = problem.design;
    let reads_numbers = |term: &&PlacedTerm| {
        term.splines() > 0 || term.basis.is_line() && !term.basis.is_intercept()
    };
    let can_run_off =
        |at: usize| layout.terms.iter().filter(reads_numbers).any(|term| term.predictor == at);
    let broken = (0..offsets.len()).filter(|&at| {
        problem.likelihood.has_no_units(at) && can_run_off(at) && counts[at][0] > 0.0
    });
    Ok(broken.map(|at| Fence { predictor: at, centre: offsets[at] + medians[at], reach }).collect())
}

/// The other methods, or a user's own limit, run out of steps for other reasons.
fn is_stuck(options: &Options, fit: &Inference) -> bool {
    matches!(fit.warnings.first(), Some(Warning::StepLimit | Warning::Stalled))
        && matches!(options.chosen_method(), Method::Natural | Method::Laplace)
        && options.max_steps.is_none()
}

fn has_run_off(Task { options, .. }: Task<'_>, fit: &Inference) -> bool {
    match fit.warnings.first() {
        Some(Warning::Unbounded { .. }) => true,
        Some(Warning::StepLimit | Warning::Stalled) => is_stuck(options, fit),
        // Chains find the level stretch of a likelihood that has a peak before it.
        Some(Warning::Unmixed | Warning::Divergences { .. }) => {
            !fit.converged && options.chain_length.is_none_or(|draws| draws >= AMPLE_CHAIN)
        }
        _ if matches!(fit.joint, Joint::Sample(_)) => {
            is_poorly_sampled(fit)
                || fit.warnings.iter().any(|own| matches!(own, Warning::WildEffect { .. }))
        }
        _ => is_poorly_sampled(fit),
    }
}

fn is_poorly_sampled(fit: &Inference) -> bool {
    match fit.remarks.corrections[..] {
        [Correction::Sampled { effective_draws, .. }] => effective_draws < FEWEST_EFFECTIVE_DRAWS,
        _ => fit.warnings.contains(&Warning::NotSampled),
    }
}
