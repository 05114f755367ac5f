//! Many draws, made without a second copy of them all.

use crate::design::Layout;
use crate::math::Matrix;
use crate::posterior::{Mixture, Penalties, Sample};

/// Fewer numbers than this are not worth splitting.
const BATCH_NUMBERS: usize = 1 << 20;
/// Each batch may have to factorise the precision again.
const MOST_BATCHES: usize = 16;

/// The draws of [`Mixture::simulate`], which holds each of them twice before it returns.
pub fn in_batches(
    mixture: &Mixture,
    layout: &Layout,
    seed: u64,
    places: &[usize],
) -> Option<Sample> {
    let (penalties, count) = (Penalties::new(layout), places.len());
    let simulate = |places| mixture.simulate(&penalties, seed, places).map(|(sample, _)| sample);
    let batches = (count * layout.coefficients()).div_ceil(BATCH_NUMBERS).min(MOST_BATCHES);
    if batches <= 1 {
        return simulate(places);
    }
    let mut smoothing = Vec::with_capacity(mixture.tau_distributions.len() * count);
    let mut coefficients = Vec::with_capacity(layout.coefficients() * count);
    for places in places.chunks(count.div_ceil(batches)) {
        let batch = simulate(places)?;
        smoothing.extend_from_slice(batch.smoothing.as_slice());
        coefficients.extend_from_slice(batch.coefficients.as_slice());
    }
    Some(Sample {
        chains: 1,
        smoothing: Matrix::from_vec(mixture.tau_distributions.len(), count, smoothing),
        coefficients: Matrix::from_vec(layout.coefficients(), count, coefficients),
    })
}
