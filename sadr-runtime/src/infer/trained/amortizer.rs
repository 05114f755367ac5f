//! One network, the factors that it gives the rows, and their sums.

use super::approximation::MiniBatch;
use super::factors::Factors;
use super::inputs::Encoder;
use super::start::{AllRows, Started};
use crate::design::{Chunk, Design, MatrixTiles, Rows, VectorTiles};
use crate::error::Result;
use crate::math::{Aligned, BufferPool, CHUNK, PooledBuffer, Strip, pair_count};
use crate::network::{InputGroup, Network, Packed, Shape};
use crate::posterior::FactorSums;

/// Fewer rows than this are not worth handing to another thread.
pub const LEAST_ROWS: usize = 1024;

pub struct Amortizer<'a> {
    pub design: &'a Design,
    all: &'a AllRows<'a>,
    /// The index of the term that this network serves, or `None` if it serves the whole model.
    term: Option<usize>,
    encoder: Encoder,
    pub network: Network,
    /// The τ among its inputs.
    taus: usize,
    /// The change in each predictor that a network output of 1 stands for.
    output_scales: &'a [f64],
    /// Weights, and their sums over all rows.
    snapshot: Option<(Packed, FactorSums)>,
    passes: BufferPool<PassBuffers<'a>>,
}

/// The buffers of one chunk's forward and backward pass.
struct PassBuffers<'a> {
    chunk: Chunk<'a>,
    inputs: Vec<InputGroup>,
    scratch: Aligned<f32>,
    outputs: Vec<Strip>,
    factors: Factors,
    /// The gradients in the factors, on the way back.
    of_weights: Vec<Strip>,
    of_shifts: Vec<Strip>,
}

impl<'a> Amortizer<'a> {
    pub fn new(
        all: &'a AllRows<'a>,
        design: &'a Design,
        term: Option<usize>,
        shape: Shape,
    ) -> Result<Self> {
        let encoder = Encoder::new(all.problem, design, term.unwrap_or(0))?;
        let first = term.map_or(0, |term| all.problem.design.layout.terms[term].predictor);
        let output_scales = &all.start.output_scales[first..first + design.predictors()];
        let taus: usize =
            design.layout.terms.iter().flat_map(|term| &term.penalty).map(|p| p.taus()).sum();
        let needed = (encoder.inputs + taus, Shape::outputs(output_scales.len()));
        assert_eq!(
            (shape.inputs, shape.outputs),
            needed,
            "the macro and the runtime disagree on a network's shape"
        );
        Ok(Self {
            design,
            all,
            term,
            encoder,
            network: Network::new(shape),
            taus,
            output_scales,
            snapshot: None,
            passes: BufferPool::default(),
        })
    }

    pub fn snapshot(&mut self, weights: Packed) -> Result<()> {
        let sums = self.sums(&weights, None)?;
        self.snapshot = Some((weights, sums));
        Ok(())
    }

    /// An unbiased estimate of Σ XᵢᵀWᵢXᵢ and Σ XᵢᵀWᵢμᵢ over all rows.
    ///
    /// Sums from a batch alone would make q fit the very rows that it is scored on. After a
    /// snapshot, the batch gives only the change since, and that bias goes.
    pub fn sums(&self, weights: &Packed, batch: Option<MiniBatch<'_>>) -> Result<FactorSums> {
        let design = self.design;
        let mut total = (design.tiling.zero_vector(), design.tiling.zero_matrix());
        match batch {
            Some(MiniBatch { pool, rows, .. }) => {
                let earlier = self.snapshot.as_ref().map(|(earlier, _)| earlier);
                self.add_sums(weights, earlier, pool, rows, &mut total);
            }
            None => self.all.each(|own| {
                self.add_sums(weights, None, own, own.model_frame.rows(), &mut total)
            })?,
        }
        let mut sums =
            FactorSums { shift: design.vector(&total.0), precision: design.matrix(&total.1) };
        match (batch, &self.snapshot) {
            (Some(batch), Some((_, whole))) => sums.blend(batch.scale, 1.0, whole),
            (Some(batch), None) => sums.scale(batch.scale),
            (None, _) => {
                let mut parts = vec![sums.shift.as_mut_slice()];
                parts.extend(sums.precision.entries_mut());
                self.all.problem.row_store.add_up(&[], &mut parts)?;
            }
        }
        Ok(sums)
    }

