//! Where a spline's knots go, given its column's distinct values.
//!
//! Only the set of those values counts, so neither the order of the rows nor their weights matter.

use std::f64::consts::PI;

use super::{Knots, Spline};
use crate::error::Result;
use crate::row_store::RowStore;
use crate::sorting::sort_numbers;
use crate::term::{Placement, SplineSpec};

/// Beyond so many distinct values, their quantiles are those of a sample of this size.
const MOST_VALUES: usize = 1 << 15;
/// With fewer intervals, the middle one holds over half of any bell-shaped column. So crowding is
/// judged on at least this many.
const FEWEST_INTERVALS: usize = 7;
/// If no interval holds this share of the column's small sample, none holds half of all values: the
/// difference is over five standard errors. That spares an ordinary column the pass.
const SUSPECT_SHARE: f64 = 1.0 / 3.0;

impl Spline {
    /// `range` is the column's.
    pub(super) fn fitted(
        spec: &SplineSpec,
        range: (f64, f64),
        row_store: &RowStore<'_>,
    ) -> Result<Self> {
        let SplineSpec { variable, k, degree, mut order, period, .. } = *spec;
        let distinct = row_store.stats.numbers(variable.name).distinct.as_deref();
        // With fewer distinct values than the penalty has free directions, only the prior would
        // bound the curve between them. Two values can show no more than a straight line.
        match distinct.filter(|_| period.is_none()).map(<[f64]>::len) {
            Some(2) => return Ok(Self { variable, knots: Knots::line(range), order: 1 }),
            Some(values) => order = order.min(values - 1),
            None => {}
        }
        let even = Knots::new(k, degree, period.unwrap_or(range), period.is_some());
        let knots = values_to_follow(spec, &even, row_store)?
            .and_then(|values| Knots::at(quantiles(&values, &even), degree, period.is_some()));
        Ok(Self { variable, knots: knots.unwrap_or(even), order })
    }
}

/// The values at whose quantiles the knots go, unless they stay `even`.
fn values_to_follow(
    spec: &SplineSpec,
    even: &Knots,
    row_store: &RowStore<'_>,
) -> Result<Option<Vec<f64>>> {
    if spec.placement == Placement::Even || even.intervals() == 1 {
        return Ok(None);
    }
    let (column, is_asked) =
        (row_store.stats.numbers(spec.variable.name), spec.placement == Placement::Quantile);
    let is_suspect =
        || is_crowded(&wrapped(column.sample.clone().into_values(), even), even, SUSPECT_SHARE);
    let values = match &column.distinct {
        Some(values) => values.clone(),
        None if is_asked || is_suspect() => {
            row_store.distinct_values(spec.variable.name, MOST_VALUES)?
        }
        None => return Ok(None),
    };
    let values = wrapped(values, even);
    Ok((is_asked || is_crowded(&values, even, 0.5)).then_some(values))
}

/// Ascending values, brought into the first cycle if the knots wrap around.
fn wrapped(mut values: Vec<f64>, knots: &Knots) -> Vec<f64> {
    if knots.is_cyclic() {
        let (low, high) = knots.ends();
        for value in values.iter_mut().filter(|value| !(low..=high).contains(*value)) {
            *value = low + (*value - low).rem_euclid(high - low);
        }
        sort_numbers(&mut values);
        values.dedup();
    }
    values
}

/// Whether one even interval holds over this share of the values, or the two at the ends hold all.
fn is_crowded(values: &[f64], even: &Knots, share: f64) -> bool {
    // A value on a knot counts for both sides, so that rounding cannot tell a column from its mirror image.
    const SLACK: f64 = 1e-9;
    let ((low, high), intervals) = (even.ends(), even.intervals().max(FEWEST_INTERVALS));
    let below = |position: f64| {
        values.partition_point(|x| (x - low) / (high - low) * (intervals as f64) < position)
    };
    let held = |at: usize| below(at as f64 + 1.0 + SLACK) - below(at as f64 - SLACK);
    (0..intervals).any(|at| held(at) as f64 > share * values.len() as f64)
        || held(0) + held(intervals - 1) == values.len()
}

/// As many knots as `even` has, between the same ends.
fn quantiles(values: &[f64], even: &Knots) -> Vec<f64> {
    let ((low, high), intervals) = (even.ends(), even.intervals());
    let inner = values.iter().copied().filter(|&x| low < x && x < high);
    let values = Vec::from_iter([low].into_iter().chain(inner).chain([high]));
    let quantile = |knot: usize| {
        let share = knot as f64 / intervals as f64;
        // Chebyshev's spacing puts more knots in the tails, where values lie furthest apart. A far
        // value then shares its interval with few others.
        let level = if even.is_cyclic() { share } else { 0.5 * (1.0 - (PI * share).cos()) };
        let rank = level * (values.len() - 1) as f64;
        let below = rank as usize;
        values[below] + rank.fract() * (values[below + 1] - values[below])
    };
    let mut knots = Vec::from_iter((0..intervals).map(quantile).chain([high]));
    if !even.is_cyclic() {
        widen_ends(&mut knots);
    }
    knots
}

/// In a sparse tail the last two values may be close by chance. The curve is continued with its slope
/// in the last interval, so that is made as wide as the one before it.
fn widen_ends(knots: &mut [f64]) {
    let last = knots.len() - 1;
    if last < 4 {
        return;
    }
    let even_width = (knots[last] - knots[0]) / last as f64;
    for [end, inner, next] in [[0, 1, 2], [last, last - 1, last - 2]] {
        let [outer_width, inner_width] = [end, next].map(|at| (knots[at] - knots[inner]).abs());
        if inner_width > outer_width.max(even_width) {
            knots[inner] = knots[end].midpoint(knots[next]);
        }
    }
}
