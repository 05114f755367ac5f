//! One panel: its headings, scales and marks, and its legend or its bar of colours.

use plotters::prelude::DrawingBackend;

use super::canvas::{Anchor, Canvas, Lettering, width};
use super::ticks::{range, ticks};
use crate::plot::palette::{GRID, INK, MUTED, diverging, faint};
use crate::plot::scene::{Direction, Mark, Panel, Point, ScaleKind};
use crate::sorting::sort_by;

const SMALL: f64 = 11.0;
const TITLE: Lettering = Lettering { size: 15.0, colour: INK };
const AXIS_LABEL: Lettering = Lettering { size: 12.0, colour: INK };
const NAME: Lettering = Lettering { size: SMALL, colour: INK };
const NOTE: Lettering = Lettering { size: SMALL, colour: MUTED };
const MARGIN: f64 = 14.0;
const TOP: f64 = 58.0;
const BOTTOM: f64 = 48.0;
const LONGEST_NAME: f64 = 150.0;
const MOST_TICKS: usize = 7;

/// Where the marks go: the ends of each scale, in the data and in pixels.
struct Viewport {
    data: [(f64, f64); 2],
    pixels: [(f64, f64); 2],
}

impl Viewport {
    fn along(&self, axis: usize, value: f64) -> f64 {
        let ((low, high), (first, last)) = (self.data[axis], self.pixels[axis]);
        first + (last - first) * ((value - low) / (high - low)).clamp(0.0, 1.0)
    }

    fn place(&self, points: &[Point]) -> Vec<Point> {
        let finite = points.iter().filter(|(x, y)| x.is_finite() && y.is_finite());
        finite.map(|&(x, y)| (self.along(0, x), self.along(1, y))).collect()
    }

    /// Widens one scale until a unit is as long on both.
    fn equalise(&mut self) {
        let per_pixel = |axis: usize| {
            (self.data[axis].1 - self.data[axis].0)
                / (self.pixels[axis].1 - self.pixels[axis].0).abs()
        };
        let coarser = per_pixel(0).max(per_pixel(1));
        for ((low, high), (first, last)) in self.data.iter_mut().zip(self.pixels) {
            let (middle, half) = (low.midpoint(*high), 0.5 * coarser * (last - first).abs());
            (*low, *high) = (middle - half, middle + half);
        }
    }
}

pub fn draw<B: DrawingBackend>(
    canvas: &Canvas<'_, B>,
    panel: &Panel,
    (whole_width, height): Point,
) {
    let bounds = panel.bounds();
    let data = [range(&panel.x.kind, bounds[0]), range(&panel.y.kind, bounds[1])];
    let y_ticks = ticks(&panel.y.kind, data[1], MOST_TICKS);
    let widest = |texts: &mut dyn Iterator<Item = &String>| {
        texts.map(|text| width(text, SMALL)).fold(0.0, f64::max).min(LONGEST_NAME)
    };
    let left = MARGIN
        + if panel.y.label.is_empty() { 6.0 } else { 26.0 }
        + widest(&mut y_ticks.iter().map(|tick| &tick.1));
    let has_labels = panel.marks.iter().any(|mark| matches!(mark, Mark::Label(..)));
    let key = match (panel.colour_reach, &panel.legend[..]) {
        (Some(_), _) => 72.0,
        (None, []) => {
            if has_labels {
                34.0
            } else {
                8.0
            }
        }
        (None, legend) => 34.0 + widest(&mut legend.iter().map(|entry| &entry.0)),
    };
    let is_map = panel.x.kind == ScaleKind::Map;
    let (right, bottom) =
        (whole_width - MARGIN - key, height - if is_map { MARGIN } else { BOTTOM });
    let mut frame = Viewport { data, pixels: [(left, right), (bottom, TOP)] };
    if is_map {
        frame.equalise();
    }

    let room = whole_width - 2.0 * MARGIN;
    canvas.text(&panel.title, (MARGIN, 20.0), Anchor::Start, TITLE, room);
    canvas.text(&panel.subtitle, (MARGIN, 40.0), Anchor::Start, NOTE, room);
    canvas.text(
        &panel.x.label,
        (left.midpoint(right), height - 14.0),
        Anchor::Middle,
        AXIS_LABEL,
        right - left,
    );
    canvas.text(
        &panel.y.label,
        (MARGIN + 6.0, TOP.midpoint(bottom)),
        Anchor::Upright,
        AXIS_LABEL,
        bottom - TOP,
    );
    let crowding =
        widest(&mut ticks(&panel.x.kind, data[0], MOST_TICKS).iter().map(|tick| &tick.1)) + 16.0;
    for (place, text) in ticks(
        &panel.x.kind,
        data[0],
        (((right - left) / crowding) as usize).clamp(2, MOST_TICKS + 1),
    ) {
        let x = frame.along(0, place);
        canvas.line(&[(x, TOP), (x, bottom + 4.0)], GRID, 1.0);
        canvas.text(&text, (x, bottom + 13.0), Anchor::Middle, NOTE, LONGEST_NAME);
    }
    for (place, text) in y_ticks {
        let y = frame.along(1, place);
        canvas.line(&[(left - 4.0, y), (right, y)], GRID, 1.0);
        canvas.text(&text, (left - 7.0, y), Anchor::End, NOTE, LONGEST_NAME);
    }
    panel.marks.iter().for_each(|mark| draw_mark(canvas, mark, &frame));
    for ((name, colour), y) in
        panel.legend.iter().zip((0..).map(|line| TOP + 8.0 + 19.0 * f64::from(line)))
    {
        canvas.line(&[(right + 12.0, y), (right + 28.0, y)], *colour, 2.5);
        canvas.text(name, (right + 33.0, y), Anchor::Start, NAME, LONGEST_NAME);
    }
    panel.colour_reach.inspect(|&reach| draw_colour_bar(canvas, reach, right + 12.0, bottom));
}

