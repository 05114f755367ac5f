//! The rows that networks learn from, with the predictors that the rest of the model gives them.

use super::shares::is_plain;
use super::tuning::KNOT_INTERVALS;
use crate::data::Frame;
use crate::design::{PlacedTerm, Rows, VectorTiles};
use crate::error::Result;
use crate::family::{Derivatives, Observations};
use crate::math::{Spread, Strip, Vector, pair_index};
use crate::posterior::{ModelFrame, Problem};
use crate::sorting::sort_numbers;
use crate::term::neural::{Dealing, Place};
use crate::term::{Form, MEMBERS, Network};

pub struct Examples<'a> {
    pub problem: &'a Problem<'a>,
    pub term: &'a PlacedTerm,
    pub network: &'a Network,
    pub rows: ModelFrame<'a>,
    pub dealing: Dealing,
    /// The numbers that decide each one's folds.
    pub lots: Vec<usize>,
    pub total_weight: f64,
    /// Without the term; one column for each parameter.
    predictors: Vec<Vec<f64>>,
    pub knots: Vec<Vec<f64>>,
    pub places: Vec<Vec<Place>>,
    /// Standardised columns that stand for the terms on other covariates. Their weights are trained beside
    /// a network's, or it could not take back what those terms have explained in its place.
    pub beside: Vec<Vec<f32>>,
    /// The typical size of a row's gradient, and of the step in the predictor that it calls for.
    pub typical_gradient: f64,
    pub typical_step: f64,
}

/// A row's log-likelihood, with its gradient and its positive curvature in the term's predictor. All have the row's weight.
#[derive(Clone, Copy)]
pub struct RowTerms {
    pub value: f64,
    pub gradient: f64,
    pub curvature: f64,
}

impl<'a> Examples<'a> {
    /// `mean` has the coefficients of the fit without the term. The `frame` has the `fitted` rows.
    pub fn new(
        problem: &'a Problem<'a>,
        mean: &Vector,
        (term, network): (&'a PlacedTerm, &'a Network),
        frame: &'a Frame<'_>,
        fitted: Vec<usize>,
    ) -> Result<Self> {
        let (design, rows, label) =
            (problem.design, problem.model_frame(frame, 0)?, term.spec.label);
        let columns = network.spec.variables.iter().zip(&network.levels);
        let knots = Vec::from_iter(columns.map(|(own, levels)| match levels {
            Some(_) => Vec::new(),
            None => quantiles(frame.numbers(own.name)),
        }));
        let mut examples = Self {
            problem,
            term,
            network,
            total_weight: frame.weights().map_or(fitted.len() as f64, |own| own.iter().sum()),
            dealing: Dealing::ByPosition,
            lots: fitted,
            predictors: products(problem, &rows, &design.offsets, &design.tile_vector(mean)),
            places: network
                .each_row(label, frame, |_, fields| network.places(label, &knots, fields))?,
            knots,
            beside: beside(problem, &rows, mean, (term, network)),
            rows,
            typical_gradient: 1.0,
            typical_step: 1.0,
        };
        let (each, count) = (examples.all_terms(&|_| 0.0), examples.count() as f64);
        examples.typical_gradient =
            (each.iter().map(|own| own.gradient.powi(2)).sum::<f64>() / count).sqrt();
        let size: f64 = each.iter().map(|own| own.gradient.abs()).sum();
        examples.typical_step = size / each.iter().map(|own| own.curvature).sum::<f64>();
        Ok(examples)
    }

    pub fn count(&self) -> usize {
        self.lots.len()
    }

    /// Whether each member would have rows to learn from and to be judged by, and something is left to learn.
    pub fn can_teach(&self) -> bool {
        self.count() >= 2 * MEMBERS
            && self.typical_gradient.is_normal()
            && self.typical_step.is_normal()
    }

    /// With each row's predictor moved by its `shift`.
    pub fn ln_likelihood(&self, shift: &dyn Fn(usize) -> f64) -> f64 {
        self.all_terms(shift).iter().map(|own| own.value).sum()
    }

    pub fn all_terms(&self, shift: &dyn Fn(usize) -> f64) -> Vec<RowTerms> {
        self.terms(self.rows.rows(), shift, &mut Derivatives::new(self.predictors.len()))
    }

