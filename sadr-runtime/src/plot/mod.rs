//! Pictures of a fit, and a report that gathers them.
//!
//! Each kind of plot describes itself as a `scene`, in the data's coordinates; `draw` turns any scene
//! into SVG or pixels.

mod centiles;
mod checks;
mod diagnostics;
mod draw;
mod effect;
mod labels;
mod map;
mod palette;
mod report;
mod scene;
mod surface;

use std::fmt;
use std::io::Write;
use std::path::Path;

pub use report::Report;

use self::scene::Panel;
use crate::disk;
use crate::error::{Error, Result};

/// A picture, to save as SVG or PNG. It needs the feature `plot`, which is on by default.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let fan = sadr::Plot::centiles(&fit, &data, "x")?;
/// assert!(fan.to_svg().contains("<svg"));
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a plot does nothing until it is saved"]
pub struct Plot {
    panels: Vec<Panel>,
}

impl Plot {
    fn of(panel: Panel) -> Self {
        Self { panels: vec![panel] }
    }

    /// The text of an SVG file, which can also stand inside HTML.
    pub fn to_svg(&self) -> String {
        draw::svg(&self.panels)
    }

    /// The bytes of a PNG file, with two pixels to each of the SVG's.
    pub fn to_png(&self) -> Vec<u8> {
        draw::png(&self.panels)
    }

    /// Writes a file in the format that its name ends in.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless it ends in `.svg` or `.png`, and [`Error::Write`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "svg" => write(path, self.to_svg().as_bytes()),
            Some(ending) if ending == "png" => write(path, &self.to_png()),
            _ => Err(Error::Argument {
                name: "path",
                value: path.display().to_string(),
                expected: "a name that ends in .svg or .png".to_owned(),
            }),
        }
    }
}

impl fmt::Debug for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Plot").field(&self.panels[0].title).finish()
    }
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    disk::export(path, |file| file.write_all(bytes))
}
