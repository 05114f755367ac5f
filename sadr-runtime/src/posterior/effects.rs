//! The mean and the variance of each predictor at fitted rows, under some moments.

use serde::{Deserialize, Serialize};

use super::{Moments, Problem};
use crate::design::{Chunk, Design, MatrixTiles, Rows, Source, VectorTiles};
use crate::error::Result;
use crate::math::{CHUNK, Strip, Vector, pair_count, pair_index};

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

struct RowEffects<'a> {
    chunk: Chunk<'a>,
    mean: VectorTiles,
    covariance: MatrixTiles,
    predictors: usize,
}

impl Problem<'_> {
    /// For each predictor, its effects at up to a chunk of rows from all over the data.
    pub fn typical_effects(&self, moments: &Moments) -> Result<Vec<Vec<RowEffect>>> {
        let (design, picked) = (self.design, self.row_store.spread(CHUNK));
        let mut effects = RowEffects::new(design, moments);
        let mut found = Vec::from_iter((0..design.predictors()).map(|_| Vec::with_capacity(CHUNK)));
        let add = |own: RowEffect| found[own.predictor].push(own);
        match &self.held {
            Some(rows) => effects.each(&rows.sources, Rows::Picked(&picked), add),
            None => {
                let frame = self.row_store.pick(&picked)?;
                effects.each(&design.sources(&frame)?, Rows::all(picked.len()), add);
            }
        }
        Ok(found)
    }

    /// For each predictor, the rows that pass each of some `tests`. Takes a pass.
    pub fn count_rows<const N: usize>(
        &self,
        moments: &Moments,
        tests: &dyn Fn(RowEffect) -> [bool; N],
    ) -> Result<Vec<[f64; N]>> {
        let mut effects = RowEffects::new(self.design, moments);
        let mut counts = vec![[0.0; N]; self.design.predictors()];
        self.each_model_frame(&mut |rows| {
            effects.each(&rows.sources, rows.rows(), |own| {
                let counts = counts[own.predictor].iter_mut().zip(tests(own));
                counts.for_each(|(count, passes)| *count += f64::from(passes));
            });
        })?;
        self.row_store.add_up(&[], &mut [counts.as_flattened_mut()])?;
        Ok(counts)
    }

    /// The [`Widest`] effects, whose rows are places among all. A Gaussian fails there first, and the
    /// tails are longest. Takes a pass.
    pub fn least_certain(&self, moments: &Moments) -> Result<Vec<RowEffect>> {
        let (mut effects, mut first) =
            (RowEffects::new(self.design, moments), self.row_store.first_row());
        let mut widest = Widest::new(self.design.predictors());
        self.each_model_frame(&mut |rows| {
            effects.each(&rows.sources, rows.rows(), |own| {
                widest.add(RowEffect { row: first + own.row, ..own })
            });
            first += rows.rows().len();
        })?;
        let mut of_all = Widest::new(self.design.predictors());
        self.row_store
            .gather(widest.into_effects())?
            .into_iter()
            .flatten()
            .for_each(|own| of_all.add(own));
        Ok(of_all.into_effects())
    }

    /// What each coefficient is multiplied by in an `effect`, whose row is a place among all.
    pub fn design_row(&self, effect: RowEffect) -> Result<Vector> {
        let (design, mut chunk) = (self.design, self.design.chunk());
        match &self.held {
            Some(rows) => chunk.load(&rows.sources, Rows::Picked(&[effect.row])),
            None => {
                chunk.load(&design.sources(&self.row_store.pick(&[effect.row])?)?, Rows::all(1))
            }
        }
        let (mut weights, mut sums) =
            (vec![Strip::ZERO; design.predictors()], design.tiling.zero_vector());
        weights[effect.predictor][0] = 1.0;
        chunk.add_sums(&weights, &mut sums);
        Ok(design.vector(&sums))
    }
}

impl<'a> RowEffects<'a> {
    pub fn new(design: &'a Design, moments: &Moments) -> Self {
        Self {
            chunk: design.chunk(),
            mean: design.tile_vector(&moments.mean),
            covariance: design.tile_matrix(&moments.covariance),
            predictors: design.predictors(),
        }
    }

    pub fn each(
        &mut self,
        sources: &[Source<'_>],
        rows: Rows<'_>,
        mut visit: impl FnMut(RowEffect),
    ) {
        let (offsets, mut means) = (vec![0.0; self.predictors], vec![Strip::ZERO; self.predictors]);
        let mut covariances = vec![Strip::ZERO; pair_count(self.predictors)];
        for part in rows.chunks() {
            self.chunk.load(sources, part);
            self.chunk.predictors(&offsets, &self.mean, &mut means);
            self.chunk.covariances(&self.covariance, &mut covariances);
            for (predictor, means) in means.iter().enumerate() {
                let variances = &covariances[pair_index(predictor, predictor)];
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
