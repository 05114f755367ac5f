//! The constants of training, each with its reason.

/// The networks learn from so many rows, spread over all. The last fit has every row.
pub const MOST_ROWS: usize = 200_000;
/// Copies are left out together if they are more than this share of the rows,
pub const MOST_COPIED: f64 = 0.1;
/// unless the edf is below this share,
pub const HARMLESS_EDF: f64 = 0.05;
/// or there are fewer distinct rows than this, ten for each fold.
pub const FEWEST_CELLS: usize = 50;
/// A column of numbers has a knot at so many steps of its ranks.
pub const KNOT_INTERVALS: usize = 24;

/// Adam's learning rate, for an output in units of a typical residual.
pub const RATE: f64 = 0.01;
/// The embeddings take this share of it. Faster, they follow the noise along single columns.
pub const EMBEDDING_RATE: f64 = 0.25;
/// Each step takes this share of the rate from each of the module's weights (Loshchilov and Hutter 2019).
pub const WEIGHT_DECAY: f64 = 0.05;
/// In typical gradients of one row, so it only tames a batch with a wild row.
pub const CLIP_NORM: f64 = 1.0;

/// A round is idle unless the rows left out have gained this much each, in nats, since the last that was not.
pub const LEAST_GAIN: f64 = 0.001;
/// After so many idle rounds the rate is cut, and after as many again training ends.
pub const PATIENCE: usize = 4;
pub const RATE_CUT: f64 = 0.3;

/// A small table still gets several steps from an epoch.
pub fn batch_size(rows: usize) -> usize {
    (rows / 8).clamp(16, 128).min(rows)
}

/// The steps in a round, and the most rounds. A round is about an epoch, and long enough to average over.
pub fn schedule(rows: usize) -> (usize, usize) {
    const MOST_STEPS: usize = 30_000;
    let steps = (rows / batch_size(rows)).clamp(40, 500);
    (steps, MOST_STEPS / steps)
}
