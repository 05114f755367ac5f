//! Sums and moments of columns, in a fixed order that vectorises.

use serde::{Deserialize, Serialize};

use crate::math::vectorised;

const LANES: usize = 8;

/// Σ term(aᵢ, bᵢ)
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    // Added in pairs, so that a short sum does not wait for eight additions in a row.
    let [p, q, r, s] = std::array::from_fn(|lane| sums[lane] + sums[lane + LANES / 2]);
    ((p + r) + (q + s)) + rest.sum::<f64>()
}

/// Undoes `parts.concat()`.
pub fn unflatten(mut flat: &[f64], parts: &mut [&mut [f64]]) {
    for part in parts {
        let (own, rest) = flat.split_at(part.len());
        part.copy_from_slice(own);
        flat = rest;
    }
}

/// A column's mean and variance under frequency weights.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spread {
    pub total_weight: f64,
    pub mean: f64,
    pub variance: f64,
}

impl Spread {
    /// `values` must not be empty.
    pub fn of(values: &[f64], weights: Option<&[f64]>) -> Self {
        spread(values, weights)
    }

    /// That of two columns, one after the other.
    pub fn pooled(&self, other: &Self) -> Self {
        let (total_weight, gap) = (self.total_weight + other.total_weight, other.mean - self.mean);
        let share = other.total_weight / total_weight;
        let within = [self, other].map(|part| part.variance * freedom(part.total_weight));
        let squares = within[0] + within[1] + gap * gap * share * self.total_weight;
        Self {
            total_weight,
            mean: self.mean + share * gap,
            variance: squares / freedom(total_weight),
        }
    }

    pub fn sd(&self) -> f64 {
        self.variance.sqrt()
    }
}

/// What a sum of squares is divided by.
#[inline(always)]
fn freedom(total_weight: f64) -> f64 {
    (total_weight - 1.0).max(total_weight / 2.0)
}

#[inline(always)]
fn weighted_sum(values: &[f64], weights: Option<&[f64]>, term: impl Fn(f64) -> f64) -> f64 {
    match weights {
        Some(weights) => sum_pairs(values, weights, |value, weight| weight * term(value)),
        None => sum_pairs(values, values, |value, _| term(value)),
    }
}

vectorised! {
    fn spread(values: &[f64], weights: Option<&[f64]>) -> Spread {
        let total_weight = weighted_sum(values, weights, |_| 1.0);
        // Summing around the first value gives a constant column a variance of exactly zero.
        let first = values[0];
        let mean = first + weighted_sum(values, weights, |value| value - first) / total_weight;
        let squares = weighted_sum(values, weights, |value| (value - mean) * (value - mean));
        Spread { total_weight, mean, variance: squares / freedom(total_weight) }
    }

    pub fn sum(values: &[f64]) -> f64 {
        sum_pairs(values, values, |value, _| value)
    }

    /// Σ aᵢbᵢ over the length of `a`.
    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        sum_pairs(a, b, |a, b| a * b)
    }

    /// The least and the greatest of values that are not NaN.
    pub fn extent(values: &[f64]) -> (f64, f64) {
        let (mut low, mut high) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
        let (whole, rest) = values.as_chunks::<LANES>();
        for chunk in whole {
            for lane in 0..LANES {
                low[lane] = if chunk[lane] < low[lane] { chunk[lane] } else { low[lane] };
                high[lane] = if chunk[lane] > high[lane] { chunk[lane] } else { high[lane] };
            }
        }
        (
            low.iter().chain(rest).copied().fold(f64::INFINITY, f64::min),
            high.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_repeats_its_row() {
        let values: Vec<f64> = (1..=11).map(f64::from).collect();
        let plain = Spread::of(&values, None);
        assert_eq!((plain.mean, plain.variance), (6.0, 11.0));
        assert_eq!(extent(&values), (1.0, 11.0));

        let weighted = Spread::of(&[1.0, 4.0], Some(&[2.0, 1.0]));
        assert_eq!((weighted.total_weight, weighted.mean, weighted.variance), (3.0, 2.0, 3.0));

        let pooled = Spread::of(&values[..3], None).pooled(&Spread::of(&values[3..], None));
        assert!((pooled.mean - 6.0).abs() + (pooled.variance - 11.0).abs() < 1e-13);
    }
}
