//! Trains the networks of each `nn`, before the rest of the model gets its last fit.
//!
//! The model is fitted without the term. Its networks then learn what that fit leaves, by mini-batches,
//! until the rows that they have left out stop gaining. With several such terms, each takes its turn.

mod calibration;
mod examples;
mod learner;
mod rounds;
mod shares;
mod tuning;

use std::sync::Arc;

use self::examples::Examples;
use self::learner::Learner;
use self::rounds::{Watch, train};
use self::tuning::MOST_ROWS;
use super::{Inference, Monitor, Setup, Warning, natural};
use crate::design::Design;
use crate::error::Result;
use crate::posterior::{Posterior, Problem};
use crate::term::neural::{Ensemble, Trust};
use crate::term::{MEMBERS, Margin, Network};

/// `finish` fits a design whose networks are trained.
pub fn fit(
    setup: &Setup<'_>,
    design: &Design,
    finish: &dyn Fn(&Design) -> Result<Inference>,
) -> Result<Inference> {
    let (mut design, mut is_cancelled) = (design.clone(), false);
    for at in 0..design.layout.terms.len() {
        let Some(network) = design.layout.terms[at].basis.network() else { continue };
        // A checkpoint knows a pass by its coefficients, which do not show the networks.
        let problem = setup.problem(&design)?.keeping(None);
        let without = natural::fit_quietly(&problem)?;
        if without.shortfall.is_some() || is_cancelled {
            break;
        }
        let (options, mut monitor) =
            (setup.task.options, Monitor::new(setup.task.options, &problem));
        let mut watch = |gain: f64, done: f64| {
            let flow = monitor.step(without.elbo + gain, done)?;
            is_cancelled = flow.is_break();
            Ok(flow)
        };
        let ensemble =
            ensemble(&problem, &without.posterior, (at, network), options.seed, &mut watch)?;
        let trained = Network { ensemble: ensemble.map(Arc::new), ..network.clone() };
        drop((monitor, problem));
        design.layout.terms[at].basis.margins = vec![Margin::Network(trained)];
    }
    let mut fit = finish(&design)?;
    if is_cancelled && fit.warnings.first() != Some(&Warning::Cancelled) {
        fit.converged = false;
        fit.warnings.insert(0, Warning::Cancelled);
    }
    Ok(fit)
}

/// For the term at a place in the layout. `None` if networks do not help.
fn ensemble(
    problem: &Problem<'_>,
    without: &Posterior,
    (at, network): (usize, &Network),
    seed: u64,
    watch: Watch<'_>,
) -> Result<Option<Ensemble>> {
    let (term, fitted) = (&problem.design.layout.terms[at], problem.row_store.spread(MOST_ROWS));
    let frame = problem.row_store.pick(&fitted)?;
    let examples = Examples::new(problem, &without.moments.mean, (term, network), &frame, fitted)?;
    if !examples.can_teach() {
        return Ok(None);
    }
    let learners = (0..MEMBERS).map(|member| Learner::new(&examples, member, [seed, at as u64]));
    let Some(best) = train(&examples, learners.collect(), problem.workers, watch)? else {
        return Ok(None);
    };

    let members = best.weights.iter().map(|own| own.member(&examples)).collect();
    let knots = examples.knots.clone();
    let mut ensemble = Ensemble { knots, members, siblings: Vec::new(), trust: Trust::default() };
    let outputs = |ensemble: &Ensemble| {
        network.each_row(term.spec.label, &frame, |_, fields| {
            network.outputs(term.spec.label, ensemble, fields)
        })
    };
    let whole = outputs(&ensemble)?;
    shares::take_out(&examples, &without.marginals, &whole, &mut ensemble);
    let own = outputs(&ensemble)?;
    // The last fit gives the other terms their shares, and moves those that were trained beside the networks.
    let of_others = |row: usize| {
        let each = (0..MEMBERS).map(|member| {
            whole[row][member] - own[row][member] + best.weights[member].beside(&examples, row)
        });
        each.sum::<f64>() / MEMBERS as f64
    };
    let of_others = Vec::from_iter((0..examples.count()).map(of_others));
    let trust = calibration::trust(&examples, &best.left_out, &own, &of_others);
    Ok(trust.map(|trust| Ensemble { trust, ..ensemble }))
}
