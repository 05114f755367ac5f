//! A fan of centile curves over the data.

use std::collections::BTreeSet;

use super::Plot;
use super::palette::{ACCENT, INK, MAIN, faint};
use super::scene::{Direction, Mark, Panel, ScaleKind, thinned};
use crate::data::{Data, Role};
use crate::error::{Error, Result};
use crate::fit::AnyModel;
use crate::fit::{Fan, Fit, Fitted, Seen};
use crate::model::Source;

/// Those of growth charts.
const CENTILES: [u8; 7] = [3, 10, 25, 50, 75, 90, 97];

impl Plot {
    /// The 3rd to the 97th centile along `column`, over the rows of `data`. If the model is right,
    /// each curve has its share of the rows below it.
    ///
    /// With no other covariate, they are the centiles at the posterior mean. Otherwise they are those
    /// of a mixture over the nearby rows' groups, offsets and other covariates; [`Fit::centile`]
    /// gives a curve at fixed values of those. Counts out of varying trials are shown as proportions.
    /// A censored row is a triangle that points towards its true value, or a line over its interval.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless `column` is a covariate that is read as numbers and the response
    /// is a number too; and as [`Fit::residuals`].
    pub fn centiles<M: AnyModel>(
        fit: &Fit<M>,
        data: &(impl Source<M> + ?Sized),
        column: &str,
    ) -> Result<Self> {
        fan(fit.fitted(), &*data.table(fit.fitted().declaration)?, column)
    }
}

pub fn fan(fitted: &Fitted, data: &Data, column: &str) -> Result<Plot> {
    let (covariates, response) = (fitted.declaration.covariates, &fitted.declaration.response);
    if !covariates.contains(&(column, Role::Number)) || !response.classes.is_empty() {
        let expected =
            "a column of numbers among the covariates of a model whose response is a number"
                .to_owned();
        return Err(Error::Argument { name: "column", value: format!("{column:?}"), expected });
    }
    let probabilities = CENTILES.map(|centile| f64::from(centile) / 100.0);
    let Fan { x, curves, rows, is_mixture, per } = fitted.fan(data, column, &probabilities)?;
    let rows = thinned(&rows);

    let shown = match per {
        Some(trials) => format!("{} / {trials}", response.column),
        None => response.column.to_owned(),
    };
    let mut panel =
        Panel::new(format!("Centiles of {shown}"), subtitle(&rows, is_mixture), [column, &shown]);
    panel.x.kind = ScaleKind::Tight;
    panel.marks = row_marks(&rows);
    for (lower, upper) in curves.iter().zip(curves.iter().rev()).take(CENTILES.len() / 2) {
        panel.marks.push(Mark::band(
            &x,
            lower.iter().copied().zip(upper.iter().copied()),
            faint(MAIN, 0.13),
        ));
    }
    let ((bottom, top), last) = (panel.bounds()[1], x.len() - 1);
    let mut last_label = f64::NEG_INFINITY;
    for (curve, centile) in curves.iter().zip(CENTILES) {
        panel.marks.push(Mark::curve(
            &x,
            curve.iter().copied(),
            MAIN,
            if centile == 50 { 2.0 } else { 1.0 },
        ));
        // A label needs about a twenty-fifth of the height.
        if curve[last] - last_label > (top - bottom) / 25.0 {
            last_label = curve[last];
            panel.marks.push(Mark::Label((x[last], last_label), format!("{centile} %")));
        }
    }
    Ok(Plot::of(panel))
}

fn subtitle(rows: &[(f64, Seen)], is_mixture: bool) -> String {
    let key = |(_, seen): &(f64, Seen)| match seen {
        Seen::Exactly(_) => None,
        Seen::AtLeast(_) => Some("▲ at least"),
        Seen::AtMost(_) => Some("▼ at most"),
        Seen::Between(..) => Some("| within"),
    };
    let keys = Vec::from_iter(BTreeSet::from_iter(rows.iter().filter_map(key)));
    let mixed = if is_mixture { ", of all rows together" } else { "" };
    match keys[..] {
        [] => format!("3rd, 10th, 25th, 50th, 75th, 90th and 97th{mixed}"),
        _ => format!("3rd to 97th{mixed}; censored: {}", keys.join(", ")),
    }
}

fn row_marks(rows: &[(f64, Seen)]) -> Vec<Mark> {
    let (mut exact, mut at_least, mut at_most, mut marks) = (vec![], vec![], vec![], vec![]);
    for &(x, seen) in rows {
        match seen {
            Seen::Exactly(y) => exact.push((x, y)),
            Seen::AtLeast(y) => at_least.push((x, y)),
            Seen::AtMost(y) => at_most.push((x, y)),
            Seen::Between(low, high) => {
                marks.push(Mark::Line(vec![(x, low), (x, high)], faint(ACCENT, 0.25), 1.0))
            }
        }
    }
    marks.extend([
        Mark::Triangles(at_least, faint(ACCENT, 0.45), Direction::Up),
        Mark::Triangles(at_most, faint(ACCENT, 0.45), Direction::Down),
        Mark::Dots(exact, faint(INK, 0.22), 1.25),
    ]);
    marks
}
