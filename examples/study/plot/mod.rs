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
use style::{Area, font, load_font};

const WIDTH: u32 = 860;

struct Figure {
    name: &'static str,
    title: &'static str,
    height: u32,
    draw: fn(&Area<'_>, &Results) -> Result<()>,
}

pub fn write_all(results: &Results, folder: &Path) -> Result<()> {
    load_font()?;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::DESIGNS;
    use crate::replicate::Replication;

    #[test]
    fn a_replication_gives_three_plots_that_name_its_approaches() -> Result<()> {
        let (design, folder) = (DESIGNS[0], tempfile::tempdir()?);
        let records = vec![Replication { design, number: 1 }.run()];
        write_all(&Results { design, records }, folder.path())?;

        for name in ["elbo", "distances", "coverage"] {
            let svg = std::fs::read_to_string(folder.path().join(format!("logistic-{name}.svg")))?;
            let page = roxmltree::Document::parse(&svg)?;
            let mut texts = page.descendants().filter_map(|node| node.text());
            assert!(texts.any(|text| text.trim() == "AmortizedBlock"), "{name}");
        }
        Ok(())
    }
}
