//! The distances to the reference, as box plots.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Figure;
use super::axis::Axis;
use super::style::{Area, Chart, colour, font, panel};
use crate::Result;
use crate::approach::Approach;
use crate::results::Results;
use crate::statistics::Values;

pub const FIGURE: Figure = Figure {
    name: "distances",
    title: "distance to the reference (whiskers from 5 to 95 %)",
    height: 380,
    draw,
};

const NAMES_WIDTH: i32 = 200;
const HALF_BOX: f64 = 0.3;

fn draw(area: &Area<'_>, results: &Results) -> Result<()> {
    let approaches: Vec<_> =
        Approach::ALL.into_iter().filter(|approach| approach.has_distances()).rev().collect();
    let rows = Axis::new(-0.6..approaches.len() as f64 - 0.4, Vec::new(), |row| row);
    let areas = area.margin(0, 0, NAMES_WIDTH, 0).split_evenly((1, 2));

    for (which, title) in ["Coefficients β", "Smoothing parameters τ"].into_iter().enumerate() {
        let distances = |approach| results.values(approach, |fit| Some(fit.distances?[which]));
        let samples: Vec<_> = approaches.iter().copied().map(distances).collect();
        let axis = Axis::logarithmic(samples.iter().flatten().flat_map(Values::iter));
        let x = (axis, "2-Wasserstein distance");
        let mut chart = panel(&areas[which], title, x, (rows.clone(), None))?;
        for (row, (&approach, sample)) in approaches.iter().zip(&samples).enumerate() {
            if which == 0 {
                draw_name(&chart, row as f64, approach)?;
            }
            if let Some(sample) = sample {
                draw_box(&mut chart, row as f64, sample, colour(approach))?;
            }
        }
    }
    Ok(())
}

fn draw_name(chart: &Chart<'_, '_>, row: f64, approach: Approach) -> Result<()> {
    let style = font(14).pos(Pos::new(HPos::Right, VPos::Center));
    let name = Text::new(approach.to_string(), (-8, 0), style);
    Ok(chart.plotting_area().draw(&(EmptyElement::at((chart.x_range().start, row)) + name))?)
}

fn draw_box(chart: &mut Chart<'_, '_>, row: f64, sample: &Values, colour: RGBColor) -> Result<()> {
    let [low, lower, median, upper, high] =
        [0.05, 0.25, 0.5, 0.75, 0.95].map(|level| sample.quantile(level));
    let (bottom, top) = (row - HALF_BOX, row + HALF_BOX);
    let outliers = sample.iter().filter(|value| !(low..=high).contains(value));

    chart.draw_series([PathElement::new([(low, row), (high, row)], colour.stroke_width(2))])?;
    chart.draw_series([Rectangle::new([(lower, bottom), (upper, top)], colour.filled())])?;
    chart.draw_series([PathElement::new(
        [(median, bottom), (median, top)],
        BLACK.stroke_width(2),
    )])?;
    chart.draw_series(outliers.map(|value| Circle::new((value, row), 2, colour.filled())))?;
    Ok(())
}