    fn add_sums(
        &self,
        weights: &Packed,
        earlier: Option<&Packed>,
        pool: &Started<'_>,
        rows: Rows<'_>,
        total: &mut (VectorTiles, MatrixTiles),
    ) {
        let tiling = &self.design.tiling;
        let zeros = || (tiling.zero_vector(), tiling.zero_matrix());
        let fill = |(pass, (shift, precision)): &mut (
            PooledBuffer<'_, PassBuffers<'a>>,
            (VectorTiles, MatrixTiles),
        ),
                    part: Rows<'_>| {
            let pass = &mut **pass;
            let mut before =
                earlier.map(|earlier| (earlier, Factors::new(self.output_scales.len())));
            for rows in part.chunks() {
                self.load(pass, pool, rows);
                if let Some((earlier, before)) = &mut before {
                    self.run(pass, earlier);
                    before.base.clone_from(&pass.factors.base);
                    std::mem::swap(before, &mut pass.factors);
                }
                self.run(pass, weights);
                if let Some((_, before)) = &before {
                    pass.factors.subtract(before);
                }
                pass.chunk.add_sums(&pass.factors.shifts, shift);
                pass.chunk.add_outer_sums(&pass.factors.weights, precision);
            }
        };
        self.all.problem.workers.reduce(
            rows,
            LEAST_ROWS,
            || (self.pass(), zeros()),
            fill,
            |(_, part)| {
                total.0.0.absorb(&mut part.0.0);
                total.1.0.absorb(&mut part.1.0);
            },
        );
    }

    /// Carries the gradients in [`Self::sums`] back to the weights, handing `add` each part's.
    pub fn backward(
        &self,
        weights: &Packed,
        batch: MiniBatch<'_>,
        mut of_sums: FactorSums,
        mut add: impl FnMut(&mut Packed) + Send,
    ) {
        let count = self.output_scales.len();
        of_sums.scale(batch.scale);
        let of_precision = self.design.tile_matrix(&of_sums.precision);
        let (of_shift, no_offsets) = (self.design.tile_direction(&of_sums.shift), vec![0.0; count]);
        let fill = |(pass, gradient): &mut (PooledBuffer<'_, PassBuffers<'a>>, Packed),
                    part: Rows<'_>| {
            let pass = &mut **pass;
            for rows in part.chunks() {
                self.load(pass, batch.pool, rows);
                self.run(pass, weights);
                pass.chunk.covariances(&of_precision, &mut pass.of_weights);
                pass.chunk.predictors(&no_offsets, &of_shift, &mut pass.of_shifts);
                pass.factors.backward(
                    self.output_scales,
                    &pass.of_weights,
                    &pass.of_shifts,
                    &mut pass.outputs,
                );
                self.network.backward(
                    weights,
                    &pass.inputs,
                    rows.len(),
                    &pass.scratch,
                    &pass.outputs,
                    gradient,
                );
            }
        };
        let new = || (self.pass(), self.network.zeros(self.taus));
        self.all
            .problem
            .workers
            .reduce(batch.rows, LEAST_ROWS, new, fill, |(_, gradient)| add(gradient));
    }

    fn pass(&self) -> PooledBuffer<'_, PassBuffers<'a>> {
        self.passes.lend(|| PassBuffers {
            chunk: self.design.chunk(),
            inputs: self.encoder.buffer(),
            scratch: self.network.scratch(),
            outputs: vec![Strip::ZERO; Shape::outputs(self.output_scales.len())],
            factors: Factors::new(self.output_scales.len()),
            of_weights: vec![Strip::ZERO; pair_count(self.output_scales.len())],
            of_shifts: vec![Strip::ZERO; self.output_scales.len()],
        })
    }

    fn load(
        &self,
        pass: &mut PassBuffers<'_>,
        Started { model_frame, lower, roots }: &Started<'_>,
        rows: Rows<'_>,
    ) {
        let base = self.term.map_or(&lower[..], |term| {
            &roots[self.all.problem.design.layout.terms[term].predictor..]
        });
        pass.chunk.load(&model_frame.sources[self.term.unwrap_or(0)..], rows);
        self.encoder.encode(&pass.chunk, model_frame, rows, &mut pass.inputs);
        for (strip, base) in pass.factors.base.iter_mut().zip(base) {
            strip[..rows.len()].copy_from_slice(rows.of(base, &mut [0.0; CHUNK]));
        }
    }

    fn run(&self, pass: &mut PassBuffers<'_>, weights: &Packed) {
        self.network.forward(
            weights,
            &pass.inputs,
            pass.chunk.len(),
            &mut pass.scratch,
            &mut pass.outputs,
        );
        pass.factors.forward(&pass.outputs, self.output_scales);
    }
}
