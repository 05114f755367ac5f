//! Weighted rows as unweighted ones, for pictures in which every point counts the same.

use crate::data::Frame;

/// Weights that add up to more than this, and to more than the rows, are scaled down.
const MOST_REPEATS: f64 = 100_000.0;

/// Each row in order, as often as its weight says. Fractions are carried on to the next row.
pub fn repeated_rows(frame: &Frame<'_>) -> Vec<usize> {
    frame.weights().map_or_else(|| (0..frame.rows()).collect(), repeated)
}

fn repeated(weights: &[f64]) -> Vec<usize> {
    let total: f64 = weights.iter().sum();
    let scale = total.min(MOST_REPEATS).max(weights.len() as f64) / total;
    let (mut rows, mut cumulative) = (Vec::new(), 0.0);
    for (row, weight) in weights.iter().enumerate() {
        cumulative += weight * scale;
        rows.resize(cumulative.round() as usize, row);
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_weights_repeat_their_rows_and_others_keep_their_shares() {
        assert_eq!(repeated(&[2.0, 1.0, 3.0]), [0, 0, 1, 2, 2, 2]);
        assert_eq!(repeated(&[0.25; 4]), [0, 1, 2, 3]);
        let large = repeated(&[1e9, 3e9]);
        assert_eq!((large.len(), large.partition_point(|&row| row == 0)), (100_000, 25_000));
    }
}
