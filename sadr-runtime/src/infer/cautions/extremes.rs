//! Fits that have converged, but to values at which their answers do not hold.

use crate::design::{Design, PlacedTerm, listed};
use crate::error::Result;
use crate::family::{Fence, Link, MAX_PARAMETERS, Parameter, Support};
use crate::infer::Warning;
use crate::math::{Matrix, empirical_quantiles_at};
use crate::posterior::{Moments, Problem, RowEffect, RowEffects};
use crate::term::{Form, Margin};

/// On a log or logit scale, no effect that the data support is this large or this uncertain.
const WILD_EFFECT: f64 = 40.0;
const WILD_SD: f64 = 10.0;
/// Nor is a mean or a typical response this many times the greatest that was seen. An inverse
/// Gaussian's can be, since its likelihood levels off as the mean grows.
const WILD_EXCESS: f64 = 10.0;
/// At this sd, the interval of a scale spans a factor of 350. Its lower tail is then far thinner
/// than the Gaussian's.
const VAGUE_SD: f64 = 1.5;

/// The interval next to a distribution's upper limit, as a share of the distance from its centre to
/// that limit.
const LAST_STRETCH: f64 = 0.05;
/// With more probability than this in it, the shape of a `Gev` or `GeneralizedPareto` is below −½.
/// Their estimates are then no longer asymptotically Gaussian (Smith 1985).
const MOST_AT_END: f64 = 0.002;

/// A predictor's posterior at its most extreme row, or at its most extreme B-spline coefficient.
#[derive(Clone, Copy)]
struct Extent {
    /// The least effect and the greatest.
    low: f64,
    high: f64,
    sd: f64,
}

impl Extent {
    fn is_wild(self, ceiling: f64) -> bool {
        self.low < -WILD_EFFECT || self.high > ceiling || self.sd > WILD_SD
    }

    fn is_vague(self, parameter: &Parameter) -> bool {
        self.sd_of_scale(parameter) > VAGUE_SD
    }

    /// A scale has a steepness of 2, and a variance of 1.
    fn sd_of_scale(self, parameter: &Parameter) -> f64 {
        0.5 * parameter.steepness.min(2.0) * self.sd
    }
}

/// Warns of smooths with an implausibly large effect at some fitted row, and of scales that are
/// very uncertain at one. Takes a pass only if a smooth's own coefficients are that extreme.
pub fn extreme_rows(problem: &Problem<'_>, moments: &Moments) -> Result<Vec<Warning>> {
    let Problem { design, likelihood, .. } = problem;
    let (parameters, links) = (likelihood.kernel().parameters(), likelihood.links());
    let is_scale = |at: usize| is_scale(problem, at);
    let terms =
        design.layout.terms.iter().filter(|term| problem.likelihood.has_no_units(term.predictor));
    let mut suspects =
        Vec::from_iter(terms.filter_map(|term| Some((term, extent(term, moments)?))));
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
    let counts = count_rows(problem, moments, &|at, own| {
        [own.is_wild(ceilings[at]), own.is_vague(&parameters[at])]
    })?;
    let is_wild = |(term, own): &&(&PlacedTerm, Extent)| {
        may_be_wild(term, *own) && counts[term.predictor][0] > 0.0
    };
    let wild = listed(suspects.iter().filter(is_wild).map(|&(term, _)| term));
    let is_vague = |&at: &usize| is_scale(at) && counts[at][0] == 0.0 && counts[at][1] > 0.0;
    let vague = (0..parameters.len()).filter(is_vague);
    let vague = vague.map(|at| Warning::VagueShape { parameter: parameters[at].name.to_owned() });
    Ok(wild.map(|term| Warning::WildEffect { term }).into_iter().chain(vague).collect())
}

/// Fences for the predictors with a smooth that reach beyond one at some fitted row.
pub fn broken_fences(problem: &Problem<'_>, moments: &Moments) -> Result<Vec<Fence>> {
    let median = |effects: &Vec<RowEffect>| {
        empirical_quantiles_at(&mut Vec::from_iter(effects.iter().map(|own| own.mean)), [0.5])[0]
    };
    let medians = Vec::from_iter(problem.typical_effects(moments)?.iter().map(median));
    let counts = count_rows(problem, moments, &|at, own| {
        [(own.high - medians[at]).abs() + 2.0 * own.sd > Fence::REACH]
    })?;
    let Design { layout, offsets, .. } = problem.design;
    let has_smooth =
        |at: usize| layout.terms.iter().any(|term| term.predictor == at && term.splines() > 0);
    let broken = (0..offsets.len())
        .filter(|&at| problem.likelihood.has_no_units(at) && has_smooth(at) && counts[at][0] > 0.0);
    Ok(broken.map(|at| Fence { predictor: at, centre: offsets[at] + medians[at] }).collect())
}