fn draw_mark<B: DrawingBackend>(canvas: &Canvas<'_, B>, mark: &Mark, frame: &Viewport) {
    match mark {
        Mark::Area(corners, colour) => canvas.polygon(&frame.place(corners), *colour),
        Mark::Line(points, colour, width) => canvas.line(&frame.place(points), *colour, *width),
        Mark::Dots(points, colour, radius) => {
            frame.place(points).into_iter().for_each(|centre| canvas.dot(centre, *colour, *radius))
        }
        Mark::Triangles(points, colour, direction) => {
            let tip = match direction {
                Direction::Up => -3.0,
                Direction::Down => 3.0,
            };
            for (x, y) in frame.place(points) {
                let base = y - 0.5 * tip;
                canvas.polygon(&[(x - 2.5, base), (x + 2.5, base), (x, y + tip)], *colour);
            }
        }
        Mark::Rug(values) => {
            let ((low, high), bottom) = (frame.data[0], frame.pixels[1].0);
            let inside = values.iter().filter(|value| (low..=high).contains(value));
            let mut places =
                Vec::from_iter(inside.map(|&value| frame.along(0, value).round() as i32));
            sort_by(&mut places, Ord::cmp);
            // One tick for each pixel, and the darker the more rows it has.
            for rows in places.chunk_by(|a, b| a == b) {
                let (x, opacity) =
                    (f64::from(rows[0]), (0.25 + 0.12 * (rows.len() as f64).ln()).min(0.9));
                canvas.line(&[(x, bottom), (x, bottom - 7.0)], faint(INK, opacity), 1.0);
            }
        }
        Mark::Label(point, text) => {
            for (x, y) in frame.place(&[*point]) {
                canvas.text(text, (x + 5.0, y), Anchor::Start, NAME, LONGEST_NAME);
            }
        }
    }
}

fn draw_colour_bar<B: DrawingBackend>(canvas: &Canvas<'_, B>, reach: f64, left: f64, bottom: f64) {
    const SLICES: u32 = 64;
    let frame = Viewport { data: [(-reach, reach); 2], pixels: [(bottom, TOP); 2] };
    for slice in 0..SLICES {
        let share = |edge: f64| 2.0 * (f64::from(slice) + edge) / f64::from(SLICES) - 1.0;
        let (from, to) = (frame.along(1, reach * share(0.0)), frame.along(1, reach * share(1.5)));
        canvas.rectangle((left, to), (left + 12.0, from), diverging(share(0.5)));
    }
    for (place, text) in ticks(&ScaleKind::Tight, (-reach, reach), MOST_TICKS) {
        canvas.text(&text, (left + 17.0, frame.along(1, place)), Anchor::Start, NOTE, 56.0);
    }
}
