//! Axes with ticks of our own choosing, on any increasing scale.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone)]
pub struct Axis {
    range: Range<f64>,
    ticks: Vec<f64>,
    scale: fn(f64) -> f64,
}

impl Axis {
    pub fn new(range: Range<f64>, ticks: Vec<f64>, scale: fn(f64) -> f64) -> Self {
        Self { range, ticks, scale }
    }

    /// With a tick at each multiple of `step`.
    pub fn linear(range: Range<f64>, step: f64) -> Self {
        let multiples = (range.start / step).ceil() as i32..=(range.end / step).floor() as i32;
        Self::new(range, multiples.map(|times| f64::from(times) * step).collect(), |value| value)
    }

    /// Spans the positive `values`, with some room on each side.
    pub fn logarithmic(values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = values
            .filter(|&value| value > 0.0)
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((1.0, 1.0));
        let range = least / 1.2..most * 1.2;
        let digits: &[f64] = match most / least {
            ..8.0 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            ..200.0 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let ticks = (range.start.log10().floor() as i32..=range.end.log10().floor() as i32)
            .flat_map(|power| digits.iter().map(move |digit| digit * 10.0_f64.powi(power)))
            .filter(|tick| range.contains(tick))
            .collect();
        Self::new(range, ticks, f64::ln)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let [start, value, end] = [self.range.start, *value, self.range.end].map(self.scale);
        let share = ((value - start) / (end - start)).clamp(0.0, 1.0);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    /// Single precision hides the rounding error in a tick such as 3 × 0.1.
    fn format(value: &f64) -> String {
        (*value as f32).to_string().replace('-', "−")
    }
}
