//! A line in a scale or a shape, whose column has a few values far from all the rest.
//!
//! Those rows alone then set its slope, and the posterior has two parts: the location bends to meet them, or
//! the scale grows until they count for nothing. A fit finds one part, and so does a sampler.

use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::Support;
use crate::infer::{Warning, about};
use crate::posterior::Problem;
use crate::term::Line;

/// The far rows are at most this share of all, or a single one,
const MOST_ROWS: f64 = 0.05;
/// and leave the rest at most this share of the column's sum of squares.
const MOST_LEFT: f64 = 0.2;

pub fn far_values(problem: &Problem<'_>) -> Result<Vec<Warning>> {
    let (mut warnings, mut judged) = (Vec::new(), Vec::new());
    let can_grow = |term: &&PlacedTerm| {
        term.predictor > 0
            && !term.coefficients.is_empty()
            && problem.earlier.is_none()
            && !matches!(problem.likelihood.kernel().support(), Support::Binary | Support::Bounded)
    };
    for term in problem.design.layout.terms.iter().filter(can_grow) {
        for line in term.basis.lines().filter(|own| own.power == 1) {
            let column = line.variable.name;
            if !judged.contains(&column) {
                judged.push(column);
                let (term, subjects) = about(term);
                let warn =
                    |value| Warning::FarValue { term, subjects, column: column.to_owned(), value };
                warnings.extend(far_value(problem, line)?.map(warn));
            }
        }
    }
    Ok(warnings)
}

/// The end of the column's range, if the rows near that are far from the rest.
fn far_value(problem: &Problem<'_>, line: &Line) -> Result<Option<f64>> {
    let (row_store, name) = (problem.row_store, line.variable.name);
    let (spread, (low, high)) = (row_store.stats.numbers(name).spread, line.range);
    let end = if high - spread.mean > spread.mean - low { high } else { low };
    let (reach, most_rows) = (end - spread.mean, (MOST_ROWS * spread.total_weight).max(1.0));
    let squares = spread.variance * (spread.total_weight - 1.0) / (reach * reach);
    if most_rows < 0.5 * squares {
        return Ok(None);
    }
    // The weight, the sum and the sum of squares of the rest, in units of the reach.
    let mut sums = [0.0; 3];
    row_store.each(&mut |frame| {
        for (row, x) in frame.numbers(name).iter().enumerate() {
            let (x, weight) =
                ((x - spread.mean) / reach, frame.weights().map_or(1.0, |own| own[row]));
            let weight = if x < 0.5 { weight } else { 0.0 };
            sums = [sums[0] + weight, sums[1] + weight * x, sums[2] + weight * x * x];
        }
        Ok(())
    })?;
    row_store.add_up(&[], &mut [&mut sums])?;
    let left = (sums[2] - sums[1] * sums[1] / sums[0]) / squares;
    // With no spread among the rest it is an indicator, whose slope is meant to be those rows' own.
    Ok((spread.total_weight - sums[0] <= most_rows && (1e-12..MOST_LEFT).contains(&left))
        .then_some(end))
}
