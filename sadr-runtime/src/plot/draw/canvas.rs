//! Shapes and text at fractions of a pixel, from the top left.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, register_font};

use crate::fit::printable;
use crate::plot::scene::Point;

pub const ZOOM: u32 = 4;

/// A browser tries these in turn. To plotters it is one name, for the font that is built in.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters measures a font by its line, and CSS by its em.
const LINE_PER_EM: f64 = 1.24;

#[derive(Clone, Copy)]
pub struct Lettering {
    pub size: f64,
    pub colour: RGBAColor,
}

pub struct Canvas<'a, B: DrawingBackend> {
    area: &'a DrawingArea<B, Shift>,
    origin: Point,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// In the middle, and reading upwards.
    Upright,
}

// Neither backend can fail, as both draw into memory, and so their results are dropped.
impl<'a, B: DrawingBackend> Canvas<'a, B> {
    pub fn new(area: &'a DrawingArea<B, Shift>, origin: Point) -> Self {
        static REGISTERED: Once = Once::new();
        REGISTERED
            .call_once(|| drop(register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
        Self { area, origin }
    }

    pub fn rectangle(&self, from: Point, to: Point, colour: RGBAColor) {
        let _ =
            self.area.draw(&Rectangle::new([self.pixel(from), self.pixel(to)], colour.filled()));
    }

    pub fn polygon(&self, corners: &[Point], colour: RGBAColor) {
        let _ = self.area.draw(&Polygon::new(self.pixels(corners), colour.filled()));
    }

    pub fn line(&self, points: &[Point], colour: RGBAColor, width: f64) {
        // The bitmap backend has no limit on a mitre, so a hairpin would grow a long spike.
        let (pixels, mut from) = (self.pixels(points), 0);
        let step = |at: usize| (pixels[at].0 - pixels[at - 1].0, pixels[at].1 - pixels[at - 1].1);
        let turns_back = |at: usize| {
            let (before, after) = (step(at), step(at + 1));
            f64::from(before.0) * f64::from(after.0) + f64::from(before.1) * f64::from(after.1)
                < 0.0
        };
        for to in (1..pixels.len()).filter(|&at| at + 1 == pixels.len() || turns_back(at)) {
            let stroke = colour.stroke_width(zoomed(width) as u32);
            let _ = self.area.draw(&PathElement::new(&pixels[from..=to], stroke));
            from = to;
        }
    }

    pub fn dot(&self, centre: Point, colour: RGBAColor, radius: f64) {
        let _ = self.area.draw(&Circle::new(self.pixel(centre), zoomed(radius), colour.filled()));
    }

    /// Centred on its height, and cut short where it would be longer than `room`.
    pub fn text(&self, text: &str, at: Point, anchor: Anchor, lettering: Lettering, room: f64) {
        let Lettering { size, colour } = lettering;
        let mut text = printable(text);
        if width(&text, size) > room {
            let ends = text.char_indices().map(|(end, _)| end);
            let fits = ends.take_while(|&end| width(&text[..end], size) + size <= room).last();
            text.replace_range(fits.unwrap_or(0).., "…");
        }
        let (side, font) = match anchor {
            Anchor::Start => (HPos::Left, font(size)),
            Anchor::Middle => (HPos::Center, font(size)),
            Anchor::End => (HPos::Right, font(size)),
            Anchor::Upright => (HPos::Center, font(size).transform(FontTransform::Rotate270)),
        };
        let style = font.color(&colour).pos(Pos::new(side, VPos::Center));
        let _ = self.area.draw(&Text::new(text, self.pixel(at), style));
    }

    fn pixel(&self, (x, y): Point) -> (i32, i32) {
        (zoomed(self.origin.0 + x), zoomed(self.origin.1 + y))
    }

    fn pixels(&self, points: &[Point]) -> Vec<(i32, i32)> {
        let mut pixels = Vec::from_iter(points.iter().map(|&point| self.pixel(point)));
        pixels.dedup();
        pixels
    }
}

/// Of a text, in pixels.
pub fn width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / f64::from(ZOOM))
}

fn font(size: f64) -> FontDesc<'static> {
    FontDesc::new(FontFamily::Name(FONT), size * LINE_PER_EM * f64::from(ZOOM), FontStyle::Normal)
}

fn zoomed(length: f64) -> i32 {
    (length * f64::from(ZOOM)).round() as i32
}
