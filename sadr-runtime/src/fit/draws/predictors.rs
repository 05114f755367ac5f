//! Each draw's predictors at new rows.

use super::{Drawn, MOST_NUMBERS};
use crate::data::{Data, Frame};
use crate::design::{DRAW_BATCH, DRAW_BATCH_ROWS, Design, DrawBatchTiles, Rows, Source, Workers};
use crate::error::{Error, Result};
use crate::fit::rows::gaussians::too_far;
use crate::fit::rows::groups::NewGroups;
use crate::fit::rows::steps::NewSteps;
use crate::fit::rows::unseen::Novelties;
use crate::math::{CHUNK, Matrix, Strip};
use crate::posterior::Sample;
use crate::term::Dynamics;

/// Draws and rows, ready to be multiplied.
pub struct DrawnPredictors<'a> {
    design: &'a Design,
    sources: &'a [Source<'a>],
    /// Each with every draw's root of the covariance between groups.
    new_groups: Vec<(NewGroups<'a>, Vec<Matrix>)>,
    new_steps: Vec<(NewSteps<'a>, Vec<Dynamics>)>,
    sample: &'a Sample,
    draw_batches: Vec<DrawBatchTiles>,
    rows: usize,
    seed: u64,
}

type Visit<'a> = dyn FnMut(usize, &mut [&mut [f64]]) + 'a;

impl<'a> DrawnPredictors<'a> {
    pub fn new(
        design: &'a Design,
        frame: &'a Frame<'_>,
        sources: &'a [Source<'a>],
        sample: &'a Sample,
        seed: u64,
    ) -> Self {
        let Novelties { groups, steps } = Novelties::find(&design.layout, frame, sources);
        let roots = Vec::from_iter(groups.iter().map(|own| own.roots(sample)));
        let dynamics = Vec::from_iter(steps.iter().map(|own| own.all_dynamics(sample)));
        let (new_groups, new_steps) =
            (groups.into_iter().zip(roots).collect(), steps.into_iter().zip(dynamics).collect());
        let draw_batches = design.tile_draw_batches(&sample.coefficients);
        Self {
            design,
            sources,
            new_groups,
            new_steps,
            sample,
            draw_batches,
            rows: frame.rows(),
            seed,
        }
    }

    /// What `summarise` makes of each row's draws, in parallel.
    pub fn map<T: Send>(&self, summarise: impl Fn(usize, &mut [&mut [f64]]) -> T + Sync) -> Vec<T> {
        let mut results = Vec::with_capacity(self.rows);
        let fill = |part: &mut Vec<T>, rows: Rows<'_>| {
            self.each(rows, &mut |row, draws| part.push(summarise(row, draws)))
        };
        Workers::Pool
            .reduce(Rows::all(self.rows), CHUNK, Vec::new, fill, |part| results.append(part));
        results
    }

    /// Calls `visit` with each row in order, and each predictor's draws there.
    pub fn each(&self, rows: Rows<'_>, visit: &mut Visit<'_>) {
        /// Rows that share one reading of the draws, which seldom fit in a cache.
        const BLOCK: usize = 2 * DRAW_BATCH_ROWS;
        // The extra batch keeps the rows of a table from competing for the same cache lines.
        let (design, padded) = (self.design, (self.draw_batches.len() + 1) * DRAW_BATCH);
        let mut chunk = design.chunk();
        let mut strips = vec![Strip::ZERO; design.predictors()];
        let mut tables = vec![vec![0.0; padded * BLOCK.min(rows.len())]; design.predictors()];
        for first in (0..rows.len()).step_by(BLOCK) {
            let rows = rows.slice(first..rows.len().min(first + BLOCK));
            chunk.load(self.sources, rows);
            for (at, draw_batch) in self.draw_batches.iter().enumerate() {
                for start in (0..rows.len()).step_by(DRAW_BATCH_ROWS) {
                    let part = start..rows.len().min(start + DRAW_BATCH_ROWS);
                    chunk.draw_predictors(part, &design.offsets, draw_batch, &mut strips);
                    for (table, strip) in tables.iter_mut().zip(&strips) {
                        for (row, draws) in
                            table[start * padded..].chunks_mut(padded).zip(strip.as_chunks().0)
                        {
                            row.as_chunks_mut::<DRAW_BATCH>().0[at] = *draws;
                        }
                    }
                }
            }
            for (at, row) in rows.iter().enumerate() {
                let own =
                    tables.iter_mut().map(|table| &mut table[at * padded..][..self.sample.count()]);
                let mut own = Vec::from_iter(own);
                for (groups, roots) in &self.new_groups {
                    groups.add_draws(roots, self.seed, row, own[groups.predictor()]);
                }
                for (steps, dynamics) in &self.new_steps {
                    steps.add_draws(
                        self.sample,
                        dynamics,
                        self.seed,
                        row,
                        own[steps.owner.term.predictor],
                    );
                }
                visit(row, &mut own);
            }
        }
    }
}

impl Drawn {
    /// For `tables` of a number for each draw and row.
    pub(super) fn require_room(&self, rows: usize, tables: usize) -> Result<()> {
        let count = self.sample.count();
        let most_rows = MOST_NUMBERS / (count * tables);
        if rows <= most_rows {
            return Ok(());
        }
        Err(Error::Argument {
            name: "data",
            value: format!("{rows} rows long"),
            expected: format!(
                "at most {most_rows} for {count} draws, to bound the memory taken; pass the rows in parts, or add them up with `simulate_totals`"
            ),
        })
    }

    /// For each predictor, a row for each draw and a column for each row of `data`.
    pub(super) fn predictors(&self, data: &Data) -> Result<Vec<Matrix>> {
        let (design, frame) = (&self.fitted.inference.design, self.fitted.frame(data)?);
        let (count, rows) = (self.sample.count(), frame.rows());
        self.require_room(rows, design.predictors())?;
        let sources = self.fitted.sources(&frame)?;
        let drawn = DrawnPredictors::new(design, &frame, &sources, &self.sample, self.seed);
        let mut tables: Vec<Vec<f64>> =
            (0..design.predictors()).map(|_| Vec::with_capacity(count * rows)).collect();
        Workers::Pool.reduce(
            Rows::all(rows),
            CHUNK,
            || vec![Vec::new(); design.predictors()],
            |parts, rows| {
                drawn.each(rows, &mut |_, draws| {
                    parts.iter_mut().zip(draws).for_each(|(part, own)| part.extend_from_slice(own))
                })
            },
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
