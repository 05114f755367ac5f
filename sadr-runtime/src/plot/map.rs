//! An effect of regions, on their outlines.

use super::Plot;
use super::labels::{level_names, title};
use super::palette::{GRID, MUTED, diverging, faint};
use super::scene::{Mark, Panel, ScaleKind};
use crate::data::{Data, LevelIndex};
use crate::error::{Error, Result};
use crate::fit::{Axis, Effect};

impl Plot {
    /// The effect of an `mrf`, `re` or `factor` term, as colours on a map.
    ///
    /// `outlines` has the term's column and the columns `x` and `y`, with a row for each corner.
    /// Consecutive rows of one region form a polygon, and a row with a missing value ends one. A
    /// region that the term does not know is grey.
    ///
    /// # Errors
    ///
    /// If the term is not of one column of levels, a column is absent, or no region is the term's.
    pub fn map(effect: &Effect, outlines: &Data) -> Result<Self> {
        let [Axis::Levels(column)] = effect.axes[..] else {
            let expected = "that of one column of levels, from `Fit::effect`".to_owned();
            return Err(Error::Argument {
                name: "effect",
                value: format!("that of `{}`", effect.term()),
                expected,
            });
        };
        let regions = LevelIndex::new(&level_names(effect));
        let corners = outlines.numbers("x")?.into_iter().zip(outlines.numbers("y")?);
        let rows = Vec::from_iter(outlines.spellings(column)?.into_iter().zip(corners));
        let rings = rows.split(|(region, (x, y))| region.is_none() || !(x + y).is_finite());
        let rings = Vec::from_iter(rings.flat_map(|rows| rows.chunk_by(|a, b| a.0 == b.0)));
        let mean = |region: &Option<String>| {
            regions.find(region.as_ref()?).map(|place| effect.estimates()[place as usize].mean)
        };
        let reach = rings.iter().filter_map(|ring| mean(&ring[0].0)).map(f64::abs).reduce(f64::max);
        let reach = reach.map(|reach| reach.max(f64::MIN_POSITIVE.sqrt())).ok_or_else(|| {
            Error::Column {
                column: column.to_owned(),
                problem: format!(
                    "of the outlines has no region of `{}`; spell them as in the data",
                    effect.term()
                ),
            }
        })?;

        let mut panel = Panel::new(title(effect), "Posterior mean", ["", ""]);
        (panel.x.kind, panel.y.kind, panel.colour_reach) =
            (ScaleKind::Map, ScaleKind::Map, Some(reach));
        for ring in rings {
            let corners = Vec::from_iter(ring.iter().chain(&ring[..1]).map(|row| row.1));
            panel.marks.push(Mark::Area(
                corners.clone(),
                mean(&ring[0].0).map_or(GRID, |mean| diverging(mean / reach)),
            ));
            panel.marks.push(Mark::Line(corners, faint(MUTED, 0.5), 0.5));
        }
        Ok(Self::of(panel))
    }
}
