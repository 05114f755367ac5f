//! Trains the networks of each `nn`, before the rest of the model gets its last fit.
//!
//! The model is fitted without the term. Its networks then learn what that fit leaves, by mini-batches,
//! until the rows that they have left out stop gaining. With several such terms, each takes its turn.

mod calibration;
mod doubts;
mod examples;
mod learner;
mod rounds;
mod shares;
mod tuning;

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::Arc;

use self::examples::Examples;
use self::learner::Learner;
use self::rounds::{Watch, train};
use self::tuning::{FEWEST_CELLS, HARMLESS_EDF, MOST_COPIED, MOST_ROWS};
use super::{Inference, Monitor, Setup, Warning, natural};
use crate::data::Frame;
use crate::design::Design;
use crate::error::Result;
use crate::posterior::{Marginal, Posterior};
use crate::term::neural::{Dealing, Ensemble, Trust};
use crate::term::{MEMBERS, Margin, Network};

/// `finish` fits a design whose networks are trained.
pub fn fit(
    setup: &Setup<'_>,
    design: &Design,
    finish: &dyn Fn(&Design) -> Result<Inference>,
) -> Result<Inference> {
    let (mut design, is_cancelled) = (design.clone(), Cell::new(false));
    let (mut warnings, mut earlier_fits) = (Vec::new(), Vec::new());
    for at in 0..design.layout.terms.len() {
        let term = &design.layout.terms[at];
        let Some(network) = term.basis.network().filter(|_| !is_cancelled.get()) else { continue };
        // A checkpoint knows a pass by its coefficients, which do not show the networks.
        let problem = setup.problem(&design)?.keeping(None);
        let without = natural::fit_quietly(&problem)?;
        if without.shortfall.is_some() {
            warnings.push(doubts::untrained(term));
            break;
        }
        let (options, mut monitor) =
            (setup.task.options, Monitor::new(setup.task.options, &problem));
        let mut watch = |gain: f64, done: f64| {
            let flow = monitor.step(without.elbo + gain, done)?;
            is_cancelled.set(flow.is_break());
            Ok(flow)
        };
        let (Posterior { moments, marginals }, seeds) =
            (without.posterior, [options.seed, at as u64]);
        let fitted = problem.row_store.spread(MOST_ROWS);
        let frame = problem.row_store.pick(&fitted)?;
        let mut examples = Examples::new(&problem, &moments.mean, (term, network), &frame, fitted)?;
        let mut found = ensemble(&examples, &frame, &marginals, seeds, &mut watch)?;
        if let Some(first) = found.as_ref().filter(|_| !is_cancelled.get())
            && let Some(cells) = cells_learnt_by_heart(&examples, &frame, first)?
        {
            (examples.dealing, examples.lots) = (Dealing::ByValues, cells);
            found = ensemble(&examples, &frame, &marginals, seeds, &mut watch)?;
        }
        warnings.extend(found.as_ref().and_then(|own| doubts::leans_on_neighbours(&examples, own)));
        warnings.extend(doubts::hidden_by_groups(&examples));
        earlier_fits.push((at, moments));
        let trained = Network { ensemble: found.map(Arc::new), ..network.clone() };
        design.layout.terms[at].basis.margins = vec![Margin::Network(trained)];
    }
    let mut fit = finish(&design)?;
    let (terms, with) = (&design.layout.terms, &fit.posterior.moments);
    warnings.extend(
        earlier_fits
            .iter()
            .filter_map(|(at, without)| doubts::confounded(terms, *at, without, with)),
    );
    fit.warnings.extend(warnings);
    if is_cancelled.get() && fit.warnings.first() != Some(&Warning::Cancelled) {
        fit.converged = false;
        fit.warnings.insert(0, Warning::Cancelled);
    }
    Ok(fit)
}

/// Each example's cell, if many share theirs and the networks may have learnt those by heart. A row that is left
/// out is no test of networks that have seen its copy. But a few large cells must not be left out whole.
fn cells_learnt_by_heart(
    examples: &Examples<'_>,
    frame: &Frame<'_>,
    ensemble: &Ensemble,
) -> Result<Option<Vec<usize>>> {
    let (label, network, rows) =
        (examples.term.spec.label, examples.network, examples.count() as f64);
    if ensemble.trust.edf < HARMLESS_EDF * rows {
        return Ok(None);
    }
    let cells =
        network.each_row(label, frame, |_, fields| network.cell(label, &ensemble.knots, fields))?;
    let distinct = cells.iter().collect::<HashSet<_>>().len();
    Ok((distinct >= FEWEST_CELLS && (distinct as f64) < (1.0 - MOST_COPIED) * rows)
        .then_some(cells))
}

/// `None` if networks do not help. The `frame` has the examples, and the `marginals` are of the fit without the term.
fn ensemble(
    examples: &Examples<'_>,
    frame: &Frame<'_>,
    marginals: &[Marginal],
    seeds: [u64; 2],
    watch: Watch<'_>,
) -> Result<Option<Ensemble>> {
    let Examples { problem, term, network, .. } = *examples;
    if !examples.can_teach() {
        return Ok(None);
    }
    let learners = (0..MEMBERS).map(|member| Learner::new(examples, member, seeds));
    let Some(best) = train(examples, learners.collect(), problem.workers, watch)? else {
        return Ok(None);
    };

    let members = best.weights.iter().map(|own| own.member(examples)).collect();
    let (knots, order) = (examples.knots.clone(), problem.order_of_rows()?);
    let (siblings, trust, dealing) = (Vec::new(), Trust::default(), examples.dealing);
    let mut ensemble = Ensemble { knots, members, siblings, trust, dealing, order };
    let whole = Vec::from_iter(examples.places.iter().map(|own| ensemble.outputs(own)));
    shares::take_out(examples, marginals, &whole, &mut ensemble)?;
    let label = term.spec.label;
    let own = network
        .each_row(label, frame, |row, fields| ensemble.less_shares(label, whole[row], fields))?;
    // The last fit gives the other terms their shares, and moves those that were trained beside the networks.
    let of_others = |row: usize| {
        let each = (0..MEMBERS).map(|member| {
            whole[row][member] - own[row][member] + best.weights[member].beside(examples, row)
        });
        each.sum::<f64>() / MEMBERS as f64
    };
    let of_others = Vec::from_iter((0..examples.count()).map(of_others));
    let trust = calibration::trust(examples, &best.left_out, &own, &of_others);
    Ok(trust.map(|trust| Ensemble { trust, ..ensemble }))
}
