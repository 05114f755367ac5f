//! Adam (Kingma and Ba 2015), with clipping by the global norm.

use serde::{Deserialize, Serialize};

use crate::math::{dot, vectorised};

const MEAN_DECAY: f64 = 0.9;
const SQUARE_DECAY: f64 = 0.999;
const EPSILON: f64 = 1e-8;

/// Its fields are part of the format of checkpoints.
#[derive(Clone, Serialize, Deserialize)]
pub struct Adam {
    means: Vec<f64>,
    squares: Vec<f64>,
    /// β₁ᵗ and β₂ᵗ, for the correction of the averages' bias towards their start at zero.
    decay_powers: (f64, f64),
    clip_norm: f64,
}

/// A gradient that was not finite, and changed nothing.
#[derive(Debug, PartialEq)]
pub struct Skipped;

impl Adam {
    pub fn new(size: usize, clip_norm: f64) -> Self {
        Self {
            means: vec![0.0; size],
            squares: vec![0.0; size],
            decay_powers: (1.0, 1.0),
            clip_norm,
        }
    }

    pub fn has_size(&self, size: usize) -> bool {
        self.means.len() == size && self.squares.len() == size
    }

    /// Steps uphill. Each of `rates` applies from the end of the one before up to its index.
    pub fn ascend(
        &mut self,
        parameters: &mut [f64],
        gradient: &[f64],
        rates: &[(usize, f64)],
    ) -> Result<(), Skipped> {
        let norm = dot(gradient, gradient).sqrt();
        if !norm.is_finite() {
            return Err(Skipped);
        }
        let clip = (self.clip_norm / norm).min(1.0);
        self.decay_powers = (self.decay_powers.0 * MEAN_DECAY, self.decay_powers.1 * SQUARE_DECAY);
        let root = (1.0 - self.decay_powers.1).sqrt();
        let mut start = 0;
        for &(end, rate) in rates {
            let moments = (&mut self.means[start..end], &mut self.squares[start..end]);
            let step = rate * root / (1.0 - self.decay_powers.0);
            update(
                &mut parameters[start..end],
                &gradient[start..end],
                moments,
                [clip, step, EPSILON * root],
            );
            start = end;
        }
        Ok(())
    }
}

vectorised! {
    fn update(parameters: &mut [f64], gradient: &[f64], moments: (&mut [f64], &mut [f64]), scales: [f64; 3]) {
        // An average that decays to a subnormal number would slow every later step.
        const NEGLIGIBLE: f64 = 1e-150;
        let [clip, step, floor] = scales;
        for ((parameter, slope), (mean, square)) in parameters.iter_mut().zip(gradient).zip(moments.0.iter_mut().zip(moments.1)) {
            let slope = clip * slope;
            let decayed = MEAN_DECAY * *mean + (1.0 - MEAN_DECAY) * slope;
            *mean = if decayed.abs() < NEGLIGIBLE { 0.0 } else { decayed };
            *square = SQUARE_DECAY * *square + (1.0 - SQUARE_DECAY) * slope * slope;
            *parameter += step * *mean / (square.sqrt() + floor);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_match_optax_and_a_nan_changes_nothing() {
        // optax.chain(clip_by_global_norm(1), adam(0.1)) on the negated gradients.
        let (mut adam, mut x) = (Adam::new(2, 1.0), [0.0, 0.0]);
        adam.ascend(&mut x, &[3.0, -4.0], &[(2, 0.1)]).unwrap();
        assert_eq!(adam.ascend(&mut x, &[f64::NAN, 1.0], &[(2, 0.1)]), Err(Skipped));
        adam.ascend(&mut x, &[0.1, 0.5], &[(2, 0.1)]).unwrap();
        assert!((x[0] - 0.1783327313).abs() < 1e-9 && (x[1] + 0.1173594772).abs() < 1e-9, "{x:?}");
    }
}
