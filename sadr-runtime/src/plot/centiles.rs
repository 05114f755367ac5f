//! A fan of centile curves over the data.

use super::Plot;
use super::palette::{INK, MAIN, faint};
use super::scene::{Mark, Panel, ScaleKind, thinned};
use crate::data::{Data, Frame, Role};
use crate::error::{Error, Result};
use crate::fit::{Fit, Fitted};
use crate::math::extent;
use crate::model::{Model, Source};

/// Those of growth charts.
const CENTILES: [u8; 7] = [3, 10, 25, 50, 75, 90, 97];
const STEPS: usize = 120;

impl Plot {
    /// The 3rd to the 97th centile at the posterior mean along `column`, over the rows of `data`.
    ///
    /// Every other covariate is held at its median or its commonest level, so where those matter the
    /// rows scatter more widely than the fan.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless `column` is a covariate that is read as numbers and the response
    /// is a number too; and as [`Fit::residuals`].
    pub fn centiles<M: Model>(
        fit: &Fit<M>,
        data: &(impl Source<M> + ?Sized),
        column: &str,
    ) -> Result<Self> {
        fan(fit.fitted(), &*data.table()?, column)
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
    let frame = fitted.usable_rows(data)?;
    let (low, high) = extent(frame.numbers(column));
    // The steps crowd towards both ends, where a transform can bend a curve most.
    let share =
        |step: usize| 0.5 - 0.5 * (std::f64::consts::PI * step as f64 / (STEPS - 1) as f64).cos();
    let x = Vec::from_iter((0..STEPS).map(share).map(|share| low * (1.0 - share) + high * share));
    let grid = covariates.iter().fold(Data::new(), |grid, &own| with_typical(grid, own, &frame));
    let laws = fitted.predict_each(&grid.with(column, &x), |law| *law)?;
    let curves = (CENTILES.iter())
        .map(|&centile| laws.iter().map(|law| law.quantile(f64::from(centile) / 100.0)).collect());
    let curves = curves.collect::<Result<Vec<Vec<_>>>>()?;

    let others =
        if covariates.len() > 1 { ", with the other covariates at typical values" } else { "" };
    let about = format!("3rd, 10th, 25th, 50th, 75th, 90th and 97th{others}");
    let mut panel =
        Panel::new(format!("Centiles of {}", response.column), about, [column, response.column]);
    panel.x.kind = ScaleKind::Tight;
    let rows =
        frame.numbers(column).iter().copied().zip(frame.numbers(response.column).iter().copied());
    panel.marks.push(Mark::Dots(thinned(&Vec::from_iter(rows)), faint(INK, 0.22), 1.25));
    for (lower, upper) in curves.iter().zip(curves.iter().rev()).take(CENTILES.len() / 2) {
        panel.marks.push(Mark::band(
            &x,
            lower.iter().copied().zip(upper.iter().copied()),
            faint(MAIN, 0.13),
        ));
    }
    let (bottom, top) = panel.bounds()[1];
    let mut last_label = f64::NEG_INFINITY;
    for (curve, centile) in curves.iter().zip(CENTILES) {
        panel.marks.push(Mark::curve(
            &x,
            curve.iter().copied(),
            MAIN,
            if centile == 50 { 2.0 } else { 1.0 },
        ));
        // A label needs about a twenty-fifth of the height.
        if curve[STEPS - 1] - last_label > (top - bottom) / 25.0 {
            last_label = curve[STEPS - 1];
            panel.marks.push(Mark::Label((high, last_label), format!("{centile} %")));
        }
    }
    Ok(Plot::of(panel))
}

fn with_typical(grid: Data, (column, role): (&str, Role), frame: &Frame<'_>) -> Data {
    if role == Role::Number {
        let mut values = frame.numbers(column).to_vec();
        return grid.with(
            column,
            [*values.select_nth_unstable_by(frame.rows() / 2, f64::total_cmp).1; STEPS],
        );
    }
    let levels = frame.levels(column);
    let mut counts = vec![0_usize; levels.names().len()];
    levels.codes().iter().for_each(|&code| counts[code as usize] += 1);
    let commonest = levels.names().iter().zip(counts).max_by_key(|level| level.1);
    grid.with(column, [commonest.map(|level| level.0); STEPS])
}
