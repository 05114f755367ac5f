//! Fits that have converged, but to values at which their answers do not hold.

use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::{Link, Parameter};
use crate::infer::Warning;
use crate::infer::about_all;
use crate::posterior::{Extent, Moments, Problem, RowEffects};
use crate::term::Margin;

/// On a log or logit scale, no effect that the data support is this large or this uncertain.
const WILD_EFFECT: f64 = 40.0;
const WILD_SD: f64 = 10.0;
/// Nor is a mean or a typical response this many times the greatest that was seen. An inverse
/// Gaussian's can be, since its likelihood levels off as the mean grows.
const WILD_EXCESS: f64 = 10.0;
/// At this sd, the interval of a scale spans a factor of 350. Its lower tail is then far thinner
/// than the Gaussian's.
const VAGUE_SD: f64 = 1.5;

impl Extent {
    fn is_wild(self, ceiling: f64) -> bool {
        self.low < -WILD_EFFECT || self.high > ceiling || self.sd > WILD_SD
    }

    fn is_vague(self, parameter: &Parameter) -> bool {
        parameter.sd_as_scale(self.sd) > VAGUE_SD
    }
}

/// Warns of smooths with an implausibly large effect at some fitted row, and of scales that are
/// very uncertain at one. Takes a pass only if a smooth's own coefficients are that extreme.
pub fn extreme_rows(problem: &Problem<'_>, moments: &Moments) -> Result<Vec<Warning>> {
    let Problem { design, likelihood, .. } = problem;
    let (parameters, links) = (likelihood.kernel().parameters(), likelihood.links());
    let is_scale = |at: usize| likelihood.is_scale(at);
    let terms =
        design.layout.terms.iter().filter(|term| problem.likelihood.has_no_units(term.predictor));
    let mut suspects =
        Vec::from_iter(terms.filter_map(|term| Some((term, Extent::of_smooth(term, moments)?))));
    // Several terms may pass the ceiling together, and the highest is then named.
    let first = suspects.iter().filter(|(term, _)| term.predictor == 0);
    let together: f64 = first.map(|(_, own)| own.high.max(0.0)).sum();
    let first = suspects.iter_mut().filter(|(term, _)| term.predictor == 0);
    if let Some((_, highest)) = first.max_by(|a, b| a.1.high.total_cmp(&b.1.high)) {
        highest.high = together;
    }
    // On even knots, a logit goes that far only where the classes are all but separated, which
    // is harmless.
    let may_be_wild = |term: &PlacedTerm, own: Extent| {
        own.is_wild(ceiling(problem, term.predictor))
            && (is_skewed(term) || links[term.predictor] == Link::Log)
    };
    suspects.retain(|(term, own)| {
        may_be_wild(term, *own)
            || own.is_vague(&parameters[term.predictor]) && is_scale(term.predictor)
    });
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    let ceilings = Vec::from_iter((0..parameters.len()).map(|at| ceiling(problem, at)));
    let counts = RowEffects::new(problem, moments).count(&|row| {
        let (at, own) = (row.predictor, Extent::of_row(row));
        [own.is_wild(ceilings[at]), own.is_vague(&parameters[at])]
    })?;
    let is_wild = |(term, own): &&(&PlacedTerm, Extent)| {
        may_be_wild(term, *own) && counts[term.predictor][0] > 0.0
    };
    let wild = about_all(suspects.iter().filter(is_wild).map(|&(term, _)| term));
    let is_vague = |&at: &usize| is_scale(at) && counts[at][0] == 0.0 && counts[at][1] > 0.0;
    let vague = (0..parameters.len()).filter(is_vague);
    let vague = vague.map(|at| Warning::VagueShape { parameter: parameters[at].name.to_owned() });
    Ok(wild
        .map(|(term, subjects)| Warning::WildEffect { term, subjects })
        .into_iter()
        .chain(vague)
        .collect())
}

/// The greatest effect on a predictor that is not wild.
fn ceiling(problem: &Problem<'_>, predictor: usize) -> f64 {
    let greatest = problem.responses.greatest();
    let is_ln_response = predictor == 0 && problem.likelihood.links()[0] == Link::Log;
    let are_all_seen = problem.responses.spec().is_all_seen() && problem.earlier.is_none();
    if is_ln_response && are_all_seen && greatest > 0.0 {
        WILD_EFFECT.min((WILD_EXCESS * greatest).ln() - problem.design.offsets[0])
    } else {
        WILD_EFFECT
    }
}

fn is_skewed(term: &PlacedTerm) -> bool {
    term.basis
        .margins
        .iter()
        .any(|margin| matches!(margin, Margin::Spline(own) if !own.knots.is_even()))
}
