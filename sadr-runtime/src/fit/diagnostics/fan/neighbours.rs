//! Which rows stand for the others at one value of a column, and how much each counts.

use std::ops::Range;

use crate::math::Spread;

/// Fewer rows than this would give a ragged fan.
const FEWEST: usize = 16;
/// A wider neighbourhood gives a smoother fan, which is worth this much more squared error.
const TOLERANCE: f64 = 1.05;

/// How many neighbours tell a row's value in `series`, which is in the order of the column: all of
/// them if it does not depend on the column, and the fewer the more it does.
///
/// It halves their number, and takes the most that do nearly as well as any. Weighted neighbours vary
/// about as a block of half as many rows does, so it cross-validates the means of such blocks.
pub fn best_count(series: &[f64]) -> usize {
    let total = series.len();
    let block_error = |block: &[f64]| {
        let size = block.len() as f64;
        Spread::of(block, None).variance * size * size / (size - 1.0)
    };
    let error = |count: usize| {
        let blocks = 2 * total / count;
        let block = |at: usize| &series[at * total / blocks..(at + 1) * total / blocks];
        (0..blocks).map(block).map(block_error).sum::<f64>()
    };
    let counts = std::iter::successors(Some(total), |count| Some(count / 2));
    let errors = Vec::from_iter(
        counts.take_while(|&count| count >= FEWEST).map(|count| (count, error(count))),
    );
    let least = errors.iter().map(|own| own.1).fold(f64::INFINITY, f64::min);
    errors.iter().find(|own| own.1 <= TOLERANCE * least).map_or(total, |own| own.0)
}

/// The `count` of the `sorted` values that are nearest to `x`, and the weight of each.
pub fn nearest(sorted: &[f64], x: f64, count: usize) -> (Range<usize>, Vec<f64>) {
    /// The weights reach a little past the last neighbour, so that tied neighbours never all lose theirs.
    const MARGIN: f64 = 1.05;
    let last_start = sorted.len() - count;
    let is_too_early = |&first: &usize| x - sorted[first] > sorted[first + count] - x;
    let first = (0..last_start).find(|first| !is_too_early(first)).unwrap_or(last_start);
    let chosen = &sorted[first..first + count];
    let reach = MARGIN * (x - chosen[0]).max(chosen[count - 1] - x);
    let tricube = |own: &f64| match reach {
        0.0 => 1.0,
        _ => (1.0 - ((own - x).abs() / reach).powi(3)).powi(3),
    };
    (first..first + count, chosen.iter().map(tricube).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trend_narrows_the_neighbourhood_and_a_quick_cycle_does_not() {
        let cycle = |row: u32| f64::from(row % 7);
        assert_eq!(best_count(&Vec::from_iter((0..700).map(cycle))), 700);
        assert_eq!(best_count(&Vec::from_iter((0..700).map(f64::from))), 21);
        assert_eq!(best_count(&[1.0; 3]), 3);
    }

    #[test]
    fn the_nearest_are_found_at_the_ends_and_among_ties() {
        let sorted = [0.0, 1.0, 1.0, 1.0, 5.0, 6.0];
        assert_eq!(nearest(&sorted, 1.0, 2), (1..3, vec![1.0; 2]));
        assert_eq!([-1.0, 4.0, 9.0].map(|x| nearest(&sorted, x, 2).0), [0..2, 4..6, 4..6]);
    }
}