fn is_scale(Problem { likelihood, .. }: &Problem<'_>, at: usize) -> bool {
    at > 0 && likelihood.links()[at] == Link::Log && !likelihood.kernel().support().is_discrete()
}

/// A smooth that rests on few rows in places, and so leaves its predictor uncertain at some fitted row. Such
/// rows often bound it on one side only, as counts of 0 do, and a loose scale gives the location heavy tails.
/// Takes a pass only if the smooth's own coefficients are that uncertain.
pub fn loose_smooth<'a>(
    problem: &Problem<'a>,
    moments: &Moments,
) -> Result<Option<&'a PlacedTerm>> {
    /// A scale that is estimated from three rows has this sd of its logarithm.
    const MOST_SD_OF_SCALE: f64 = 0.4;
    /// A shape's likelihood levels off, so its tail grows long as soon.
    const MOST_SD_OF_SHAPE: f64 = 0.4;
    /// In 26 Poisson and Bernoulli fits, no end of an interval was off by over a tenth of its width below
    /// this sd. Above it, most fits had one that was.
    const MOST_SD: f64 = 1.0;
    let (parameters, links) =
        (problem.likelihood.kernel().parameters(), problem.likelihood.links());
    let is_loose = |at: usize, own: Extent| match &parameters[at] {
        scale if at == 1 && is_scale(problem, at) => own.sd_of_scale(scale) > MOST_SD_OF_SCALE,
        other if other.is_in_units() && links[at] != Link::Log => false,
        shape if shape.is_shape() => own.sd * shape.steepness.min(1.0) > MOST_SD_OF_SHAPE,
        other => own.sd * other.steepness.min(1.0) > MOST_SD,
    };
    let terms = problem.design.layout.terms.iter();
    let mut suspects =
        Vec::from_iter(terms.filter_map(|term| Some((term, extent(term, moments)?))));
    suspects.retain(|&(term, own)| is_loose(term.predictor, own));
    if suspects.is_empty() {
        return Ok(None);
    }
    let counts = count_rows(problem, moments, &|at, own| [is_loose(at, own)])?;
    suspects.retain(|(term, _)| counts[term.predictor][0] > 0.0);
    Ok(suspects.into_iter().max_by(|a, b| a.1.sd.total_cmp(&b.1.sd)).map(|(term, _)| term))
}

/// Warns of an uncertain mean whose likelihood levels off as it grows, as an inverse Gaussian's does.
/// Its posterior then has a long upper tail, which a Gaussian misses.
pub fn open_mean(problem: &Problem<'_>, moments: &Moments) -> Result<Option<Warning>> {
    /// In 2,400 simulated fits, a sixth of those with so many rows above this sd had bands that missed
    /// 30 % of the truth, and one in seventy of the rest.
    const MOST_SD: f64 = 1.0;
    const MOST_SHARE: f64 = 0.1;
    let (likelihood, kernel) = (&problem.likelihood, problem.likelihood.kernel());
    if kernel.support() != Support::Positive || likelihood.links()[0] != Link::Log {
        return Ok(None);
    }
    let [far, further] = [10.0, 20.0].map(|ln_mean| {
        let mut eta = [0.0; MAX_PARAMETERS];
        eta[0] = ln_mean;
        likelihood.distribution(&eta, problem.responses.known()).ln_density(1.0)
    });
    if !(-0.01..0.01).contains(&(further - far)) {
        return Ok(None);
    }
    let [uncertain] = count_rows(problem, moments, &|_, own| [own.sd > MOST_SD])?[0];
    let parameter = kernel.parameters()[0].name.to_owned();
    Ok((uncertain > MOST_SHARE * problem.row_store.rows() as f64)
        .then_some(Warning::VagueShape { parameter }))
}

