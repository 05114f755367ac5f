//! `Natural` for a model with sparse terms.
//!
//! Their hyperparameters θ compete with each other and with the family's dispersion, and each value
//! of θ costs a factorisation. So they are integrated together, on few values, as INLA does (Rue, Martino
//! and Chopin 2009). At each, the usual ascent solves for the rows' factors again, and its ELBO is
//! ln q(θ). Newton's method finds the mode, and a walk along each axis finds the shape.

mod axes;
mod curvature;
mod mode;
mod solver;
mod walk;

use mode::Summit;
use solver::{Point, Solver};

use super::tuning::StoppingRule;
use super::{Watch, climb, first_guess};
use crate::error::Result;
use crate::infer::{MethodReport, Outcome, Warning};
use crate::math::HALF_LN_TAU;
use crate::posterior::{
    Conditionals, FreeTau, Joint, Marginal, Mixture, Posterior, Problem, Ridge, Ridges,
    Surroundings, TauDistribution,
};

/// The posterior along one curve.
struct Section {
    ridge: Ridge,
    distribution: TauDistribution,
    /// ln ∫ q / q(centre) along it.
    ln_mass: f64,
    /// The ridge's mean width across the later axes, as a multiple of that at the centre.
    widening: f64,
    /// Whether the walk ended before the density had fallen off.
    is_cut_short: bool,
}

impl Section {
    fn gaussian(ridge: Ridge, slope: f64, curvature: f64) -> Self {
        let (mean, sd) = (slope / curvature, curvature.sqrt().recip());
        let ln_mass = 0.5 * slope * mean + sd.ln() + HALF_LN_TAU;
        Self {
            ridge,
            distribution: TauDistribution::Gaussian { mean, sd },
            ln_mass,
            widening: 1.0,
            is_cut_short: false,
        }
    }
}

/// `None` if there is no safe first step.
pub fn fit(
    problem: &Problem<'_>,
    stopping: StoppingRule,
    watch: Watch<'_>,
) -> Result<Option<Outcome>> {
    let (mut solver, guess) = (Solver::new(problem), first_guess(problem)?);
    let Some(start) = solver.start(guess.as_ref())? else {
        // The plain ascent, with θ at its start, finds out why.
        let outcome = climb(problem, guess.as_ref(), stopping, watch)?;
        return Ok(outcome
            .map(|own| Outcome { shortfall: own.shortfall.or(Some(Warning::Stalled)), ..own }));
    };
    let Summit { mut point, curvature, mut shortfall } =
        mode::find(&solver, start, stopping.steps, watch)?;
    solver.measure_rate(&mut point)?;
    let Some(axes) = axes::in_order(&problem.penalties, curvature) else { return Ok(None) };

    // The last axis comes first here, since each curve needs those after it.
    let (mut sections, mut tangents, count) = (Vec::<Section>::new(), Vec::new(), axes.len());
    for axis in axes.into_iter().rev() {
        if shortfall.is_some() {
            sections
                .insert(0, Section::gaussian(axis.straight_ridge(), 0.0, axis.tangent.curvature));
            continue;
        }
        let (section, tangent) = walk::along(&solver, &point, axis, &tangents)?;
        sections.insert(0, section);
        tangents.push(tangent);
        let done = 0.5 + 0.5 * sections.len() as f64 / count as f64;
        let elbo =
            point.value + problem.constant + sections.iter().map(|own| own.ln_mass).sum::<f64>();
        if watch(elbo, done)?.is_break() && sections.len() < count {
            shortfall = Some(Warning::Cancelled);
        }
    }
    widen_correlations(problem, &mut sections);
    Ok(Some(outcome(problem, point, sections, shortfall)))
}

/// The correlations of slopes are walked at the centre, but spread out where an sd vanishes. So they share
/// the width that the earlier curves have found.
fn widen_correlations(problem: &Problem<'_>, sections: &mut [Section]) {
    let count = problem.penalties.joint().filter(FreeTau::is_correlation_of_slopes).count();
    let (earlier, correlations) = sections.split_at_mut(sections.len() - count);
    let widening: f64 = earlier.iter().map(|own| own.widening).product();
    for Section { distribution, .. } in correlations {
        let Marginal { mean, sd, .. } = distribution.marginal();
        let wider = sd * widening.max(1.0).powf(1.0 / count as f64);
        *distribution = distribution.matched(Marginal::gaussian(mean, wider));
    }
}

fn outcome(
    problem: &Problem<'_>,
    Point { theta, value, q, factors, .. }: Point,
    sections: Vec<Section>,
    mut shortfall: Option<Warning>,
) -> Outcome {
    let (penalties, layout) = (&problem.penalties, &problem.design.layout);
    let elbo = value + problem.constant + sections.iter().map(|own| own.ln_mass).sum::<f64>();
    let doubt = sections.iter().any(|own| own.is_cut_short).then_some(Warning::Unsettled);
    let (indices, mut distributions) = (penalties.joint_indices(), q.tau_distributions);
    let mut curves = Vec::new();
    for (section, &at) in sections.into_iter().zip(&indices) {
        distributions[at] = section.distribution;
        curves.push(section.ridge);
    }
    let (ridges, Posterior { moments, mut marginals }) =
        (Ridges { indices, centre: theta, curves }, q.posterior);
    ridges.set_marginals(&distributions, &mut marginals);
    let surroundings = Surroundings {
        penalties,
        factors: &factors,
        ridges: &ridges,
        distributions: &distributions,
        tau: q.centre.as_slice(),
        conditional: &q.conditional,
    };
    // Where a term has no bound, q(β | τ) can be improper at most τ but the centre.
    let moments = surroundings.average(moments, &layout.pattern).unwrap_or_else(|centre| {
        shortfall.get_or_insert(Warning::Stalled);
        *centre
    });
    let conditionals = Conditionals::Factors(factors);
    Outcome {
        posterior: Posterior { moments, marginals },
        joint: Joint::Mixture(Box::new(Mixture {
            copula: None,
            tau_distributions: distributions,
            ridges: Some(ridges),
            conditionals,
        })),
        prior_shares: q.conditional.penalty.shares(&q.conditional.covariance()),
        elbo,
        shortfall,
        remarks: MethodReport { doubt, ..MethodReport::default() },
    }
}
