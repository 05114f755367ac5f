//! Coverage along the covariates.

use plotters::prelude::*;
use sadr::Method::{Amortized, AmortizedBlock, Dense, Laplace, Natural};

use super::Figure;
use super::axis::Axis;
use super::style::{Area, GREY, above_legend, colour, panel};
use crate::Result;
use crate::approach::Approach::{self, DefaultPrior, Defaults, Paper, Reference};
use crate::coverage::nodes;
use crate::results::Results;

pub const FIGURE: Figure =
    Figure { name: "coverage", title: "pointwise coverage of the 95 % bands", height: 800, draw };

/// A row of panels each, since all the curves in one would hide each other.
const GROUPS: [[Approach; 4]; 3] = [
    [Reference, Defaults(Natural), Defaults(Laplace), DefaultPrior],
    [Reference, Defaults(Amortized), Defaults(AmortizedBlock), Defaults(Dense)],
    [Reference, Paper(Amortized), Paper(AmortizedBlock), Paper(Dense)],
];
const NOMINAL: f64 = 95.0;

fn draw(area: &Area<'_>, results: &Results) -> Result<()> {
    for (row, group) in area.split_evenly((GROUPS.len(), 1)).iter().zip(&GROUPS) {
        let areas = above_legend(row, group)?.split_evenly((1, results.design.curves().count()));
        for (curve, (predictor, axis)) in results.design.curves().enumerate() {
            let covariate = &results.design.covariates[axis];
            let title = format!("Predictor of {}", results.design.predictors[predictor].name);
            let x = (Axis::linear(covariate.range.clone(), 1.0), covariate.name);
            let y = (Axis::linear(0.0..102.0, 20.0), Some("coverage, %"));
            let mut chart = panel(&areas[curve], &title, x, y)?;

            let nominal = [(covariate.range.start, NOMINAL), (covariate.range.end, NOMINAL)];
            chart.draw_series(LineSeries::new(nominal, GREY))?;
            for &approach in group {
                let points = nodes(covariate).into_iter().enumerate().filter_map(|(node, x)| {
                    let shares =
                        results.values(approach, |fit| Some(fit.coverage_curves[curve][node]));
                    Some((x, 100.0 * shares?.mean()))
                });
                // The reference is wider, so that it shows under a curve that matches it.
                let width = if approach == Reference { 4 } else { 2 };
                chart.draw_series(LineSeries::new(points, colour(approach).stroke_width(width)))?;
            }
        }
    }
    Ok(())
}
