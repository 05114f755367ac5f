//! Folds new rows into a fit. The old rows stand in as the sums of their Gaussian factors.

use super::cautions::drift::{drift, expansion_points};
use super::inference::edf_by_predictor;
use super::{
    Correction, Inference, Method, Monitor, Options, Setup, Task, Warning, about, natural,
};
use crate::declaration::Declaration;
use crate::design::{Design, PlacedTerm, Workers};
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::math::{Spread, Vector};
use crate::posterior::{Marginal, Penalties, PreviousFit, Trust, integrate};
use crate::row_store::{ColumnStats, Input};
use crate::term::{Margin, Spline};

/// Rows that keep less than this share of their weight no longer matter.
const FORGOTTEN: f64 = 0.01;

pub fn update(
    declaration: &Declaration,
    likelihood: &Likelihood,
    old: &Inference,
    input: &Input<'_>,
    options: &Options,
) -> Result<Inference> {
    Task { declaration, likelihood, options }
        .run(input, Some(&old.design), &|setup| fold(setup, old))
}

fn fold(setup: &Setup<'_>, old: &Inference) -> Result<Inference> {
    let Task { declaration, options, .. } = setup.task;
    let refuse = |name, value: String, expected: &str| Error::Argument {
        name,
        value,
        expected: expected.to_owned(),
    };
    if options.chosen_method() != Method::Natural {
        return Err(refuse("method", options.chosen_method().to_string(), "Natural for an update"));
    }
    if let Some(term) = old.design.neural_term() {
        let expected = "without networks to be updated; fit all the rows anew";
        return Err(refuse("fit", format!("one with {}", term.name()), expected));
    }
    let (design, places) = old.design.with_new_groups(setup.row_store)?;
    // A fit that has drifted can go on, and keeps its warning.
    let drifted = old.warnings.first().filter(|own| matches!(own, Warning::Drifted { .. }));
    let can_go_on = old.converged || drifted.is_some();
    if !can_go_on {
        let expected = "converged to be updated; fit all the rows anew";
        return Err(refuse("fit", "not at a proper optimum".to_owned(), expected));
    }
    let kept = options.kept_share();
    let earlier = earlier(old, &design, &places).ok_or_else(far_from_gaussian)?.discounted(kept);
    let (old_rows, old_spread) =
        (earlier.weight, Spread { total_weight: kept * old.spread.total_weight, ..old.spread });
    let problem = setup.problem(&design)?.after(earlier);
    let mut monitor = Monitor::new(options, &problem);
    let outcome = natural::fit(&problem, options, &mut monitor)?;
    let new = Inference::conclude(declaration, &design, &problem, Method::Natural, outcome)?;
    let widen = |(new, old): (&(f64, f64), &(f64, f64))| (new.0.min(old.0), new.1.max(old.1));
    let are_fewer = setup.row_store.rows() as f64 <= old_rows;
    let earlier = problem.earlier.as_ref().expect("the problem was given earlier rows");
    let mut new = Inference {
        expansion_points: expansion_points(earlier, &new),
        trace: monitor.into_trace(),
        spread: old_spread.pooled(&new.spread),
        ranges: new.ranges.iter().zip(&old.ranges).map(widen).collect(),
        ..new
    };
    // The error that a drift has left goes only with the rows, when nearly all their weight is forgotten at once.
    if new.converged
        && let Some(warning) =
            drifted.filter(|_| kept > FORGOTTEN).cloned().or_else(|| drift(&problem, earlier, &new))
    {
        new.warnings.insert(0, warning);
        new.converged = false;
    }
    // A zero among the earlier rows has shown that the bound is meant to keep them.
    new.warnings.retain(|own| *own != Warning::ZerosNotExcluded || old.warnings.contains(own));
    // The bands can be judged on the new rows alone, so the old verdict stands while those are fewer.
    let narrow = old.warnings.iter().find(|own| matches!(own, Warning::NarrowBands { .. }));
    let narrow = narrow.filter(|own| are_fewer && !new.warnings.contains(own));
    new.warnings.extend(narrow.cloned());
    // An update is a Gaussian again. One that adds few rows is as far from the posterior as that was.
    if are_fewer {
        if needs_correction(old, &earlier.marginals) {
            new.warnings.push(Warning::CorrectionLost);
        } else if old.doubts_its_gaussian() && !new.doubts_its_gaussian() {
            new.warnings.push(Warning::Unsettled);
        }
    }
    let is_beyond = |term: &&PlacedTerm| {
        let names_it = |own: &Warning| matches!(own, Warning::BeyondKnots { term: name, .. } if *name == term.name());
        old.warnings.iter().any(names_it)
            || term.basis.margins.iter().any(|margin| is_outrun(margin, &setup.row_store.stats))
    };
    let beyond = design.layout.terms.iter().filter(is_beyond);
    new.warnings
        .extend(beyond.map(about).map(|(term, subjects)| Warning::BeyondKnots { term, subjects }));
    Ok(new)
}

