//! Laplace's method over the hyperparameters that are integrated together. It follows the curves
//! that `Natural` has found, and takes its own density along them.

use super::{Mode, along};
use crate::algebra::Symmetric;
use crate::error::Result;
use crate::infer::Outcome;
use crate::math::Vector;
use crate::posterior::{
    Conditionals, Joint, Mixture, Problem, RowFactors, ScaledFactors, Surroundings, weights_rate,
};

/// From the `outcome` at the centre of `natural`'s ridges, where the mode is `middle` and all τ are `tau`.
pub(super) fn integrate(
    problem: &Problem<'_>,
    blur: Option<&Symmetric>,
    natural: &Mixture,
    (middle, tau): (Mode, &[f64]),
    mut outcome: Outcome,
) -> Result<Option<Outcome>> {
    let (Joint::Mixture(mixture), Some(ridges)) = (&mut outcome.joint, &natural.ridges) else {
        return Ok(Some(outcome));
    };
    for (curve, &at) in ridges.curves.iter().zip(&ridges.indices) {
        let [low, high] = [-1.0, 1.0].map(|score| natural.tau_distributions[at].at_normal(score));
        let place = |position: f64, tau: &mut [f64]| {
            ridges.write(&(&ridges.centre + curve.offset(position)), tau)
        };
        let Some(grid) =
            along(problem, blur, (&middle, tau), (0.0, 0.5 * (high - low)), &place, &drop)?
        else {
            return Ok(None);
        };
        outcome.elbo += grid.ln_mass;
        mixture.tau_distributions[at] = grid.distribution;
    }
    ridges.set_marginals(&mixture.tau_distributions, &mut outcome.posterior.marginals);

    let (layout, Mode { sums, conditional, .. }) = (&problem.design.layout, middle);
    let factors = match problem.penalties.dispersion() {
        None => RowFactors::Plain(sums),
        Some(dispersion) => {
            let point: Vector = conditional.mean.clone();
            let rate = weights_rate(problem, dispersion, &sums, (&point, blur))?;
            RowFactors::Scaled(ScaledFactors::new(layout, dispersion, (sums, point), rate, 0.0))
        }
    };
    let surroundings = Surroundings {
        penalties: &problem.penalties,
        factors: &factors,
        ridges,
        distributions: &mixture.tau_distributions,
        tau,
        conditional: &conditional,
    };
    let Ok(moments) = surroundings.average(outcome.posterior.moments, &layout.pattern) else {
        return Ok(None);
    };
    outcome.posterior.moments = moments;
    (mixture.ridges, mixture.conditionals) = (Some(ridges.clone()), Conditionals::Factors(factors));
    Ok(Some(outcome))
}
