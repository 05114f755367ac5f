//! Each draw's predictors at new rows.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Drawn, MOST_NUMBERS};
use crate::data::{Data, Frame};
use crate::design::{BUNDLE, BUNDLE_ROWS, BundleTiles, Design, Rows, Source, Workers};
use crate::fit::gaussians::too_far;
use crate::fit::groups::NewGroups;
use crate::math::{CHUNK, Matrix, Strip, place_of, stream};
use crate::posterior::Sample;
use crate::{Error, Result};

/// Draws and rows, ready to be multiplied.
pub struct DrawnPredictors<'a> {
    design: &'a Design,
    sources: &'a [Source<'a>],
    new_groups: Vec<NewGroups<'a>>,
    sample: &'a Sample,
    bundles: Vec<BundleTiles>,
    seed: u64,
}

impl<'a> DrawnPredictors<'a> {
    pub fn new(
        design: &'a Design,
        (frame, sources): (&'a Frame<'_>, &'a [Source<'a>]),
        sample: &'a Sample,
        seed: u64,
    ) -> Self {
        let new_groups = NewGroups::find(&design.layout, frame, sources);
        let bundles = design.tile_bundles(&sample.coefficients);
        Self { design, sources, new_groups, sample, bundles, seed }
    }

    /// Calls `visit` with a predictor's index and all its draws at one row, for each predictor and
    /// row. Each predictor's rows come in order.
    pub fn each(&self, rows: Rows<'_>, visit: &mut dyn FnMut(usize, &mut [f64])) {
        let (design, padded) = (self.design, self.bundles.len() * BUNDLE);
        let mut chunk = design.chunk(self.sources);
        let mut strips = vec![Strip::ZERO; design.predictors()];
        let mut tables = vec![vec![0.0; padded * BUNDLE_ROWS.min(rows.len())]; design.predictors()];
        for first in (0..rows.len()).step_by(BUNDLE_ROWS) {
            let rows = rows.slice(first..rows.len().min(first + BUNDLE_ROWS));
            chunk.load(rows);
            for (at, bundle) in self.bundles.iter().enumerate() {
                chunk.bundle_predictors(0..rows.len(), &design.offsets, bundle, &mut strips);
                for (table, strip) in tables.iter_mut().zip(&strips) {
                    for (row, draws) in table.chunks_mut(padded).zip(strip.as_chunks().0) {
                        row.as_chunks_mut::<BUNDLE>().0[at] = *draws;
                    }
                }
            }
            for (predictor, table) in tables.iter_mut().enumerate() {
                for (row, draws) in rows.iter().zip(table.chunks_mut(padded)) {
                    let draws = &mut draws[..self.sample.count()];
                    self.add_new_groups(predictor, row, draws);
                    visit(predictor, draws);
                }
            }
        }
    }

    /// A level's name seeds its effects, so that they do not depend on the other rows.
    fn add_new_groups(&self, predictor: usize, row: usize, draws: &mut [f64]) {
        for groups in self.new_groups.iter().filter(|groups| groups.predictor == predictor) {
            let Some(level) = groups.level(row) else { continue };
            let mut rng = stream(self.seed, [place_of(level), groups.tau as u64, 1]);
            for (draw, tau) in draws.iter_mut().zip(&self.sample.smoothing.row(groups.tau)) {
                *draw += groups.exposure(row) * (-tau).exp() * rng.sample::<f64, _>(StandardNormal);
            }
        }
    }
}

impl Drawn {
    /// For each predictor, a row for each draw and a column for each row of `data`.
    pub(super) fn predictors(&self, data: &Data) -> Result<Vec<Matrix>> {
        let (design, frame) = (&self.fitted.inference.design, self.fitted.frame(data)?);
        let (count, rows) = (self.sample.count(), frame.rows());
        let most_rows = MOST_NUMBERS / (count * design.predictors());
        if rows > most_rows {
            return Err(Error::Argument {
                name: "data",
                value: format!("{rows} rows long"),
                expected: format!(
                    "at most {most_rows} for {count} draws, to bound the memory taken; pass the rows in parts"
                ),
            });
        }
        let sources = design.sources(&frame)?;
        let drawn = DrawnPredictors::new(design, (&frame, &sources), &self.sample, self.seed);
        let mut tables: Vec<Vec<f64>> =
            (0..design.predictors()).map(|_| Vec::with_capacity(count * rows)).collect();
        Workers::Pool.reduce(
            Rows::all(rows),
            CHUNK,
            || vec![Vec::new(); design.predictors()],
            |parts, rows| drawn.each(rows, &mut |at, draws| parts[at].extend_from_slice(draws)),
            |parts| tables.iter_mut().zip(parts).for_each(|(table, part)| table.append(part)),
        );
        let overflow = |table: &Vec<f64>| table.iter().position(|value| !value.is_finite());
        match tables.iter().filter_map(overflow).min() {
            Some(at) => Err(too_far(at / count)),
            None => {
                Ok(tables.into_iter().map(|table| Matrix::from_vec(count, rows, table)).collect())
            }
        }
    }
}