/// Whether a fit's correction matters, given each τ's marginal under its `gaussian`.
fn needs_correction(fit: &Inference, gaussian: &[Marginal]) -> bool {
    let is_off = |(own, plain): (&Marginal, &Marginal)| {
        (own.mean - plain.mean).abs() > 0.25 * own.sd || (own.sd - plain.sd).abs() > 0.12 * own.sd
    };
    match fit.remarks.corrections[..] {
        [Correction::Sampled { .. }] => true,
        [Correction::Groups { .. }] => fit.posterior.marginals.iter().zip(gaussian).any(is_off),
        _ => fit.warnings.contains(&Warning::CorrectionLost),
    }
}

pub(super) fn far_from_gaussian() -> Error {
    Error::Argument {
        name: "fit",
        value: "of rows whose likelihood is far from Gaussian".to_owned(),
        expected: "nearly Gaussian to stand in for its rows in an update; fit all the rows anew"
            .to_owned(),
    }
}

/// Whether more than a stray row of an update lies well outside a spline's knots.
fn is_outrun(margin: &Margin, stats: &ColumnStats) -> bool {
    /// As a share of the knots' range. About two intervals of a default spline.
    const MOST_OVERHANG: f64 = 0.1;
    let Margin::Spline(Spline { variable, knots, .. }) = margin else { return false };
    let ((low, high), new) = (knots.ends(), stats.numbers(variable.name));
    let (reach, overhang) = (2.0 * new.spread.sd(), MOST_OVERHANG * (high - low));
    let (least, greatest) =
        (new.range.0.max(new.spread.mean - reach), new.range.1.min(new.spread.mean + reach));
    !knots.is_cyclic() && (least < low - overhang || greatest > high + overhang)
}

/// The old rows' factors among the coefficients of `design`, where each old one has its place.
fn earlier(old: &Inference, design: &Design, places: &[usize]) -> Option<PreviousFit> {
    let (factors, (marginals, ln_volume)) = (old.row_factors()?, old.centre());
    let penalties = Penalties::new(&old.design.layout);
    // Where the rows' curvature is not positive, only a stronger penalty may give a proper start.
    let q = [0.0, 1.0, 2.0].into_iter().find_map(|sds| {
        let start =
            Vector::from_fn(marginals.len(), |at, _| marginals[at].mean + sds * marginals[at].sd);
        integrate(
            &factors.given(start.as_slice()),
            &penalties,
            Workers::Caller,
            start,
            &marginals,
            Trust::FULL,
        )
    })?;
    let (moments, sums) = (&q.posterior.moments, factors.sums());
    let of_factors = factors.expansion(&moments.mean, Some(&moments.covariance)).value;
    let constant = old.elbo - ln_volume - q.complexity - of_factors;
    let layout = &design.layout;
    let placed = |old: &Vector| {
        let mut new = Vector::zeros(layout.coefficients());
        places.iter().zip(old).for_each(|(&place, &own)| new[place] = own);
        new
    };
    // A correction has moved the fit's mean from where its factors were taken.
    let taken_at =
        if old.remarks.corrections.is_empty() { &old.posterior.moments } else { moments };
    let of_one_batch = || sums.precision.times(&taken_at.mean);
    Some(PreviousFit {
        rows: old.rows,
        weight: old.spread.total_weight.min(old.rows as f64),
        factors: factors.moved(places, layout),
        expansion_points: placed(&old.expansion_points.clone().unwrap_or_else(of_one_batch)),
        edf: edf_by_predictor(&old.design, &old.edf),
        constant,
        mean: placed(&moments.mean),
        marginals: q.posterior.marginals,
    })
}
