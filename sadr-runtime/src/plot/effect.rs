//! A term's effect as curves with bands, or as an interval for each level.

use super::Plot;
use super::labels::{level_names, title};
use super::palette::{MAIN, MUTED, SERIES, faint};
use super::scene::{Mark, Panel, ScaleKind};
use super::surface::surfaces;
use crate::data::Data;
use crate::error::Result;
use crate::fit::{Axis, Effect, Estimate};
use crate::sorting::sort_by_number;

/// More levels than this have no room for their names, and are sorted by their effect instead.
const MOST_NAMES: usize = 24;

impl Plot {
    /// A term's effect, drawn as suits it: a curve with its pointwise and simultaneous bands, a curve
    /// for each level, a heat map of a surface, or an interval for each level.
    ///
    /// The points of [`Fit::effect_at`](crate::Fit::effect_at) get an interval each.
    pub fn effect(effect: &Effect) -> Self {
        Self { panels: panels(effect, &[]) }
    }

    /// The same with the rows of `data`: as a rug under a curve, or as dots on a surface, which is
    /// then left blank far from them.
    ///
    /// # Errors
    ///
    /// If `data` lack one of the term's columns, or it holds a word.
    pub fn effect_with_data(effect: &Effect, data: &Data) -> Result<Self> {
        let columns = numeric_axes(effect).into_iter().map(|(column, _)| data.numbers(column));
        Ok(Self { panels: panels(effect, &columns.collect::<Result<Vec<_>>>()?) })
    }
}

/// `rows` has a column for each of the [`numeric_axes`], or none at all.
fn panels(effect: &Effect, rows: &[Vec<f64>]) -> Vec<Panel> {
    match (&numeric_axes(effect)[..], effect.axes.last()) {
        (_, Some(&Axis::Swept(_, steps))) => vec![sweeps(effect, steps)],
        ([], _) => vec![intervals(effect)],
        (&[(column, steps)], _) => vec![curves(effect, column, steps, rows.first())],
        (axes, _) => surfaces(effect, axes, rows),
    }
}

/// Each crossed column, with its number of steps.
fn numeric_axes(effect: &Effect) -> Vec<(&'static str, usize)> {
    let numeric = |axis: &Axis| {
        if let Axis::Numbers(column, steps) = *axis { Some((column, steps)) } else { None }
    };
    effect.axes.iter().filter_map(numeric).collect()
}

fn pointwise(estimates: &[Estimate]) -> impl Iterator<Item = (f64, f64)> {
    estimates.iter().map(|own| (own.lower, own.upper))
}

fn curves(effect: &Effect, column: &str, steps: usize, rug: Option<&Vec<f64>>) -> Panel {
    let x = &effect.points().numbers(column).unwrap_or_default()[..steps];
    let mut panel = if effect.estimates().len() > steps {
        let names = level_names(effect).into_iter().step_by(steps);
        several(effect, x, column, names.collect())
    } else {
        let about = "Mean, with 95 % bands: pointwise (dark) and simultaneous (light)";
        let mut panel = Panel::new(title(effect), about, [column, "effect"]);
        panel.marks = vec![
            Mark::band(x, effect.simultaneous().iter().copied(), faint(MAIN, 0.13)),
            Mark::band(x, pointwise(effect.estimates()), faint(MAIN, 0.22)),
            Mark::curve(x, x.iter().map(|_| 0.0), faint(MUTED, 0.6), 1.0),
            Mark::curve(x, effect.estimates().iter().map(|own| own.mean), MAIN, 2.0),
        ];
        panel
    };
    panel.marks.extend(rug.cloned().map(Mark::Rug));
    panel
}

fn sweeps(effect: &Effect, steps: usize) -> Panel {
    let x = Vec::from_iter((0..steps).map(|step| step as f64 / (steps - 1) as f64));
    let levels = level_names(effect).into_iter().step_by(steps);
    let columns = effect
        .axes
        .iter()
        .filter_map(|axis| if let Axis::Swept(column, _) = axis { Some(column) } else { None });
    let names = columns.cycle().zip(levels).map(|(column, level)| format!("{column} {level}"));
    several(
        effect,
        &x,
        "share of each column's range, with the others in their middle",
        names.collect(),
    )
}

/// A curve for each name.
fn several(effect: &Effect, x: &[f64], label: &str, names: Vec<String>) -> Panel {
    let is_few = names.len() <= SERIES.len();
    let about = if is_few {
        "Means, with 95 % pointwise bands".to_owned()
    } else {
        format!("Means of {} curves", names.len())
    };
    let mut panel = Panel::new(title(effect), about, [label, "effect"]);
    let each = || effect.estimates().chunks(x.len()).zip(SERIES.into_iter().cycle());
    if is_few {
        panel
            .marks
            .extend(each().map(|(own, colour)| Mark::band(x, pointwise(own), faint(colour, 0.15))));
        panel.legend = names.into_iter().zip(SERIES).collect();
    }
    panel.marks.extend(each().map(|(own, colour)| {
        let (colour, width) = if is_few { (colour, 2.0) } else { (faint(MAIN, 0.5), 1.0) };
        Mark::curve(x, own.iter().map(|own| own.mean), colour, width)
    }));
    panel
}

fn intervals(effect: &Effect) -> Panel {
    let (mut estimates, about) = (effect.estimates().to_vec(), "Means, with 95 % intervals");
    if estimates.len() > MOST_NAMES && !effect.axes.is_empty() {
        sort_by_number(&mut estimates, |own| own.mean);
    }
    if estimates.len() > MOST_NAMES || effect.axes.is_empty() {
        let label =
            if effect.axes.is_empty() { "point" } else { "levels, in the order of their effect" };
        let mut panel = Panel::new(title(effect), about, [label, "effect"]);
        let ranked = super::scene::thinned(&Vec::from_iter((1..).map(f64::from).zip(estimates)));
        let interval = |&(x, own): &(f64, Estimate)| {
            Mark::Line(vec![(x, own.lower), (x, own.upper)], faint(MAIN, 0.35), 1.0)
        };
        panel.marks = ranked.iter().map(interval).collect();
        panel.marks.push(Mark::Dots(
            ranked.iter().map(|&(x, own)| (x, own.mean)).collect(),
            MAIN,
            1.75,
        ));
        return panel;
    }
    let mut panel = Panel::new(title(effect), about, ["effect", ""]);
    panel.y.kind = ScaleKind::Names(level_names(effect));
    panel.marks.push(Mark::Line(
        vec![(0.0, 1.0), (0.0, -(estimates.len() as f64))],
        faint(MUTED, 0.6),
        1.0,
    ));
    for (y, own) in (0..).map(|at| -f64::from(at)).zip(estimates) {
        panel.marks.push(Mark::Line(vec![(own.lower, y), (own.upper, y)], faint(MAIN, 0.55), 2.5));
        panel.marks.push(Mark::Dots(vec![(own.mean, y)], MAIN, 3.5));
    }
    panel
}
