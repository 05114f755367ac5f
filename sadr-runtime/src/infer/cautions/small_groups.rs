//! Recognises random effects whose groups say too little for a Gaussian q.
//!
//! Two things go wrong. A group's own posterior is skewed if it is wide on a log or logit scale, or
//! if its rows are censored, and that biases the sd between groups. And where that sd competes with
//! the family's own scale, the rows' factors hold at one τ only, and overstate the scale's variance.

use crate::algebra::PriorPrecision;
use crate::design::{PlacedTerm, listed};
use crate::family::Link;
use crate::infer::Warning;
use crate::math::Vector;
use crate::posterior::{FactorSums, Marginal, Posterior, Problem};
use crate::term::{Form, GmrfKind};

/// Above this sd of a typical group's effect, the sd of τ is under three quarters of the sampler's.
const MOST_GROUP_SD: f64 = 1.0;
/// Below this one, a group's posterior is as good as Gaussian.
const HARMLESS_GROUP_SD: f64 = 0.5;
/// Between the two, each group biases τ a little, and many groups make τ precise. The bias reaches
/// half of τ's sd when the sum of all the groups' effects has this sd.
const MOST_TOTAL_SD: f64 = 11.0;
/// The most by which the groups' effects may multiply the sd of a scale's or a shape's intercept.
const MOST_WIDENING: f64 = 1.5;
/// Groups of this many rows fix the scale by themselves.
const ENOUGH_ROWS: usize = 8;

/// `sums` are the factors of all the `rows`.
pub fn small_groups(
    problem: &Problem<'_>,
    posterior: &Posterior,
    sums: &FactorSums,
    rows: usize,
) -> Option<Warning> {
    let mut terms = random_effects(problem).peekable();
    terms.peek()?;
    let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
    let precisions = sums.precision.diagonal() + penalty.diagonal();
    let is_doubtful = |term: &&PlacedTerm| {
        is_skewed(problem, &posterior.moments.mean, term, &precisions)
            || may_compete(problem, term, rows)
                && widening(problem, posterior, sums, &penalty, term) > MOST_WIDENING
    };
    listed(terms.filter(is_doubtful)).map(|term| Warning::SmallGroups { term })
}

/// The likely cause of a stall.
pub fn stuck_on_small_groups(problem: &Problem<'_>, rows: usize) -> Option<Warning> {
    let terms = random_effects(problem).filter(|term| may_compete(problem, term, rows));
    listed(terms).map(|term| Warning::SmallGroups { term })
}

fn random_effects<'a>(problem: &Problem<'a>) -> impl Iterator<Item = &'a PlacedTerm> {
    problem.design.layout.terms.iter().filter(|term| {
        term.basis.is_by_group()
            || matches!(term.spec.form, Form::Gmrf(kind, _) if kind != GmrfKind::Matern)
    })
}

fn may_compete(problem: &Problem<'_>, term: &PlacedTerm, rows: usize) -> bool {
    // A dispersion that is integrated together with the term's sd has no such trouble.
    let is_allowed_for = term.is_sparse && problem.penalties.dispersion().is_some();
    !is_allowed_for
        && problem.design.predictors() > 1
        && rows < ENOUGH_ROWS * term.coefficients.len()
}

/// `precisions` are those of each coefficient given all the others.
fn is_skewed(problem: &Problem<'_>, mean: &Vector, term: &PlacedTerm, precisions: &Vector) -> bool {
    let Some(unit) = skew_unit(problem, mean, term.predictor) else { return false };
    let effects = term.coefficients.start..term.coefficients.end - term.basis.latent;
    let variance: f64 = effects.clone().map(|at| precisions[at].recip()).sum();
    let total_sd = variance.sqrt() / unit;
    let group_sd = total_sd / (effects.len() as f64).sqrt();
    group_sd > MOST_GROUP_SD || group_sd > HARMLESS_GROUP_SD && total_sd > MOST_TOTAL_SD
}

/// The change in a predictor over which a row's log-likelihood departs from a parabola. `None` for
/// the location of a continuous response that is seen exactly, where it hardly does.
fn skew_unit(problem: &Problem<'_>, mean: &Vector, predictor: usize) -> Option<f64> {
    let (likelihood, unit) = (problem.likelihood, problem.design.units[predictor]);
    let is_location = predictor == 0
        && likelihood.links()[0] == Link::Identity
        && !likelihood.kernel().support().is_discrete();
    let noise = || problem.typical_distribution(mean).parameter("sigma").unwrap_or(unit);
    if is_location { problem.responses.spec().is_censored().then(noise) } else { Some(unit) }
}

/// The greatest ratio of another predictor's intercept's sd to what it is with the term held still.
fn widening(
    problem: &Problem<'_>,
    posterior: &Posterior,
    sums: &FactorSums,
    penalty: &PriorPrecision,
    term: &PlacedTerm,
) -> f64 {
    let Some(held) = sums.precision.factorise(&penalty.holding(term.coefficients.clone())) else {
        return f64::INFINITY;
    };
    let terms = problem.design.layout.terms.iter();
    let intercepts =
        terms.filter(|own| own.predictor != term.predictor && own.basis.is_intercept());
    let ratio = |own: &PlacedTerm| {
        let (at, mut unit) = (own.coefficients.start, Vector::zeros(sums.shift.len()));
        unit[at] = 1.0;
        (posterior.moments.covariance.get(at, at) / held.solve(&unit)[at]).sqrt()
    };
    intercepts.map(ratio).fold(0.0, f64::max)
}
