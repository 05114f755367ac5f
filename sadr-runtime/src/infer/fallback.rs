//! The second fit that a parameter with a `fallback_sd` gets.
//!
//! Where the likelihood levels off towards a simpler family, a flat prior leaves no posterior.

use super::hamiltonian::FEWEST_EFFECTIVE_DRAWS;
use super::{Correction, Inference, Method, Task, Warning};
use crate::design::Design;
use crate::error::{Error, Result};
use crate::posterior::Joint;

/// Shorter chains than this can fail to mix on any posterior.
const AMPLE_CHAIN: usize = 1000;

/// Fits under flat priors, and again under the weak one if that fit runs off and this one does not.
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

fn has_run_off(Task { options, .. }: Task<'_>, fit: &Inference) -> bool {
    match fit.warnings.first() {
        Some(Warning::Unbounded { .. }) => true,
        // The other methods, or a user's own limit, run out of steps for other reasons.
        Some(Warning::StepLimit | Warning::Stalled) => {
            matches!(options.chosen_method(), Method::Natural | Method::Laplace)
                && options.max_steps.is_none()
        }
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
