//! The likelihood of one outcome at many values of the parameters, for averaging over them.

use super::Distribution;
use super::mass::LEAST_TAIL;
use crate::family::{Interval, Tail};

/// Values of the parameters that are handled at a time.
pub const BATCH: usize = 32;
/// One parameter's values.
pub type Batch = [f64; BATCH];

/// The lanes of the widest vectors.
const LANES: usize = 8;
/// A tail that has underflowed is only worked out if no other is above this logarithm.
const DEEP: f64 = -600.0;

/// What is known of a response.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    Exact(f64),
    Beyond(f64, Tail),
    Between(Interval),
}

impl Distribution {
    /// The logarithm of the outcome's density or probability.
    pub(crate) fn ln_likelihood(&self, outcome: Event) -> f64 {
        match outcome {
            Event::Exact(y) => self.ln_density(y),
            Event::Beyond(y, tail) => self.ln_probability(tail.of(y)),
            Event::Between(event) => self.ln_probability(event),
        }
    }

    /// [`Self::ln_likelihood`] with the parameters replaced by each of the first `out.len()`
    /// entries of `working`, which has a batch for each parameter and one for the known value.
    ///
    /// The outcome must be within [`Self::bounds`]. A result that is negligible beside the
    /// largest may come out smaller still.
    pub(crate) fn ln_likelihoods(&self, outcome: Event, working: &[Batch], out: &mut [f64]) {
        let at = |node: usize| {
            let mut law = *self;
            law.working.iter_mut().zip(working).for_each(|(own, batch)| *own = batch[node]);
            law
        };
        // A whole vector costs less than a few single lanes.
        let (count, mut values) = (out.len(), [f64::NAN; BATCH]);
        let padded = &mut values[..if count > 1 { count.next_multiple_of(LANES) } else { count }];
        match outcome {
            Event::Exact(y) if !self.is_truncated() && !self.is_huge_count(y) => {
                self.kernel.ln_densities(y, working, padded);
            }
            Event::Beyond(y, tail) if !self.is_truncated() => {
                if !self.kernel.ln_tails(y, tail, working, padded) {
                    let quick =
                        |node| Some(at(node).whole_tail(y, tail)).filter(|&own| own >= LEAST_TAIL);
                    (0..count).for_each(|node| {
                        padded[node] = quick(node).map_or(f64::NEG_INFINITY, f64::ln)
                    });
                }
                if padded[..count].iter().all(|&value| value < DEEP) {
                    padded
                        .iter_mut()
                        .filter(|value| value.is_infinite())
                        .for_each(|value| *value = f64::NAN);
                }
            }
            _ => {}
        }
        for (node, (out, value)) in out.iter_mut().zip(values).enumerate() {
            *out = if value.is_nan() { at(node).ln_likelihood(outcome) } else { value };
        }
    }
}
