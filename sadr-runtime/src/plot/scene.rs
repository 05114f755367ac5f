//! What a picture holds, in the coordinates of the data.

use plotters::style::RGBAColor;

use crate::math::{extent, spread_sample};

pub type Point = (f64, f64);

/// More dots than this only darken a picture and swell its file.
const MOST_DOTS: usize = 3000;

#[derive(Clone, Default)]
pub struct Panel {
    pub title: String,
    pub subtitle: String,
    pub x: Scale,
    pub y: Scale,
    /// From the back.
    pub marks: Vec<Mark>,
    pub legend: Vec<(String, RGBAColor)>,
    /// The size of value at either end of the diverging colours, if they are used.
    pub colour_reach: Option<f64>,
}

#[derive(Clone, Default)]
pub struct Scale {
    pub label: String,
    pub kind: ScaleKind,
}

#[derive(Clone, Default, PartialEq)]
pub enum ScaleKind {
    /// With some room beyond the marks.
    #[default]
    Padded,
    /// From the first mark to the last.
    Tight,
    /// These names at 0, −1, −2 and so on, so that they read downwards.
    Names(Vec<String>),
    /// No ticks, and the same length to a unit as the other scale.
    Map,
}

#[derive(Clone)]
pub enum Mark {
    Area(Vec<Point>, RGBAColor),
    /// With its width in pixels.
    Line(Vec<Point>, RGBAColor, f64),
    /// With their radius in pixels.
    Dots(Vec<Point>, RGBAColor, f64),
    /// Each pointing the way in which its true value lies.
    Triangles(Vec<Point>, RGBAColor, Direction),
    /// Ticks along the bottom.
    Rug(Vec<f64>),
    /// Text to the right of a point.
    Label(Point, String),
}

#[derive(Clone, Copy)]
pub enum Direction {
    Up,
    Down,
}

impl Panel {
    pub fn new(title: impl Into<String>, subtitle: impl Into<String>, [x, y]: [&str; 2]) -> Self {
        let scale = |label: &str| Scale { label: label.to_owned(), ..Scale::default() };
        Self {
            title: title.into(),
            subtitle: subtitle.into(),
            x: scale(x),
            y: scale(y),
            ..Self::default()
        }
    }

    /// The least and the greatest x and y among the marks.
    pub fn bounds(&self) -> [(f64, f64); 2] {
        let points = self.marks.iter().flat_map(|mark| match mark {
            Mark::Area(points, _)
            | Mark::Line(points, ..)
            | Mark::Dots(points, ..)
            | Mark::Triangles(points, ..) => &points[..],
            Mark::Rug(_) | Mark::Label(..) => &[],
        });
        let (x, y): (Vec<_>, Vec<_>) =
            points.copied().filter(|(x, y)| x.is_finite() && y.is_finite()).unzip();
        [extent(&x), extent(&y)]
    }
}

impl Mark {
    /// The area between two curves, each given as its values at `x`.
    pub fn band(x: &[f64], ends: impl IntoIterator<Item = (f64, f64)>, colour: RGBAColor) -> Self {
        let (mut lower, upper): (Vec<_>, Vec<_>) =
            x.iter().zip(ends).map(|(&x, (low, high))| ((x, low), (x, high))).unzip();
        lower.extend(upper.into_iter().rev());
        Self::Area(lower, colour)
    }

    pub fn curve(
        x: &[f64],
        y: impl IntoIterator<Item = f64>,
        colour: RGBAColor,
        width: f64,
    ) -> Self {
        Self::Line(x.iter().copied().zip(y).collect(), colour, width)
    }

    pub fn rectangle(
        (left, right): (f64, f64),
        (bottom, top): (f64, f64),
        colour: RGBAColor,
    ) -> Self {
        Self::Area(vec![(left, bottom), (right, bottom), (right, top), (left, top)], colour)
    }
}

/// As many of some rows as are worth drawing, spread evenly.
pub fn thinned<T: Copy>(rows: &[T]) -> Vec<T> {
    spread_sample(rows.len(), rows.len().min(MOST_DOTS), 0).map(|row| rows[row]).collect()
}
