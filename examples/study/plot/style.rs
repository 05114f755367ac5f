//! What the plots have in common: colours, panels and legends.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use sadr::Method;

use super::axis::Axis;
use crate::Result;
use crate::approach::Approach;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

pub const GREY: RGBColor = RGBColor(130, 130, 130);
const GRID: RGBColor = RGBColor(232, 232, 232);
const FONT: &str = "sans-serif";

/// From the palette of Okabe and Ito, which colour-blind readers can tell apart.
pub fn colour(approach: Approach) -> RGBColor {
    match (approach, approach.method()) {
        (Approach::Floor, _) => GREY,
        (Approach::DefaultPrior, _) => RGBColor(213, 94, 0),
        (_, Method::Natural) => RGBColor(0, 158, 115),
        (_, Method::Laplace) => RGBColor(0, 114, 178),
        (_, Method::Amortized) => RGBColor(230, 159, 0),
        (_, Method::AmortizedBlock) => RGBColor(86, 180, 233),
        (_, Method::Dense) => RGBColor(204, 121, 167),
        _ => BLACK,
    }
}

/// plotters needs a font to measure text, though an SVG is shown in the viewer's.
pub fn load_font() -> Result<()> {
    register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the built-in font cannot be read".into())
}

pub fn font(size: u32) -> TextStyle<'static> {
    (FONT, size).into()
}

/// Draws a titled grid on two axes, each given with its label. An axis without one is left bare.
pub fn panel<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    (x, x_label): (Axis, &str),
    (y, y_label): (Axis, Option<&str>),
) -> Result<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, font(16))
        .margin(8)
        .x_label_area_size(38)
        .y_label_area_size(if y_label.is_some() { 58 } else { 0 })
        .build_cartesian_2d(x, y)?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .axis_style(GREY)
        .label_style(font(14))
        .x_desc(x_label)
        .y_desc(y_label.unwrap_or_default())
        .draw()?;
    Ok(chart)
}

/// Draws a legend along the foot of `area`, and returns the rest.
pub fn above_legend<'a>(area: &Area<'a>, approaches: &[Approach]) -> Result<Area<'a>> {
    let (rest, foot) = area.split_vertically(area.dim_in_pixel().1 - 24);
    let mut left = 66;
    for &approach in approaches {
        let (label, style) =
            (approach.to_string(), font(14).pos(Pos::new(HPos::Left, VPos::Center)));
        let line = [(left, 12), (left + 16, 12)];
        foot.draw(&PathElement::new(line, colour(approach).stroke_width(3)))?;
        foot.draw_text(&label, &style, (left + 20, 12))?;
        left += 38 + 6 * label.len() as i32;
    }
    Ok(rest)
}
