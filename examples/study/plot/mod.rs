//! The study's plots, as SVG files.

mod axis;
mod coverage;
mod distances;
mod elbo;
mod style;

use std::path::Path;

use plotters::prelude::*;

use crate::Result;
use crate::results::Results;
use style::{Area, font};

const WIDTH: u32 = 860;

struct Figure {
    name: &'static str,
    title: &'static str,
    height: u32,
    draw: fn(&Area<'_>, &Results) -> Result<()>,
}

pub fn write_all(results: &Results, folder: &Path) -> Result<()> {
    let design = results.design.name;
    for figure in [elbo::FIGURE, distances::FIGURE, coverage::FIGURE] {
        let path = folder.join(format!("{design}-{}.svg", figure.name));
        let page = SVGBackend::new(&path, (WIDTH, figure.height)).into_drawing_area();
        page.fill(&WHITE)?;
        let title = format!("The {design} design: {}", figure.title);
        (figure.draw)(&page.margin(8, 4, 8, 8).titled(&title, font(19))?, results)?;
        page.present()?;
    }
    Ok(())
}
