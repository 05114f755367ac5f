//! A term of two or three columns as heat maps.

use super::labels::{level_names, title};
use super::palette::{INK, diverging, faint};
use super::scene::{Mark, Panel, Point, ScaleKind, thinned};
use crate::fit::Effect;
use crate::fit::number::to_within;
use crate::sorting::sort_by;

/// Of the slices along a third column.
const SLICES: usize = 4;
const MOST_PANELS: usize = 12;
/// A cell is blank if no row is within this share of the panel's side.
const REACH: f64 = 0.08;
/// A cell reaches this share of its side into the next, or a seam would show between them.
const OVERLAP: f64 = 0.15;

/// A panel for each level, and for a few values of the first of three columns. `rows` has a column
/// for each of the `axes`, or none.
pub fn surfaces(effect: &Effect, axes: &[(&str, usize)], rows: &[Vec<f64>]) -> Vec<Panel> {
    let (outer, &[(across, steps), (up, _)]) = axes.split_at(axes.len() - 2) else {
        return Vec::new();
    };
    let column = |name| effect.points().numbers(name).unwrap_or_default();
    let (x, y, cells, names) = (column(across), column(up), steps * steps, level_names(effect));
    let sides = [(x[0], x[cells - 1]), (y[0], y[cells - 1])];
    let dots: Option<Vec<Point>> =
        rows.last_chunk().map(|[x, y]| x.iter().copied().zip(y.iter().copied()).collect());
    let is_shown = dots.as_ref().map_or(vec![true; cells], |dots| near_rows(dots, sides, steps));

    let is_slice = |layer: usize| {
        outer.is_empty()
            || (0..SLICES).any(|at| layer % steps == (2 * at + 1) * steps / (2 * SLICES))
    };
    let layers = Vec::from_iter((0..x.len() / cells).filter(|&layer| is_slice(layer)));
    let shown =
        |layer: usize| (layer * cells..(layer + 1) * cells).filter(|at| is_shown[at % cells]);
    let sizes =
        layers.iter().flat_map(|&layer| shown(layer)).map(|at| effect.estimates()[at].mean.abs());
    let reach = sizes.fold(f64::MIN_POSITIVE.sqrt(), f64::max);

    let panel = |&layer: &usize| {
        let mut about = vec!["Posterior mean".to_owned(), names[layer * cells].clone()];
        about.extend(outer.iter().map(|&(name, _)| {
            let values = column(name);
            format!("{name} = {}", to_within(values[layer * cells], values[cells] - values[0]))
        }));
        about.extend(
            (layers.len() > MOST_PANELS)
                .then(|| format!("one of the first {MOST_PANELS} of {} panels", layers.len())),
        );
        about.retain(|part| !part.is_empty());
        let mut panel = Panel::new(title(effect), about.join("; "), [across, up]);
        (panel.x.kind, panel.y.kind, panel.colour_reach) =
            (ScaleKind::Tight, ScaleKind::Tight, Some(reach));
        let around = |centre: f64, (low, high): (f64, f64)| {
            let side = (high - low) / (steps - 1) as f64;
            ((centre - 0.5 * side).max(low), (centre + (0.5 + OVERLAP) * side).min(high))
        };
        let cell = |at: usize| {
            Mark::rectangle(
                around(x[at], sides[0]),
                around(y[at], sides[1]),
                diverging(effect.estimates()[at].mean / reach),
            )
        };
        panel.marks.extend(shown(layer).map(cell));
        panel
            .marks
            .extend(dots.as_ref().map(|dots| Mark::Dots(thinned(dots), faint(INK, 0.25), 0.75)));
        panel
    };
    layers.iter().take(MOST_PANELS).map(panel).collect()
}

/// For each cell, whether a row is near.
fn near_rows(dots: &[Point], sides: [(f64, f64); 2], steps: usize) -> Vec<bool> {
    let step = |value: f64, (low, high): (f64, f64)| {
        let share = (value - low) / (high - low);
        (0.0..=1.0).contains(&share).then(|| (share * (steps - 1) as f64).round() as usize)
    };
    let mut occupied = Vec::from_iter(
        dots.iter().filter_map(|&(x, y)| Some((step(x, sides[0])?, step(y, sides[1])?))),
    );
    sort_by(&mut occupied, Ord::cmp);
    occupied.dedup();
    let reach = (REACH * steps as f64).max(1.5);
    let is_near = |cell: usize, &(x, y): &(usize, usize)| {
        (x.abs_diff(cell / steps) as f64).hypot(y.abs_diff(cell % steps) as f64) <= reach
    };
    (0..steps * steps).map(|cell| occupied.iter().any(|own| is_near(cell, own))).collect()
}
