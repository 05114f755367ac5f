//! One row of any problem.

use sadr::Data;

/// The regions lie on a square grid of this side.
pub const SIDE: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub y: f64,
    pub x: f64,
    pub z: f64,
    pub g: usize,
    /// A time, a second grouping and a region. All follow `z`.
    pub t: f64,
    pub h: usize,
    pub region: usize,
    /// One of three levels.
    pub third: usize,
    pub trials: f64,
    pub event: f64,
    pub upper: f64,
    pub entry: f64,
    /// The predictor from which the response was drawn.
    pub truth: f64,
}

impl Row {
    /// With `y` observed exactly, and with no truncation of its own.
    pub fn with_response(self, y: f64) -> Self {
        Self { y, upper: y, event: 1.0, entry: 0.0, ..self }
    }
}

pub fn table(rows: &[Row]) -> Data {
    let column = |of: fn(&Row) -> f64| rows.iter().map(of);
    let across = (0..SIDE * SIDE).filter(|at| at % SIDE > 0).map(|at| (at, at - 1));
    Data::new()
        .with("y", column(|row| row.y))
        .with("x", column(|row| row.x))
        .with("z", column(|row| row.z))
        .with("g", rows.iter().map(|row| row.g))
        .with("t", column(|row| row.t))
        .with("h", rows.iter().map(|row| row.h))
        .with("third", rows.iter().map(|row| row.third))
        .with("region", rows.iter().map(|row| row.region))
        .with_neighbours("region", across.chain((SIDE..SIDE * SIDE).map(|at| (at, at - SIDE))))
        .with("trials", column(|row| row.trials))
        .with("event", column(|row| row.event))
        .with("upper", column(|row| row.upper))
        .with("entry", column(|row| row.entry))
}
