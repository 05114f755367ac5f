//! The ELBO against time.

use plotters::prelude::*;
use sadr::Method::{Amortized, AmortizedBlock, Dense, Laplace, Natural};

use super::Figure;
use super::axis::Axis;
use super::style::{Area, above_legend, colour, panel};
use crate::Result;
use crate::approach::Approach::{self, Defaults, Paper};
use crate::record::Measures;
use crate::results::Results;

pub const FIGURE: Figure = Figure {
    name: "elbo",
    title: "median ELBO while fitting (lines) and of the returned fit (dots)",
    height: 380,
    draw,
};

const AT_PAPER: &[Approach] =
    &[Defaults(Natural), Paper(Amortized), Paper(AmortizedBlock), Paper(Dense)];
const AT_DEFAULTS: &[Approach] = &[
    Defaults(Natural),
    Defaults(Laplace),
    Defaults(Amortized),
    Defaults(AmortizedBlock),
    Defaults(Dense),
];
const POINTS: u32 = 60;
/// A cold start is far below this, and would leave no room for the rest.
const LOWEST_GAP: f64 = -3000.0;

fn draw(area: &Area<'_>, results: &Results) -> Result<()> {
    let approaches = AT_PAPER.iter().chain(AT_DEFAULTS);
    let spans = approaches.filter_map(|&approach| span(results, approach));
    let time = Axis::logarithmic(spans.flatten());
    // Linear near 0, which a noisy estimate can pass, and logarithmic far from it.
    let ticks = vec![-1000.0, -100.0, -10.0, -3.0, -1.0, 0.0, 1.0];
    let gap = Axis::new(LOWEST_GAP..1.5, ticks, f64::asinh);

    let areas = above_legend(area, AT_DEFAULTS)?.split_evenly((1, 2));
    let panels = [("At the paper's settings", AT_PAPER), ("At the defaults", AT_DEFAULTS)];
    for (area, (title, approaches)) in areas.iter().zip(panels) {
        let y = (gap.clone(), Some("ELBO less Natural's final one"));
        let mut chart = panel(area, title, (time.clone(), "seconds"), y)?;
        for &approach in approaches {
            let (Some(span), Some(gaps)) =
                (span(results, approach), results.elbo_gaps(approach, |fit| fit.elbo))
            else {
                continue;
            };
            let colour = colour(approach);
            let curve = median_curve(results, approach, span);
            chart.draw_series(LineSeries::new(curve, colour.stroke_width(2)))?;
            chart.draw_series([Circle::new((span[1], gaps.median()), 4, colour.filled())])?;
        }
    }
    Ok(())
}

/// The median times of the first step and of the end.
fn span(results: &Results, approach: Approach) -> Option<[f64; 2]> {
    let start = results.values(approach, |fit| Some(fit.trace.first()?.0))?;
    let end = results.values(approach, |fit| Some(fit.seconds))?;
    Some([start.median(), end.median()])
}

fn median_curve(results: &Results, approach: Approach, [start, end]: [f64; 2]) -> Vec<(f64, f64)> {
    let point = |index| {
        let time = start * (end / start).powf(f64::from(index) / f64::from(POINTS));
        Some((time, results.elbo_gaps(approach, |fit| elbo_at(fit, time))?.median()))
    };
    (0..=POINTS).filter_map(point).skip_while(|&(_, gap)| gap < LOWEST_GAP).collect()
}

/// Interpolates the trace, and holds it level beyond its ends so that every fit is in each median.
fn elbo_at(Measures { trace, .. }: &Measures, time: f64) -> Option<f64> {
    let (past, future) = trace.split_at(trace.partition_point(|step| step.0 <= time));
    match (past.last(), future.first()) {
        (Some(from), Some(to)) => {
            Some(from.1 + (to.1 - from.1) * (time - from.0) / (to.0 - from.0))
        }
        (last, first) => last.or(first).map(|step| step.1),
    }
}