/// Warns of a Box-Cox family whose law is much cut off at y = 0. Its likelihood then levels off along a
/// curve on which `sigma` grows and `mu` follows. A Gaussian stays at the near end of that, and a sampler goes
/// as far as the prior lets it.
pub fn open_scale(
    problem: &Problem<'_>,
    moments: &Moments,
    is_sampler: bool,
) -> Result<Option<Warning>> {
    /// The cut is 1 / |σν| sds away, so at this |σν| it takes a sixth of a normal.
    const MOST_PRODUCT: f64 = 1.0;
    const MOST_SHARE: f64 = 0.01;
    let kernel = problem.likelihood.kernel();
    if !kernel.is_cut_off() || problem.likelihood.links()[1] != Link::Log {
        return Ok(None);
    }
    let typical = problem.typical_distribution(&moments.mean);
    let power = typical.parameter(kernel.parameters()[2].name).unwrap_or(0.0);
    let ceiling = (MOST_PRODUCT / power.abs()).ln() - problem.design.offsets[1];
    // The prior moves an interval's end if it reaches that far.
    let sds = if is_sampler { 2.0 } else { 0.0 };
    let [cut_off] = count_rows(problem, moments, &|_, own| [own.high + sds * own.sd > ceiling])?[1];
    let name = |at: usize| kernel.parameters()[at].name.to_owned();
    Ok((cut_off > MOST_SHARE * problem.row_store.rows() as f64).then(|| match is_sampler {
        true => Warning::Restrained { parameter: name(1) },
        false => Warning::VagueShape { parameter: name(0) },
    }))
}

/// The greatest effect on a predictor that is not wild.
fn ceiling(problem: &Problem<'_>, predictor: usize) -> f64 {
    let greatest = problem.responses.greatest();
    let is_ln_response = predictor == 0 && problem.likelihood.links()[0] == Link::Log;
    let response = problem.responses.spec();
    let are_all_seen =
        !response.is_censored() && !response.is_truncated() && problem.earlier.is_none();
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

/// A spline stays within its B-splines' coefficients. `None` for other terms.
fn extent(term: &PlacedTerm, Moments { mean, covariance }: &Moments) -> Option<Extent> {
    let (start, size) = (term.coefficients.start, term.coefficients.len());
    if term.splines() > 0 && term.is_sparse && matches!(term.spec.form, Form::Smooth(_)) {
        let variance =
            term.coefficients.clone().map(|at| covariance.get(at, at)).fold(0.0, f64::max);
        let effects = mean.rows(start, size);
        return Some(Extent { low: effects.min(), high: effects.max(), sd: variance.sqrt() });
    }
    let rotation = term.rotation.as_ref().filter(|_| term.splines() > 0)?;
    let own = Matrix::from_fn(size, size, |i, j| covariance.get(start + i, start + j));
    let variances = (rotation * own).component_mul(rotation).column_sum();
    let effects = rotation * mean.rows(start, size);
    Some(Extent { low: effects.min(), high: effects.max(), sd: variances.max().sqrt() })
}

/// For each predictor, the rows that pass each of some `tests`.
fn count_rows<const N: usize>(
    problem: &Problem<'_>,
    moments: &Moments,
    tests: &dyn Fn(usize, Extent) -> [bool; N],
) -> Result<Vec<[f64; N]>> {
    let mut effects = RowEffects::new(problem.design, moments);
    let mut counts = vec![[0.0; N]; problem.design.predictors()];
    problem.each_model_frame(&mut |model_frame| {
        effects.each(&model_frame.sources, model_frame.rows(), |own| {
            let extent = Extent { low: own.mean, high: own.mean, sd: own.variance.sqrt() };
            let counts = counts[own.predictor].iter_mut().zip(tests(own.predictor, extent));
            counts.for_each(|(count, passes)| *count += f64::from(passes));
        });
    })?;
    problem.row_store.add_up(&[], &mut [counts.as_flattened_mut()])?;
    Ok(counts)
}

/// Whether a typical row's responses crowd against an upper limit that the parameters set.
pub fn abrupt_end(problem: &Problem<'_>, moments: &Moments) -> Option<Warning> {
    let law = problem.typical_distribution(&moments.mean);
    let (end, (centre, _)) = (law.abrupt_end()?, law.bulk());
    let shape = problem.likelihood.kernel().parameters().last()?;
    (law.survival(end - LAST_STRETCH * (end - centre)) > MOST_AT_END)
        .then(|| Warning::AbruptEnd { parameter: shape.name.to_owned() })
}
