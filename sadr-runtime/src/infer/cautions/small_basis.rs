//! Whether a smooth term has too few basis functions to follow the data.

use super::patterns::Patterns;
use crate::design::{Layout, PlacedTerm};
use crate::error::Result;
use crate::infer::Warning;
use crate::infer::about_all;
use crate::posterior::{Posterior, Problem};
use crate::row_store::ColumnStats;
use crate::term::{Form, Margin, MarginSpec};

/// A term whose effective degrees of freedom pass this share of its coefficients is hardly
/// penalised, so it is its basis that keeps it smooth.
const MOST_EDF_SHARE: f64 = 0.9;
/// A sample of this many rows shows any pattern that is large enough to matter.
const MOST_ROWS: usize = 50_000;

/// Names the terms whose effective degrees of freedom, in `edf`, are near their limit, unless the
/// rows' scores show that they miss little.
pub fn small_bases(
    problem: &Problem<'_>,
    posterior: &Posterior,
    edf: &[f64],
) -> Result<Option<Warning>> {
    let (layout, row_store) = (&problem.design.layout, problem.row_store);
    let is_suspect =
        |&place: &usize| is_used_up(&layout.terms[place], edf[place], &row_store.stats);
    let suspects = Vec::from_iter((0..layout.terms.len()).filter(is_suspect));
    let coarse = coarse_meshes(problem, posterior);
    if suspects.is_empty() {
        return Ok(small_basis_warning(layout, coarse));
    }
    let mean = &posterior.moments.mean;
    let mut patterns =
        Patterns::new(problem.design, &problem.likelihood, mean, &suspects, row_store.rows());
    add_rows(&mut patterns, problem)?;
    let small = patterns.found(edf).filter(|(_, pattern)| pattern.is_none_or(|own| own.is_large));
    Ok(small_basis_warning(layout, small.map(|(place, _)| place).chain(coarse)))
}

/// The places of the fields whose range is too short for their mesh to show.
fn coarse_meshes(problem: &Problem<'_>, posterior: &Posterior) -> impl Iterator<Item = usize> {
    /// With fewer edges than this in a range, the mesh's field has a variance far from the Matérn's.
    const FEWEST_EDGES: f64 = 2.0;
    problem.penalties.terms.iter().filter_map(|owner| {
        let [Margin::Mesh(mesh)] = &owner.term.basis.margins[..] else { return None };
        let range = posterior.marginals[owner.taus.end - 1].mean.exp();
        (range < FEWEST_EDGES * mesh.geometry.spacing).then_some(owner.index)
    })
}

/// One warning for all the terms at these places, if there are any.
pub fn small_basis_warning(
    layout: &Layout,
    places: impl Iterator<Item = usize>,
) -> Option<Warning> {
    about_all(places.map(|place| &layout.terms[place]))
        .map(|(term, subjects)| Warning::SmallBasis { term, subjects })
}

fn add_rows(patterns: &mut Patterns<'_>, problem: &Problem<'_>) -> Result<()> {
    let sample =
        (problem.row_store.rows() > MOST_ROWS).then(|| problem.row_store.thinned(MOST_ROWS));
    let sample = sample.transpose()?;
    let row_store = sample.as_ref().unwrap_or(problem.row_store);
    row_store.each(&mut |frame| {
        let model_frame = problem.model_frame(frame, 0)?;
        patterns.add(&model_frame.sources, &model_frame.responses, frame.weights());
        Ok(())
    })?;
    row_store.add_up(&[], &mut patterns.sums_mut())
}

fn is_used_up(term: &PlacedTerm, edf: f64, stats: &ColumnStats) -> bool {
    let is_estimated = term
        .penalty
        .as_ref()
        .is_some_and(|own| own.hyperparameters.iter().any(|own| own.prior.fixed().is_none()));
    let could_grow = |(spec, margin): (&MarginSpec, &Margin)| match (spec, margin) {
        (_, Margin::Spline(spline)) => {
            let distinct = stats.numbers(spline.variable.name).distinct.as_ref();
            distinct.is_none_or(|values| values.len() > spline.knots.size())
        }
        (MarginSpec::Kriging { k, .. }, _) => margin.size() == *k,
        _ => false,
    };
    is_estimated
        && !matches!(term.spec.form, Form::Gmrf(..))
        && edf > MOST_EDF_SHARE * term.dimension() as f64
        && term.spec.margins.iter().zip(&term.basis.margins).any(could_grow)
}
