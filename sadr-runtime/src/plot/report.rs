//! One HTML page that says what a fit found and how well it suits the data.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::centiles::fan;
use super::checks::ResidualChecks;
use super::{Plot, write};
use crate::data::{Data, Role};
use crate::error::{Error, Result};
use crate::fit::AnyModel;
use crate::fit::{Axis, Effect, Fit, Fitted, Score, Summary, printable};
use crate::model::Source;

/// Leaving one out takes about 0.1 ms a row, so larger data go without.
const MOST_LOO_ROWS: usize = 30_000;

/// A self-contained HTML page: the summary and warnings, every effect, a centile fan, the residuals
/// and the ELBO's trace. It has no scripts and loads nothing. `Display` gives its text.
///
/// [`Fit::write_report`] makes and saves one in a single call.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let page = sadr::Report::new(&fit, &data)?.to_string();
/// assert!(page.contains("s(x)"));
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a report does nothing until it is saved"]
pub struct Report {
    fitted: Arc<Fitted>,
    /// In words. If the fit did not converge, the first says why.
    warnings: Vec<String>,
    effects: Vec<(Effect, Plot)>,
    checks: Vec<Plot>,
    about_residuals: String,
    loo: Option<Score>,
}

impl<M: AnyModel> Fit<M> {
    /// Writes a [`Report`] of the fit on `data`, which are usually those that were fitted.
    ///
    /// # Errors
    ///
    /// As [`Report::new`] and [`Report::save`].
    pub fn write_report(
        &self,
        data: &(impl Source<M> + ?Sized),
        path: impl AsRef<Path>,
    ) -> Result<()> {
        Report::new(self, data)?.save(path)
    }
}

impl Report {
    /// The report of `fit` on `data`. If those are the rows that were fitted, its residuals leave
    /// each row out, and it warns if they correlate in time. With no more than 30,000 such rows, it
    /// has their leave-one-out score.
    ///
    /// # Errors
    ///
    /// As [`Fit::residuals`] and [`Fit::effects`].
    pub fn new<M: AnyModel>(fit: &Fit<M>, data: &(impl Source<M> + ?Sized)) -> Result<Self> {
        Self::of(fit.fitted(), &*data.table(fit.fitted().declaration)?)
    }

    fn of(fitted: &Arc<Fitted>, data: &Data) -> Result<Self> {
        let (declaration, inference) = (fitted.declaration, &fitted.inference);
        let checks = ResidualChecks::new(fitted, data)?;
        let data = &data.select_rows(checks.rows())?;
        let warnings = fitted.warnings_on(data)?;
        let plotted =
            |effect: Effect| Plot::effect_with_data(&effect, data).map(|plot| (effect, plot));
        // A fit that has run away may have nothing to draw, and its report must still say so.
        let effects = fitted
            .effects()
            .or_else(|error| if inference.converged { Err(error) } else { Ok(Vec::new()) })?;

        let first_numbers = (declaration.covariates.iter())
            .find(|(column, role)| *role == Role::Number && is_varied(data, column));
        let mut plots =
            Vec::from_iter(first_numbers.and_then(|(column, _)| fan(fitted, data, column).ok()));
        plots.extend(checks.plots());
        plots.extend(
            (inference.remarks.sampling.is_none() && inference.trace.len() > 1)
                .then(|| Plot::trace(&inference.trace)),
        );
        let loo = (data.rows() <= MOST_LOO_ROWS).then(|| fitted.loo(data));
        Ok(Self {
            effects: effects.into_iter().map(plotted).collect::<Result<_>>()?,
            fitted: Arc::clone(fitted),
            warnings: checks.combined_with(&warnings),
            checks: plots,
            about_residuals: checks.description(),
            loo: loo.and_then(Result::ok),
        })
    }

    /// Shows each effect of a column of regions as a map. See [`Plot::map`] for the `outlines`.
    ///
    /// # Errors
    ///
    /// As [`Plot::map`], and if no term is of `column`.
    pub fn with_map(mut self, column: &str, outlines: &Data) -> Result<Self> {
        let is_mapped =
            |effect: &Effect| matches!(effect.axes[..], [Axis::Levels(own)] if own == column);
        if !self.effects.iter().any(|(effect, _)| is_mapped(effect)) {
            let expected = "the column of an `mrf`, `re` or `factor` term".to_owned();
            return Err(Error::Argument { name: "column", value: format!("{column:?}"), expected });
        }
        for (effect, plot) in self.effects.iter_mut().filter(|(effect, _)| is_mapped(effect)) {
            *plot = Plot::map(effect, outlines)?;
        }
        Ok(self)
    }

    /// Writes the page to a file.
    ///
    /// # Errors
    ///
    /// [`Error::Write`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write(path.as_ref(), self.to_string().as_bytes())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Fitted { declaration, likelihood, inference, .. } = &*self.fitted;
        let title = escaped(&printable(&format!(
            "{} by {}",
            declaration.response.column,
            likelihood.name()
        )));
        writeln!(f, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
        writeln!(f, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
        writeln!(
            f,
            r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#
        )?;
        writeln!(
            f,
            "<title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>",
            include_str!("report.css")
        )?;
        writeln!(
            f,
            "<h1>{title}</h1>\n<p class=\"note\"><code>{}</code></p>",
            escaped(&printable(declaration.text))
        )?;
        for (at, warning) in self.warnings.iter().enumerate() {
            let (class, lead) = if at == 0 && !inference.converged {
                ("alarm", "Not converged")
            } else {
                ("warning", "Warning")
            };
            writeln!(f, r#"<p class="{class}">{lead}: {}.</p>"#, escaped(&printable(warning)))?;
        }
        if !self.effects.is_empty() {
            writeln!(
                f,
                "<h2>Effects</h2>\n<p class=\"note\">Each is on the scale of its parameter's link.</p>"
            )?;
            figures(f, self.effects.iter().map(|(_, plot)| plot))?;
        }
        writeln!(
            f,
            "<h2>Summary</h2>\n<pre>{}</pre>",
            escaped(&Summary::new(Arc::clone(&self.fitted)).to_string())
        )?;
        writeln!(f, "<h2>Checks</h2>")?;
        self.loo.iter().try_for_each(|loo| {
            writeln!(f, "<p>The {}.</p>", loo.to_string().replacen(':', " is", 1))
        })?;
        writeln!(f, "<p>{}</p>", self.about_residuals)?;
        figures(f, self.checks.iter())?;
        writeln!(f, "</body>\n</html>")
    }
}

/// Whether a column of numbers has enough values for a fan along it.
fn is_varied(data: &Data, column: &str) -> bool {
    const FEWEST_VALUES: usize = 5;
    let (values, mut seen) = (data.numbers(column).unwrap_or_default(), HashSet::new());
    values.iter().any(|value| seen.insert(value.to_bits()) && seen.len() >= FEWEST_VALUES)
}

fn figures<'a>(f: &mut fmt::Formatter<'_>, plots: impl Iterator<Item = &'a Plot>) -> fmt::Result {
    writeln!(f, r#"<div class="plots">"#)?;
    for plot in plots {
        let class = if plot.panels.len() > 1 { r#" class="wide""# } else { "" };
        let label = escaped(&printable(&plot.panels[0].title));
        writeln!(
            f,
            r#"<figure{class} role="img" aria-label="{label}">{}</figure>"#,
            plot.to_svg()
        )?;
    }
    writeln!(f, "</div>")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
