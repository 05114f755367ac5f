//! Recognises random effects whose groups say too little for a Gaussian q.
//!
//! Two things go wrong. A group's own posterior is skewed if it is wide on a log or logit scale, or
//! if its rows are censored, and that biases the sd between groups. And where that sd competes with
//! the family's own scale, the rows' factors hold at one τ only, and overstate the scale's variance.

use super::Ending;
use crate::algebra::PriorPrecision;
use crate::design::PlacedTerm;
use crate::family::Link;
use crate::infer::Warning;
use crate::infer::about_all;
use crate::math::Vector;
use crate::posterior::{FactorSums, Grouping, Marginal, Posterior, Problem};
use crate::term::{Form, GmrfKind};

/// Above this sd of a typical group's effect, the sd of τ is under three quarters of the sampler's.
const MOST_GROUP_SD: f64 = 1.0;
/// Below this one, a group's posterior is as good as Gaussian.
const HARMLESS_GROUP_SD: f64 = 0.5;
/// Between the two, each group biases τ a little, and many groups make τ precise. The bias reaches
/// half of τ's sd when the sum of all the groups' effects has this sd.
const MOST_TOTAL_SD: f64 = 11.0;
/// The most by which the groups' effects may multiply the sd of a scale's or a shape's intercept.
const MOST_WIDENING: f64 = 1.3;
/// Groups of this many rows fix the scale by themselves.
const ENOUGH_ROWS: usize = 8;

/// A correction is worth making where the sd of a typical group's effect is above this, or where its
/// variance times the root of the number of groups is. A mean is off by about a tenth of that, in sds.
const CORRECTED_GROUP_SD: f64 = 0.7;
const CORRECTED_BIAS: f64 = 2.5;

/// `sums` are the factors of all the rows.
pub fn small_groups(
    problem: &Problem<'_>,
    ending: &Ending<'_>,
    sums: &FactorSums,
) -> Option<Warning> {
    let Ending { posterior, rows, remarks, .. } = *ending;
    let mut terms = random_effects(problem).filter(|term| !remarks.has_integrated(term)).peekable();
    terms.peek()?;
    let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
    let is_skewed = |(sd, groups): (f64, f64)| {
        sd > MOST_GROUP_SD || sd > HARMLESS_GROUP_SD && sd * groups.sqrt() > MOST_TOTAL_SD
    };
    let is_doubtful = |term: &&PlacedTerm| {
        group_sd(problem, posterior, sums, term).is_some_and(is_skewed)
            || may_compete(problem, term, rows)
                && widening(problem, posterior, sums, &penalty, term) > MOST_WIDENING
    };
    about_all(terms.filter(is_doubtful))
        .map(|(term, subjects)| Warning::SmallGroups { term, subjects })
}

/// Whether a Gaussian may be off by a quarter of an sd in a mean, or by an eighth in an sd.
pub fn could_be_bettered(
    problem: &Problem<'_>,
    posterior: &Posterior,
    sums: &FactorSums,
    term: &PlacedTerm,
) -> bool {
    let (rows, skew) = (problem.row_store.rows(), group_sd(problem, posterior, sums, term));
    // Quadrature is cheap, so it is used sooner than a sampler.
    let is_cheap =
        Grouping::term(problem).is_some_and(|own| own.term.coefficients == term.coefficients);
    let (enough_rows, slack) = if is_cheap { (2 * ENOUGH_ROWS, 0.6) } else { (ENOUGH_ROWS, 1.0) };
    let is_skewed = |(sd, groups): (f64, f64)| {
        sd > slack * CORRECTED_GROUP_SD || sd * sd * groups.sqrt() > slack * CORRECTED_BIAS
    };
    // The rows' factors hold at one τ, which matters where a level has few and they bend with its effect
    // or with a scale. Those of sparse terms are solved for again at each τ.
    let can_move =
        problem.design.predictors() > 1 || skew.is_some_and(|own| own.0 > 0.3 * CORRECTED_GROUP_SD);
    let is_thin = can_move && !term.is_sparse && rows < enough_rows * term.coefficients.len();
    is_thin || skew.is_some_and(is_skewed) || may_compete(problem, term, rows)
}

/// The likely cause of a stall.
pub fn stuck_on_small_groups(problem: &Problem<'_>, rows: usize) -> Option<Warning> {
    let terms = random_effects(problem).filter(|term| may_compete(problem, term, rows));
    about_all(terms).map(|(term, subjects)| Warning::SmallGroups { term, subjects })
}

pub fn random_effects<'a>(problem: &Problem<'a>) -> impl Iterator<Item = &'a PlacedTerm> {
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

/// The sd of a typical group's effect given all else, in [`skew_unit`]s; and the number of groups.
fn group_sd(
    problem: &Problem<'_>,
    Posterior { moments, marginals }: &Posterior,
    sums: &FactorSums,
    term: &PlacedTerm,
) -> Option<(f64, f64)> {
    let unit = skew_unit(problem, &moments.mean, term.predictor)?;
    let prior = problem.penalties.precision(&Marginal::means(marginals)).diagonal();
    let effects = term.coefficients.start..term.coefficients.end - term.basis.latent;
    let variance: f64 =
        effects.clone().map(|at| (sums.precision.get(at, at) + prior[at]).recip()).sum();
    let groups = effects.len() as f64;
    Some(((variance / groups).sqrt() / unit, groups))
}

/// The change in a predictor over which a row's log-likelihood departs from a parabola. `None` if it
/// never does.
fn skew_unit(problem: &Problem<'_>, mean: &Vector, predictor: usize) -> Option<f64> {
    let (likelihood, unit) = (&problem.likelihood, problem.design.units[predictor]);
    let is_location = predictor == 0
        && likelihood.links()[0] == Link::Identity
        && !likelihood.kernel().support().is_discrete();
    if predictor == 0 && problem.is_parabola_in_location() {
        return None;
    }
    let noise = || problem.typical_distribution(mean).parameter("sigma").unwrap_or(unit);
    Some(if is_location { noise() } else { unit })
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
