//! The likelihood of the dense coefficients, with each level of one random effect integrated out.
//!
//! Given the dense coefficients the levels are independent, so that is a sum of integrals in one
//! dimension, and it is exact however little each level's rows say.

mod level;
mod members;
mod rule;

use self::level::{Effect, Level, LevelSums};
pub use self::members::Members;
use self::rule::{Demands, Rule};
use super::{FactorSums, ModelFrame, Moments, Penalised, Problem};
use crate::algebra::Symmetric;
use crate::design::Rows;
use crate::math::{CHUNK, Matrix, Strip, Vector};

/// The rows of a problem, gathered by the levels of its random effect.
pub struct Grouping<'a> {
    problem: &'a Problem<'a>,
    model_frame: &'a ModelFrame<'a>,
    pub owner: &'a Penalised<'a>,
    members: Members,
}

/// Each level's rule of integration. One pass adapts them for the next.
pub struct LevelRules(Vec<Rule>);

/// The marginal log-likelihood to second order, and the effects' posterior, at one point.
pub struct MarginalExpansion {
    /// The dense coefficients.
    pub point: Vector,
    /// Without [`Problem::constant`].
    pub value: f64,
    pub gradient: Vector,
    /// The precision is the first less the second.
    pub complete: Matrix,
    pub missing: Matrix,
    /// The effects' prior precision.
    prior: f64,
    effects: Vec<Effect>,
    /// In columns, the gradients of their means.
    movements: Matrix,
}

/// What a thread has found of some levels.
struct Part<'a> {
    level: Level<'a>,
    sums: LevelSums,
    rules: Vec<Rule>,
    effects: Vec<Effect>,
    movements: Vec<f64>,
}

