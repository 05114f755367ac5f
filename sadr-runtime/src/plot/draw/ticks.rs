//! A scale's range, and the round numbers along it.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use crate::plot::scene::ScaleKind;

/// A range with some width, which holds `bounds`.
pub fn range(kind: &ScaleKind, (low, high): (f64, f64)) -> (f64, f64) {
    const PADDING: f64 = 0.04;
    let width = high - low;
    match kind {
        ScaleKind::Names(names) => (0.4 - names.len() as f64, 0.6),
        _ if !width.is_finite() => (0.0, 1.0),
        _ if width <= 1e-13 * high.abs() + f64::MIN_POSITIVE.sqrt() => {
            let half = (0.1 * high.abs()).max(1.0);
            (low - half, high + half)
        }
        ScaleKind::Tight => (low, high),
        ScaleKind::Padded | ScaleKind::Map => (low - PADDING * width, high + PADDING * width),
    }
}

/// Up to `most` places in `range`, each with its text.
pub fn ticks(kind: &ScaleKind, (low, high): (f64, f64), most: usize) -> Vec<(f64, String)> {
    match kind {
        ScaleKind::Names(names) => {
            (0..).map(|at| -f64::from(at)).zip(names.iter().cloned()).collect()
        }
        ScaleKind::Map => Vec::new(),
        ScaleKind::Padded | ScaleKind::Tight => {
            // plotters' search is only sound for numbers of moderate size.
            let unit = 10.0_f64.powf((high - low).log10().floor());
            let shift = (low / unit / 10.0).floor() * 10.0;
            let places =
                RangedCoordf64::from(low / unit - shift..high / unit - shift).key_points(most);
            let step = places.get(1).map_or(unit, |second| (second - places[0]) * unit);
            let places = places.into_iter().map(|place| (place + shift) * unit);
            places.map(|place| (place, text(place, step, low.abs().max(high.abs())))).collect()
        }
    }
}

/// With the digits that tell ticks a `step` apart, in a range that reaches `largest`.
fn text(place: f64, step: f64, largest: f64) -> String {
    let [last, first] = [1.001 * step, largest].map(|size| size.log10().floor() as i32);
    let text = if place.abs() < 0.01 * step {
        "0".to_owned()
    } else if !(-4..7).contains(&first) {
        format!("{place:.*e}", (first - last).max(0) as usize)
    } else {
        format!("{place:.*}", (-last).max(0) as usize)
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_distinct_at_any_scale() {
        let texts = |bounds| {
            let range = range(&ScaleKind::Tight, bounds);
            Vec::from_iter(ticks(&ScaleKind::Tight, range, 4).into_iter().map(|tick| tick.1))
                .join(" ")
        };
        assert_eq!(texts((-0.25, 0.45)), "−0.2 0 0.2 0.4");
        assert_eq!(texts((1918.0, 1997.0)), "1920 1940 1960 1980");
        assert_eq!(texts((1.69e9, 1.725e9)), "1.69e9 1.70e9 1.71e9 1.72e9");
        assert_eq!(texts((0.0, 3.5e-100)), "0 1e−100 2e−100 3e−100");
        assert_eq!(texts((5.0, 5.0)), "4 5 6");
        assert_eq!(texts((f64::INFINITY, f64::NEG_INFINITY)), "0 0.5 1.0");
    }
}
