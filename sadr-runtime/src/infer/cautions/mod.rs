//! Warnings about a model and its data that leave a fit converged.

pub(super) mod collisions;
pub(super) mod drift;
pub(super) mod extremes;
pub(super) mod patterns;
pub(super) mod replication;
pub(super) mod sandwich;
pub(super) mod small_basis;
pub(super) mod small_groups;
pub(super) mod weights;

use self::collisions::near_collisions;
use self::extremes::{abrupt_end, extreme_rows};
use self::small_basis::small_bases;
use super::Warning;
use crate::algebra::Symmetric;
use crate::data::Variable;
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::Given;
use crate::math::{Cholesky, Matrix};
use crate::posterior::{Moments, Problem};
use crate::term::{Coding, MarginSpec};

/// A shape is vague if its unpenalised effects together keep more than this share of their prior's
/// sd. The example `few_rows` measures how well that tells the fits whose bands are too narrow.
const MOST_SHAPE_SD: f64 = 0.2;
/// Two shapes, or one as steep as an extreme-value index, are vague on fewer rows than this however
/// narrow the Gaussian has come out.
const FEWEST_ROWS: f64 = 100.0;
const STEEP: f64 = 4.0;

/// `edf` has each term's effective degrees of freedom.
pub fn cautions(problem: &Problem<'_>, moments: &Moments, edf: &[f64]) -> Result<Vec<Warning>> {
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
    warnings.extend(near_collisions(problem.design, &moments.covariance));
    warnings.extend(small_bases(problem, &moments.mean, edf)?);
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
    Ok(warnings)
}

/// The signs that a converged fit's answers may be off. The method's `own` doubt comes first, unless
/// it is only that the fit was hard to settle and another names the cause.
pub fn doubts(
    problem: &Problem<'_>,
    moments: &Moments,
    own: Option<Warning>,
) -> Result<Vec<Warning>> {
    let mut doubts = extreme_rows(problem, moments)?;
    doubts.extend(abrupt_end(problem, moments));
    for vague in vague_shapes(problem, moments) {
        if !doubts.contains(&vague) {
            doubts.push(vague);
        }
    }
    if let Some(own) = own.filter(|own| *own != Warning::Unsettled || doubts.is_empty()) {
        doubts.insert(0, own);
    }
    Ok(doubts)
}

/// The shape parameters for which a Gaussian is a doubtful stand-in.
fn vague_shapes(problem: &Problem<'_>, moments: &Moments) -> Vec<Warning> {
    let design = problem.design;
    let of_term = |term| unpenalised_variance(term, &moments.covariance);
    let sd = |predictor: usize| {
        let terms = design.layout.terms.iter().filter(|term| term.predictor == predictor);
        terms.filter_map(of_term).sum::<f64>().sqrt() / design.units[predictor]
    };
    let parameters = problem.likelihood.kernel().parameters().iter().enumerate();
    // A parameter that separates from the rest of the likelihood is a logistic regression, which a
    // Gaussian approximates well.
    let shapes = parameters.filter(|(_, own)| !own.is_separate && own.prior_sd.is_some());
    let earlier_rows = problem.earlier.as_ref().map_or(0, |earlier| earlier.rows);
    let has_few_rows = (shapes.clone().count() > 1
        || shapes.clone().any(|(_, own)| own.steepness >= STEEP))
        && problem.responses.spread.total_weight + (earlier_rows as f64) < FEWEST_ROWS;
    let vague = shapes.filter(|&(predictor, own)| {
        has_few_rows || own.prior_sd.is_some_and(|prior| sd(predictor) > MOST_SHAPE_SD * prior)
    });
    vague.map(|(_, own)| Warning::VagueShape { parameter: own.name.to_owned() }).collect()
}

/// The variance of the term's least certain unpenalised effect; not their sum, since a row has only
/// one of a factor's levels. It is conditional on the penalised coefficients, whose trend is
/// confounded with the linear part however many rows there are.
fn unpenalised_variance(term: &PlacedTerm, covariance: &Symmetric) -> Option<f64> {
    let penalty = term.penalty.as_ref()?;
    let start = term.coefficients.start;
    let (straight, wiggles): (Vec<_>, Vec<_>) =
        term.coefficients.clone().partition(|at| penalty.is_fixed(at - start));
    if straight.is_empty() {
        return None;
    }
    // The last block of a Cholesky factor is that of the covariance given the rest.
    let order = [&wiggles[..], &straight[..]].concat();
    let own = Matrix::from_fn(order.len(), order.len(), |i, j| covariance.get(order[i], order[j]));
    let lower = Cholesky::new(own)?.lower;
    let given = lower.view_range(wiggles.len().., wiggles.len()..);
    let variance = given.row_iter().map(|row| row.norm_squared()).fold(0.0, f64::max);
    Some(variance * penalty.flat_size.powi(2))
}
