//! Colours that stay apart for readers who confuse red and green.

use plotters::style::RGBAColor;

pub const INK: RGBAColor = RGBAColor(33, 37, 41, 1.0);
pub const MUTED: RGBAColor = RGBAColor(108, 117, 125, 1.0);
pub const GRID: RGBAColor = RGBAColor(233, 236, 239, 1.0);
pub const PAPER: RGBAColor = RGBAColor(255, 255, 255, 1.0);
pub const MAIN: RGBAColor = SERIES[0];
pub const ACCENT: RGBAColor = SERIES[1];

/// Okabe and Ito's, without the yellow that is lost on white.
pub const SERIES: [RGBAColor; 7] = [
    RGBAColor(0, 114, 178, 1.0),
    RGBAColor(213, 94, 0, 1.0),
    RGBAColor(0, 158, 115, 1.0),
    RGBAColor(204, 121, 167, 1.0),
    RGBAColor(230, 159, 0, 1.0),
    RGBAColor(86, 180, 233, 1.0),
    RGBAColor(60, 60, 60, 1.0),
];

pub const fn faint(RGBAColor(red, green, blue, _): RGBAColor, opacity: f64) -> RGBAColor {
    RGBAColor(red, green, blue, opacity)
}

/// Blue at −1, nearly white at 0 and red at 1.
pub fn diverging(share: f64) -> RGBAColor {
    const STOPS: [[f64; 3]; 5] = [
        [24.0, 78.0, 140.0],
        [120.0, 175.0, 212.0],
        [245.0, 244.0, 240.0],
        [238.0, 148.0, 110.0],
        [160.0, 28.0, 42.0],
    ];
    let position = 2.0 * (share.clamp(-1.0, 1.0) + 1.0);
    let first = (position as usize).min(STOPS.len() - 2);
    let mix = |channel: usize| {
        let (from, to) = (STOPS[first][channel], STOPS[first + 1][channel]);
        (from + (position - first as f64) * (to - from)).round() as u8
    };
    RGBAColor(mix(0), mix(1), mix(2), 1.0)
}
