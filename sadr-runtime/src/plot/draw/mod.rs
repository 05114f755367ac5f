//! From scenes to SVG and PNG.
//!
//! plotters draws on whole pixels and does not smooth a wide line, so everything is drawn several
//! times too large and then shrunk.

mod canvas;
mod panel;
mod ticks;

use plotters::coord::Shift;
use plotters::prelude::{BitMapBackend, DrawingArea, DrawingBackend, IntoDrawingArea, SVGBackend};

use self::canvas::{Canvas, ZOOM};
use super::scene::Panel;

/// Of one panel, in the SVG's pixels.
const WIDTH: u32 = 560;
const HEIGHT: u32 = 400;
const MOST_COLUMNS: usize = 2;
/// The drawing's pixels along each side of a PNG's.
const SHRINK: usize = ZOOM as usize / 2;

pub fn svg(panels: &[Panel]) -> String {
    let ((width, height), mut text) = (size(panels), String::new());
    draw(
        SVGBackend::with_string(&mut text, (width * ZOOM, height * ZOOM)).into_drawing_area(),
        panels,
    );
    let sized = |zoom: u32| format!(r#"width="{}" height="{}""#, width * zoom, height * zoom);
    text.replacen(&sized(ZOOM), &format!(r#"{} stroke-linejoin="round""#, sized(1)), 1)
        // Smoothed edges would show as seams between a heat map's cells.
        .replace("<rect ", r#"<rect shape-rendering="crispEdges" "#)
}

pub fn png(panels: &[Panel]) -> Vec<u8> {
    const CHANNELS: usize = 3;
    let (width, height) = size(panels);
    let (large_width, large_height) = (width * ZOOM, height * ZOOM);
    let mut large = vec![0; large_width as usize * large_height as usize * CHANNELS];
    draw(
        BitMapBackend::with_buffer(&mut large, (large_width, large_height)).into_drawing_area(),
        panels,
    );

    let stride = large_width as usize * CHANNELS;
    let pixels = large.chunks_exact(stride * SHRINK).flat_map(|rows| {
        (0..stride / SHRINK).map(move |at| {
            let first = at / CHANNELS * CHANNELS * SHRINK + at % CHANNELS;
            let block = (0..SHRINK * SHRINK)
                .map(|part| rows[first + part / SHRINK * stride + part % SHRINK * CHANNELS]);
            (block.map(usize::from).sum::<usize>() / (SHRINK * SHRINK)) as u8
        })
    });
    let mut bytes = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut bytes, large_width / SHRINK as u32, large_height / SHRINK as u32);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&Vec::from_iter(pixels)));
    written.expect("the image has the size that its header says, and memory takes any write");
    bytes
}

fn size(panels: &[Panel]) -> (u32, u32) {
    (
        WIDTH * panels.len().min(MOST_COLUMNS) as u32,
        HEIGHT * panels.len().div_ceil(MOST_COLUMNS) as u32,
    )
}

fn draw<B: DrawingBackend>(area: DrawingArea<B, Shift>, panels: &[Panel]) {
    let (width, height) = size(panels);
    Canvas::new(&area, (0.0, 0.0)).rectangle(
        (0.0, 0.0),
        (width.into(), height.into()),
        super::palette::PAPER,
    );
    for (at, own) in panels.iter().enumerate() {
        let (column, row) = ((at % MOST_COLUMNS) as u32, (at / MOST_COLUMNS) as u32);
        let canvas = Canvas::new(&area, ((column * WIDTH).into(), (row * HEIGHT).into()));
        panel::draw(&canvas, own, (WIDTH.into(), HEIGHT.into()));
    }
}
