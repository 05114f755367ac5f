//! The mean and the variance of each predictor at fitted rows, under some moments.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Moments, Problem};
use crate::design::{MatrixTiles, Rows, Source, VectorTiles};
use crate::error::Result;
use crate::math::{CHUNK, Strip, Vector};

/// One predictor at one row.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct RowEffect {
    pub row: usize,
    pub predictor: usize,
    /// Less the predictor's offset.
    pub mean: f64,
    pub variance: f64,
}

impl RowEffect {
    pub fn sd(self) -> f64 {
        self.variance.sqrt()
    }
}

/// The effects of a problem's rows under some moments. What two questions share is worked out once.
pub struct RowEffects<'a> {
    problem: &'a Problem<'a>,
    moments: &'a Moments,
    tiles: OnceCell<(VectorTiles, MatrixTiles)>,
    least_certain: OnceCell<Vec<RowEffect>>,
}

impl<'a> RowEffects<'a> {
    pub fn new(problem: &'a Problem<'a>, moments: &'a Moments) -> Self {
        Self { problem, moments, tiles: OnceCell::new(), least_certain: OnceCell::new() }
    }

    /// For each predictor, its effects at up to a chunk of rows from all over the data.
    pub fn typical(&self) -> Result<Vec<Vec<RowEffect>>> {
        let Problem { design, row_store, .. } = self.problem;
        let mut found = Vec::from_iter((0..design.predictors()).map(|_| Vec::with_capacity(CHUNK)));
        self.with_picked(&row_store.spread(CHUNK), |sources, rows| {
            self.each(sources, rows, |own| found[own.predictor].push(own));
        })?;
        Ok(found)
    }

    /// For each predictor, the rows that pass each of some `tests`. Takes a pass.
    pub fn count<const N: usize>(
        &self,
        tests: &dyn Fn(RowEffect) -> [bool; N],
    ) -> Result<Vec<[f64; N]>> {
        let mut counts = vec![[0.0; N]; self.problem.design.predictors()];
        self.problem.each_model_frame(&mut |rows| {
            self.each(&rows.sources, rows.rows(), |own| {
                let counts = counts[own.predictor].iter_mut().zip(tests(own));
                counts.for_each(|(count, passes)| *count += f64::from(passes));
            });
        })?;
        self.problem.row_store.add_up(&[], &mut [counts.as_flattened_mut()])?;
        Ok(counts)
    }

    /// The [`Widest`] effects, whose rows are places among all. A Gaussian fails there first, and the
    /// tails are longest. The first call takes a pass.
    pub fn least_certain(&self) -> Result<&[RowEffect]> {
        if let Some(known) = self.least_certain.get() {
            return Ok(known);
        }
        let Problem { design, row_store, .. } = self.problem;
        let (mut widest, mut first) = (Widest::new(design.predictors()), row_store.first_row());
        self.problem.each_model_frame(&mut |rows| {
            self.each(&rows.sources, rows.rows(), |own| {
                widest.add(RowEffect { row: first + own.row, ..own })
            });
            first += rows.rows().len();
        })?;
        let mut of_all = Widest::new(design.predictors());
        let of_ranks = row_store.gather(widest.into_effects())?;
        of_ranks.into_iter().flatten().for_each(|own| of_all.add(own));
        Ok(self.least_certain.get_or_init(|| of_all.into_effects()))
    }

    /// The rows by which a fit is judged: a `count` from all over the data, and the least certain.
    pub fn judged(&self, count: usize) -> Result<Vec<usize>> {
        let widest = self.least_certain()?.iter().map(|own| own.row);
        Ok(self.problem.row_store.spread(count).into_iter().chain(widest).collect())
    }

    /// What each coefficient is multiplied by in each of a few `effects`, whose rows are places among all.
    pub fn design_rows(&self, effects: &[RowEffect]) -> Result<Vec<Vector>> {
        if effects.is_empty() {
            return Ok(Vec::new());
        }
        let picked = Vec::from_iter(BTreeSet::from_iter(effects.iter().map(|own| own.row)));
        let (design, mut chunk) = (self.problem.design, self.problem.design.chunk());
        self.with_picked(&picked, |sources, rows| chunk.load(sources, rows))?;
        let of_effect = |effect: &RowEffect| {
            let (mut weights, mut sums) =
                (vec![Strip::ZERO; design.predictors()], design.tiling.zero_vector());
            weights[effect.predictor][picked.partition_point(|&row| row < effect.row)] = 1.0;
            chunk.add_sums(&weights, &mut sums);
            design.vector(&sums)
        };
        Ok(effects.iter().map(of_effect).collect())
    }

    /// A scan is read once for all the `picked` rows, which ascend.
    fn with_picked(
        &self,
        picked: &[usize],
        work: impl FnOnce(&[Source<'_>], Rows<'_>),
    ) -> Result<()> {
        let Problem { design, row_store, held, .. } = self.problem;
        match held {
            Some(rows) => work(&rows.sources, Rows::Picked(picked)),
            None => {
                work(&design.fitted_sources(&row_store.pick(picked)?, 0)?, Rows::all(picked.len()))
            }
        }
        Ok(())
    }

    fn each(&self, sources: &[Source<'_>], rows: Rows<'_>, mut visit: impl FnMut(RowEffect)) {
        let (design, Moments { mean, covariance }) = (self.problem.design, self.moments);
        let (mean, covariance) =
            self.tiles.get_or_init(|| (design.tile_vector(mean), design.tile_matrix(covariance)));
        let (mut chunk, count) = (design.chunk(), design.predictors());
        let (offsets, mut means) = (vec![0.0; count], vec![Strip::ZERO; count]);
        let mut variances = means.clone();
        for part in rows.chunks() {
            chunk.load(sources, part);
            chunk.predictors(&offsets, mean, &mut means);
            chunk.variances(covariance, &mut variances);
            for (predictor, (means, variances)) in means.iter().zip(&variances).enumerate() {
                for (at, row) in part.iter().enumerate() {
                    visit(RowEffect { row, predictor, mean: means[at], variance: variances[at] });
                }
            }
        }
    }
}

/// For each predictor, the effect with the largest variance so far among the negative ones, and among the rest.
/// The data may bound its low values far less well than its high ones.
struct Widest(Vec<[Option<RowEffect>; 2]>);

impl Widest {
    fn new(predictors: usize) -> Self {
        Self(vec![[None; 2]; predictors])
    }

    fn add(&mut self, effect: RowEffect) {
        let widest = &mut self.0[effect.predictor][usize::from(effect.mean < 0.0)];
        if effect.variance > widest.map_or(0.0, |own| own.variance) {
            *widest = Some(effect);
        }
    }

    fn into_effects(self) -> Vec<RowEffect> {
        self.0.into_iter().flatten().flatten().collect()
    }
}
