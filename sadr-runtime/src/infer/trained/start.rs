//! The fit that training sets out from.

use crate::design::{MatrixTiles, VectorTiles};
use crate::error::Result;
use crate::math::{Cholesky, Strip, Vector, dot, pair_count, pair_index, row_cholesky};
use crate::posterior::{Curvature, Marginal, ModelFrame, Posterior, Problem, RowExpansions};

/// Row factors, and the Gaussian that goes with them, for the variational parameters to correct.
pub struct Start {
    /// The coefficients around which the factors are expanded.
    pub mean: Vector,
    /// The factors' gradient there, summed over all rows.
    pub gradient: Vector,
    /// The pilot's mean and covariance, from which each row's factor follows.
    pilot: Option<(VectorTiles, MatrixTiles)>,
    /// For each predictor, the change that a network's output of 1 stands for.
    pub output_scales: Vec<f64>,
    pub marginals: Vec<Marginal>,
    /// The pilot's precision; a cold start has none.
    pub precision: Option<Cholesky>,
    pub kind: StartKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StartKind {
    Unit,
    Intercepts,
    Pilot,
}

/// A model frame's rows with the factors that they start from.
pub struct Started<'a> {
    pub model_frame: &'a ModelFrame<'a>,
    /// Every row's Cholesky factor of Wᵢ: a column for each entry, packed.
    pub lower: Vec<Vec<f64>>,
    /// Every row's square roots of the diagonal of Wᵢ: a column for each predictor.
    pub roots: Vec<Vec<f64>>,
}

/// All the rows of a problem with their factors, which are kept only if the rows are.
pub struct AllRows<'a> {
    pub problem: &'a Problem<'a>,
    pub start: &'a Start,
    pub held: Option<Started<'a>>,
}

impl Start {
    /// The paper's: every row's factor is a unit Gaussian in the predictors' units.
    pub fn unit(problem: &Problem<'_>) -> Self {
        let zero = Vector::zeros(problem.design.layout.coefficients());
        Self {
            mean: zero.clone(),
            gradient: zero,
            pilot: None,
            output_scales: problem.design.units.clone(),
            marginals: problem.penalties.start(),
            precision: None,
            kind: StartKind::Unit,
        }
    }

    /// The same factors, with networks that start at zero output. So q's mean is the intercepts'.
    pub fn from_intercepts(problem: &Problem<'_>) -> Self {
        Self { kind: StartKind::Intercepts, ..Self::unit(problem) }
    }

    /// The factors of a few steps of Fisher scoring. They put every variational parameter on the
    /// scale of the posterior, whatever the data, so that one learning rate serves.
    pub fn from_pilot(
        problem: &Problem<'_>,
        Posterior { moments, marginals }: Posterior,
    ) -> Result<Self> {
        let design = problem.design;
        let expansion =
            problem.expand(&moments.mean, Some(&moments.covariance), Curvature::Scoring)?;
        let pilot = (design.tile_vector(&moments.mean), design.tile_matrix(&moments.covariance));
        let mut information = vec![0.0; design.predictors()];
        problem.each_model_frame(&mut |model_frame| {
            let [_, roots] = pilot_factors(problem, model_frame, &pilot);
            information.iter_mut().zip(roots).for_each(|(sum, roots)| *sum += dot(&roots, &roots));
        })?;
        problem.row_store.add_up(&[], &mut [&mut information])?;
        // About a predictor's posterior sd.
        let edf = moments.mean.len().min(problem.row_store.rows()) as f64;
        let output_scale =
            |(information, unit): (&f64, &f64)| (edf / information).sqrt().min(*unit);
        let penalty = problem.penalties.precision(&Marginal::means(&marginals));
        Ok(Self {
            mean: moments.mean,
            gradient: expansion.gradient,
            pilot: Some(pilot),
            output_scales: information.iter().zip(&design.units).map(output_scale).collect(),
            marginals,
            precision: Cholesky::new(penalty.added_to(expansion.precision.into_dense())),
            kind: StartKind::Pilot,
        })
    }

    pub fn on<'s>(&self, problem: &Problem<'_>, model_frame: &'s ModelFrame<'s>) -> Started<'s> {
        let [lower, roots] = match &self.pilot {
            Some(pilot) => pilot_factors(problem, model_frame, pilot),
            None => unit_factors(&problem.design.units, model_frame),
        };
        Started { model_frame, lower, roots }
    }
}

impl<'a> AllRows<'a> {
    pub fn new(problem: &'a Problem<'a>, start: &'a Start) -> Self {
        Self {
            problem,
            start,
            held: problem.held.as_ref().map(|model_frame| start.on(problem, model_frame)),
        }
    }

    /// Visits this rank's rows.
    pub fn each(&self, mut visit: impl FnMut(&Started<'_>)) -> Result<()> {
        let Self { problem, start, held } = self;
        let Some(held) = held else {
            return problem.each_model_frame(&mut |own| visit(&start.on(problem, own)));
        };
        visit(held);
        Ok(())
    }
}

/// [`Started::lower`] and [`Started::roots`].
fn unit_factors(units: &[f64], model_frame: &ModelFrame<'_>) -> [Vec<Vec<f64>>; 2] {
    let root =
        |row: usize| model_frame.responses.weights.map_or(1.0, |weights| weights[row].sqrt());
    let roots: Vec<Vec<f64>> = units
        .iter()
        .map(|unit| model_frame.rows().iter().map(|row| root(row) / unit).collect())
        .collect();
    let mut lower = vec![vec![0.0; model_frame.rows().len()]; pair_count(units.len())];
    roots.iter().enumerate().for_each(|(p, roots)| lower[pair_index(p, p)].clone_from(roots));
    [lower, roots]
}

fn pilot_factors(
    problem: &Problem<'_>,
    model_frame: &ModelFrame<'_>,
    (mean, covariance): &(VectorTiles, MatrixTiles),
) -> [Vec<Vec<f64>>; 2] {
    let (design, mut each) = (problem.design, RowExpansions::new(problem));
    let counts = [pair_count(design.predictors()), design.predictors()];
    let [mut lower, mut roots] = counts.map(|count| vec![Strip::ZERO; count]);
    let mut columns = counts.map(|count| vec![Vec::new(); count]);
    for rows in model_frame.rows().chunks() {
        each.evaluate(model_frame, rows, mean, Some(covariance), Curvature::Scoring);
        row_cholesky(rows.len(), &each.derivatives.hessian, &mut roots, &mut lower);
        for (column, strip) in columns.iter_mut().flatten().zip(lower.iter().chain(&roots)) {
            column.extend_from_slice(&strip[..rows.len()]);
        }
    }
    columns
}
