//! The points at which a term's effect is shown.

use super::Axis;
use crate::data::{Data, Variable};
use crate::design::PlacedTerm;
use crate::term::{Form, Margin, MarginSpec};

/// Along each of one, two or three columns.
const STEPS: [usize; 3] = [100, 40, 12];
const SWEEP_STEPS: usize = 20;

/// The points, and the columns that vary among them. `ranges` are the covariates'.
pub fn over(term: &PlacedTerm, ranges: &[(f64, f64)]) -> (Data, Vec<Axis>) {
    let (mut levels, mut numbers, mut held) = (Vec::new(), Vec::<(&str, (f64, f64))>::new(), None);
    for (spec, margin) in term.spec.margins.iter().zip(&term.basis.margins) {
        match (spec, margin) {
            (&MarginSpec::Levels(variable, _), Margin::Levels(own)) => {
                levels.push((variable.column, &own.names))
            }
            (MarginSpec::Multiplier(by), _)
                if !matches!(term.spec.form, Form::Parametric { .. }) =>
            {
                held = Some(by)
            }
            _ => {
                for variable in spec.variables() {
                    if numbers.iter().all(|&(column, _)| column != variable.column) {
                        numbers.push((variable.column, extent(spec, variable, ranges)));
                    }
                }
            }
        }
    }
    let is_swept =
        numbers.len() > STEPS.len() || matches!(term.spec.margins, [MarginSpec::Ridge(_)]);
    let steps = if is_swept { SWEEP_STEPS } else { STEPS[numbers.len().max(1) - 1] };
    let inner = if is_swept { steps * numbers.len() } else { steps.pow(numbers.len() as u32) };
    let rows = inner * levels.iter().map(|(.., names)| names.len()).product::<usize>();

    let (mut points, mut axes, mut stride) = (Data::new(), Vec::new(), rows);
    if let Some(by) = held {
        // A transform may not be defined at 1.
        let value = if by.transforms.is_empty() { 1.0 } else { ranges[by.covariate].1 };
        points = points.with(by.column, vec![value; rows]);
    }
    for (column, names) in levels {
        stride /= names.len();
        points = points.with(column, (0..rows).map(|row| &names[row / stride % names.len()]));
        axes.push(Axis::Levels(column));
    }
    for (at, &(column, (low, high))) in numbers.iter().enumerate() {
        stride /= steps;
        let share = |row: usize| match is_swept {
            true if row % inner / steps != at => 0.5,
            true => (row % steps) as f64 / (steps - 1) as f64,
            false => (row / stride % steps) as f64 / (steps - 1) as f64,
        };
        points = points
            .with(column, (0..rows).map(share).map(|share| low * (1.0 - share) + high * share));
        axes.push(if is_swept { Axis::Swept(column, steps) } else { Axis::Numbers(column, steps) });
    }
    (points, axes)
}

/// A whole cycle, or else the range that was fitted.
fn extent(spec: &MarginSpec, variable: &Variable, ranges: &[(f64, f64)]) -> (f64, f64) {
    match spec {
        MarginSpec::Spline(spline) if variable.transforms.is_empty() => spline.period,
        _ => None,
    }
    .unwrap_or(ranges[variable.covariate])
}