impl<'a> Grouping<'a> {
    /// The random effect that can be integrated out: one that is alone outside the dense part.
    pub fn term<'p>(problem: &'p Problem<'_>) -> Option<&'p Penalised<'p>> {
        let pattern = &problem.design.layout.pattern;
        let is_all =
            |own: &&Penalised<'_>| own.term.coefficients == (pattern.dense_size()..pattern.size());
        // At a kink, the rows' second derivatives miss all of their curvature.
        let is_possible = !pattern.is_sparse() && !problem.likelihood.kernel().has_kink();
        problem.penalties.terms.iter().find(is_all).filter(|_| is_possible)
    }

    /// `model_frame` has all the rows, and the `owner` is the [`Self::term`].
    pub fn new(
        problem: &'a Problem<'a>,
        model_frame: &'a ModelFrame<'a>,
        owner: &'a Penalised<'a>,
    ) -> Self {
        let members = Members::new(owner, &model_frame.sources, model_frame.rows().len());
        Self { problem, model_frame, owner, members }
    }

    /// First rules, from an approximation of the posterior.
    pub fn rules(&self, Moments { mean, covariance }: &Moments) -> LevelRules {
        let effects = self.owner.term.coefficients.clone().enumerate();
        let rule = |(level, at)| {
            Rule::around(mean[at], covariance.get(at, at).sqrt(), self.demands(level))
        };
        LevelRules(effects.map(rule).collect())
    }

    fn levels(&self) -> usize {
        self.owner.term.coefficients.len()
    }

    /// What the levels leave out adds up, so each must leave out less where there are many.
    fn demands(&self, level: usize) -> Demands {
        const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
        let depth = 8.0 + 0.4 * f64::from(self.levels().ilog2());
        Demands { depth, phase: (level as f64 * GOLDEN_RATIO).fract() }
    }

    /// One pass, at these dense coefficients and this τ of the random effect. `None` if the likelihood
    /// is not finite there, or over one level in a hundred has no accurate rule.
    pub fn expand(
        &self,
        point: Vector,
        tau: f64,
        rules: &mut LevelRules,
    ) -> Option<MarginalExpansion> {
        self.pass(point, tau, rules, true)
    }

    /// The gradient of [`Self::expand`] alone.
    pub fn gradient(&self, point: Vector, tau: f64, rules: &mut LevelRules) -> Option<Vector> {
        Some(self.pass(point, tau, rules, false)?.gradient)
    }

    fn pass(
        &self,
        point: Vector,
        tau: f64,
        rules: &mut LevelRules,
        has_curvature: bool,
    ) -> Option<MarginalExpansion> {
        let (design, prior) =
            (self.problem.design, self.owner.penalty.precision(&[tau]).diagonal()[0]);
        let (layout, size) = (&design.layout, design.layout.function_pattern.dense_size());
        let tiles =
            design.tile_vector(&point.clone().resize_vertically(layout.coefficients(), 0.0));
        let new = || Part {
            level: Level::new(self.problem, self.model_frame, self.owner.term.predictor),
            sums: LevelSums::zeros(size),
            rules: Vec::new(),
            effects: Vec::new(),
            movements: Vec::new(),
        };
        let fill = |part: &mut Part<'_>, levels: Rows<'_>| {
            let (mut chunk, mut predictors) =
                (design.chunk(), vec![Strip::ZERO; design.predictors()]);
            let mut loaded = 0..0;
            for levels in levels.chunks() {
                let mut movements = Matrix::zeros(size, levels.len());
                for (level, movement) in
                    levels.iter().zip(movements.as_mut_slice().chunks_mut(size))
                {
                    part.level.clear();
                    for at in self.members.places(level) {
                        if !loaded.contains(&at) {
                            loaded = at..self.members.rows.len().min(at + CHUNK);
                            chunk.load(
                                &self.model_frame.sources,
                                Rows::Picked(&self.members.rows[loaded.clone()]),
                            );
                            chunk.predictors(&design.offsets, &tiles, &mut predictors);
                        }
                        part.level.push(
                            self.members.rows[at],
                            &chunk,
                            &predictors,
                            at - loaded.start,
                        );
                    }
                    let mut rule = rules.0[level];
                    let adapting = (&mut rule, self.demands(level));
                    part.effects.push(part.level.integrate(
                        adapting,
                        prior,
                        &mut part.sums,
                        movement,
                    ));
                    part.rules.push(rule);
                    if has_curvature {
                        part.level.add_curvature(&mut part.sums);
                    }
                }
                part.movements.extend(layout.reduce(&movements).as_slice());
            }
        };
        let mut all = new();
        self.problem.workers.reduce(Rows::all(self.levels()), 0, new, fill, |part| {
            all.sums.absorb(&mut part.sums);
            all.rules.append(&mut part.rules);
            all.effects.append(&mut part.effects);
            all.movements.append(&mut part.movements);
        });
        let LevelSums { value, gradient, complete, missing, unresolved } = all.sums;
        let is_finite = (value + gradient.sum() + complete.sum() + missing.sum()).is_finite();
        if !is_finite || 100 * unresolved > self.levels() {
            return None;
        }
        rules.0 = all.rules;
        let [complete, missing] =
            [complete, missing].map(|own| layout.reduce(&layout.reduce(&own).transpose()));
        Some(MarginalExpansion {
            value,
            gradient: layout.reduce_vector(&gradient),
            complete,
            missing,
            prior,
            effects: all.effects,
            movements: Matrix::from_vec(point.len(), self.levels(), all.movements),
            point,
        })
    }

    /// Factors over all the coefficients. The dense ones have the `marginal` factors, and given those
    /// each effect is a Gaussian with the moments of the `expansion`.
    pub fn factors(&self, expansion: &MarginalExpansion, marginal: &FactorSums) -> FactorSums {
        let MarginalExpansion { point, prior, effects, movements, .. } = expansion;
        let (pattern, dense) = (&self.problem.design.layout.pattern, point.len());
        let mut precision = Symmetric::zeros(pattern);
        let mut shift = marginal.shift.clone().resize_vertically(pattern.size(), 0.0);
        precision.dense_mut().copy_from(marginal.precision.dense());
        for ((&Effect { mean, variance, .. }, movement), at) in
            effects.iter().zip(movements.column_iter()).zip(dense..)
        {
            shift[at] = (mean - movement.dot(point)) / variance;
            let own = shift[at];
            shift.rows_mut(0, dense).axpy(-own, &movement, 1.0);
            precision.add(at, at, variance.recip() - prior);
            movement
                .iter()
                .enumerate()
                .for_each(|(other, own)| precision.add(other, at, -own / variance));
            precision.dense_mut().ger(variance.recip(), &movement, &movement, 1.0);
        }
        FactorSums { precision, shift }
    }
}

impl MarginalExpansion {
    pub fn skewnesses(&self) -> Vec<f64> {
        self.effects
            .iter()
            .map(|own| if own.skewness.is_finite() { own.skewness } else { 0.0 })
            .collect()
    }

    /// How many levels' effects have two modes, or nearly so.
    pub fn split_levels(&self) -> usize {
        self.effects.iter().filter(|own| own.is_split()).count()
    }

    /// Gaussian factors over the dense coefficients, in which this `share` of the missing information
    /// is taken away. At 1 they have the exact curvature.
    pub fn sums(&self, share: f64) -> FactorSums {
        let precision = &self.complete - &self.missing * share;
        let shift = &self.gradient + &precision * &self.point;
        FactorSums { precision: Symmetric::from_dense(precision), shift }
    }
}