    /// `shift` takes a place among the `rows`.
    pub fn terms(
        &self,
        rows: Rows<'_>,
        shift: &dyn Fn(usize) -> f64,
        out: &mut Derivatives,
    ) -> Vec<RowTerms> {
        let (likelihood, own) = (&self.problem.likelihood, self.term.predictor);
        let (mut eta, mut observations) =
            (vec![Strip::ZERO; self.predictors.len()], Observations::new());
        let mut terms = Vec::with_capacity(rows.len());
        for part in rows.chunks() {
            self.predictors
                .iter()
                .zip(&mut eta)
                .for_each(|(column, strip)| part.copy(column, strip));
            eta[own]
                .iter_mut()
                .zip(terms.len()..rows.len())
                .for_each(|(eta, at)| *eta += shift(at));
            let observed = self.rows.observe(part, &mut observations);
            likelihood.derivatives(observed, &eta, out);
            likelihood.make_concave(observed, &eta, out);
            terms.extend(part.iter().enumerate().map(|(at, row)| {
                let weight = self.rows.responses.weights.map_or(1.0, |weights| weights[row]);
                RowTerms {
                    value: weight * out.value[at],
                    gradient: weight * out.gradient[own][at],
                    curvature: -weight * out.hessian[pair_index(own, own)][at],
                }
            }));
        }
        terms
    }
}

/// Distinct knots at even ranks.
fn quantiles(column: &[f64]) -> Vec<f64> {
    let mut sorted = column.to_vec();
    sort_numbers(&mut sorted);
    let at_step = |step: usize| sorted[step * (sorted.len() - 1) / KNOT_INTERVALS];
    let mut knots = Vec::from_iter((0..=KNOT_INTERVALS).map(at_step));
    knots.dedup();
    knots
}

/// The `offsets` plus Xβ, for each predictor.
fn products(
    problem: &Problem<'_>,
    rows: &ModelFrame<'_>,
    offsets: &[f64],
    tiles: &VectorTiles,
) -> Vec<Vec<f64>> {
    let (mut chunk, mut strips) = (problem.design.chunk(), vec![Strip::ZERO; offsets.len()]);
    let mut columns = vec![Vec::new(); offsets.len()];
    for part in rows.rows().chunks() {
        chunk.load(&rows.sources, part);
        chunk.predictors(offsets, tiles, &mut strips);
        columns
            .iter_mut()
            .zip(&strips)
            .for_each(|(column, strip)| column.extend(&strip[..part.len()]));
    }
    columns
}

/// Each column of a small parametric term, and the fitted effect of any other. A group's effect is left as
/// it is, since it has seen the rows that are left out.
fn beside(
    problem: &Problem<'_>,
    rows: &ModelFrame<'_>,
    mean: &Vector,
    (term, network): (&PlacedTerm, &Network),
) -> Vec<Vec<f32>> {
    const MOST_COLUMNS: usize = 16;
    let design = problem.design;
    let others = design.layout.terms.iter().filter(|own| {
        own.predictor == term.predictor && !network.spec.covers(own.spec) && is_plain(own)
    });
    let directions = others.flat_map(|own| {
        let all = own.coefficients.clone();
        let is_small =
            matches!(own.spec.form, Form::Parametric { .. }) && all.len() <= MOST_COLUMNS;
        let of = |entry: &dyn Fn(usize) -> f64| Vector::from_fn(mean.len(), |at, _| entry(at));
        match is_small {
            true => all.map(|column| of(&|at| f64::from(at == column))).collect(),
            false => vec![of(&|at| f64::from(all.contains(&at)) * mean[at])],
        }
    });
    let zeros = vec![0.0; design.predictors()];
    let standardised = |direction: Vector| {
        let column = products(problem, rows, &zeros, &design.tile_direction(&direction))
            .swap_remove(term.predictor);
        let spread = Spread::of(&column, None);
        spread
            .sd()
            .is_normal()
            .then(|| column.iter().map(|own| ((own - spread.mean) / spread.sd()) as f32).collect())
    };
    directions.filter_map(standardised).collect()
}
