//! Warnings about a model and its data that leave a fit converged.

mod collisions;
mod crossings;
pub(super) mod drift;
mod edges;
mod extremes;
mod far_values;
pub(super) mod patterns;
mod replication;
mod sandwich;
mod shapes;
pub(super) mod small_basis;
pub(super) mod small_groups;
pub(super) mod tails;
pub(super) mod weights;

use self::collisions::near_collisions;
use self::crossings::thin_crossings;
use self::edges::{abrupt_end, open_mean, open_scale};
use self::extremes::extreme_rows;
use self::replication::single_row_groups;
use self::sandwich::narrow_bands;
use self::shapes::{contested_scale, vague_shapes};
use self::small_basis::small_bases;
use self::small_groups::{small_groups, stuck_on_small_groups};
use super::inference::edf_by_predictor;
use super::{MethodReport, Warning};
use crate::data::Variable;
use crate::error::Result;
use crate::family::Given;
use crate::posterior::{FactorSums, Posterior, Problem};
use crate::term::{Coding, MarginSpec};

/// Where a method ended.
pub struct Ending<'a> {
    pub posterior: &'a Posterior,
    /// The Gaussian that stands for the rows' likelihood.
    pub factors: Option<&'a FactorSums>,
    /// Each term's effective degrees of freedom.
    pub edf: &'a [f64],
    /// An update counts the earlier rows too.
    pub rows: usize,
    pub is_sampler: bool,
    /// Why it has not converged.
    pub shortfall: Option<&'a Warning>,
    pub remarks: &'a MethodReport,
}

pub fn cautions(problem: &Problem<'_>, ending: &Ending<'_>) -> Result<Vec<Warning>> {
    let Ending { posterior, edf, rows, shortfall, .. } = *ending;
    let mut warnings = about_rows(problem);
    let parameters = problem.likelihood.kernel().parameters();
    let fenced = problem.design.fences.iter().map(|own| parameters[own.predictor].name.to_owned());
    warnings.extend(fenced.map(|parameter| Warning::Fenced { parameter }));
    warnings.extend(far_values::far_values(problem)?);
    warnings.extend(near_collisions(problem.design, &posterior.moments.covariance));
    warnings.extend(small_bases(problem, posterior, edf)?);
    warnings.extend(islands(problem));

    let is_stuck = shortfall == Some(&Warning::Stalled);
    let single_rows = single_row_groups(problem, rows, is_stuck);
    if shortfall.is_none() {
        warnings.extend(doubts(problem, ending)?);
        warnings.extend(ending.factors.and_then(|sums| thin_crossings(problem, posterior, sums)));
    }
    // A far row is the usual reason why an ascent gets stuck near its optimum.
    if is_stuck || shortfall == Some(&Warning::StepLimit) && ending.remarks.doubt.is_some() {
        warnings.extend(extreme_rows(problem, &posterior.moments)?);
    }
    // Groups of one row are small too, but have a warning of their own.
    if single_rows.is_empty() {
        match (shortfall, ending.factors) {
            (None, Some(sums)) if !ending.is_sampler => {
                warnings.extend(small_groups(problem, ending, sums))
            }
            (Some(Warning::Stalled), _) => warnings.extend(stuck_on_small_groups(problem, rows)),
            _ => {}
        }
    }
    warnings.extend(single_rows);
    if shortfall != Some(&Warning::Cancelled) {
        let of_location = edf_by_predictor(problem.design, edf)[0];
        warnings.extend(narrow_bands(problem, &posterior.moments, rows, of_location)?);
    }
    Ok(warnings)
}

fn about_rows(problem: &Problem<'_>) -> Vec<Warning> {
    let stats = &problem.row_store.stats;
    let mut warnings =
        Vec::from_iter((stats.dropped > 0).then_some(Warning::DroppedRows { rows: stats.dropped }));
    for left_out in [true, false] {
        let mut places = stats.total_rows.iter().filter(|(_, own)| *own == left_out);
        warnings.extend(places.next().map(|(place, _)| Warning::TotalRow {
            place: place.clone(),
            files: 1 + places.count(),
            left_out,
        }));
    }
    let (responses, support) = (&problem.responses, problem.likelihood.kernel().support());
    let allows_zeros =
        responses.spec().truncated_below == Some(Given::Fixed(0.0)) && support.is_discrete();
    warnings.extend((allows_zeros && responses.least() > 0.0).then_some(Warning::ZerosNotExcluded));
    warnings
}

fn islands(problem: &Problem<'_>) -> Vec<Warning> {
    let (stats, mut warnings) = (&problem.row_store.stats, Vec::new());
    for term in &problem.design.layout.terms {
        if let [.., MarginSpec::Levels(Variable { column, .. }, Coding::Regions)] =
            *term.spec.margins
        {
            let regions = stats.graph(column).map(|graph| graph.unlisted).unwrap_or_default();
            let islands = (!regions.is_empty())
                .then(|| Warning::Islands { column: column.to_owned(), regions });
            warnings.extend(islands.filter(|islands| !warnings.contains(islands)));
        }
    }
    warnings
}

/// The signs that a converged fit's answers may be off. The method's own doubt comes first, unless
/// it is only that the fit was hard to settle and another names the cause.
fn doubts(problem: &Problem<'_>, ending: &Ending<'_>) -> Result<Vec<Warning>> {
    let moments = &ending.posterior.moments;
    let mut doubts = extreme_rows(problem, moments)?;
    if doubts.is_empty() {
        doubts.extend(open_mean(problem, moments)?.or(open_scale(
            problem,
            moments,
            ending.is_sampler,
        )?));
    }
    doubts.extend(abrupt_end(problem, moments));
    for vague in vague_shapes(problem, moments).into_iter().chain(contested_scale(
        problem,
        ending.edf,
        ending.rows,
    )) {
        if !doubts.contains(&vague) {
            doubts.push(vague);
        }
    }
    if let Some(own) =
        ending.remarks.doubt.as_ref().filter(|&own| *own != Warning::Unsettled || doubts.is_empty())
    {
        doubts.insert(0, own.clone());
    }
    // A vague shape troubles only a Gaussian.
    doubts.retain(|own| !(ending.is_sampler && matches!(own, Warning::VagueShape { .. })));
    Ok(doubts)
}
