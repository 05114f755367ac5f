//! The points at which a term's effect is shown.

use super::Axis;
use crate::data::{Data, Variable};
use crate::design::PlacedTerm;
use crate::term::{Combinations, Form, GmrfKind, Margin, MarginSpec, Steps};

/// Along each of one, two or three columns.
const STEPS: [usize; 3] = [100, 40, 12];
const SWEEP_STEPS: usize = 20;
/// A term with a curve for each of very many groups gets fewer steps, to keep to about so many points.
const MOST_POINTS: usize = 20_000;
const MOST_TIMES: usize = 2_000;

/// The points, and the columns that vary among them. `ranges` are the covariates'.
pub fn over(term: &PlacedTerm, ranges: &[(f64, f64)]) -> (Data, Vec<Axis>) {
    match &term.basis.margins[..] {
        [Margin::Steps(steps)] => return over_steps(steps),
        [.., Margin::Combinations(own)] => return over_combinations(term, own, ranges),
        _ => {}
    }
    let (mut levels, mut numbers, mut held) = (Vec::new(), Vec::<(&str, (f64, f64))>::new(), None);
    let mut add_number = |spec: &MarginSpec, variable: &Variable| {
        if numbers.iter().all(|&(column, _)| column != variable.column) {
            numbers.push((variable.column, extent(spec, variable, ranges)));
        }
    };
    for (spec, margin) in term.spec.margins.iter().zip(&term.basis.margins) {
        match (spec, margin) {
            (&MarginSpec::Levels(variable, _), Margin::Levels(own)) => {
                levels.push((variable.column, &own.names[..]))
            }
            (_, Margin::Network(network)) => {
                for (variable, own) in spec.variables().iter().zip(&network.levels) {
                    match own {
                        Some(own) => levels.push((variable.column, &own.names[..])),
                        None => add_number(spec, variable),
                    }
                }
                hold_later_levels(&mut levels);
            }
            (MarginSpec::Multiplier(by), _)
                if !matches!(term.spec.form, Form::Parametric { .. }) =>
            {
                held = Some(by)
            }
            _ => spec.variables().iter().for_each(|variable| add_number(spec, variable)),
        }
    }
    let most_crossed =
        if matches!(term.spec.form, Form::Gmrf(GmrfKind::Slopes, _)) { 1 } else { STEPS.len() };
    let is_swept =
        numbers.len() > most_crossed || matches!(term.spec.margins, [MarginSpec::Ridge(_)]);
    let curves: usize = levels.iter().map(|(.., names)| names.len()).product();
    let steps = match term.spec.form {
        // A straight line needs no more.
        Form::Gmrf(GmrfKind::Slopes, _) if is_swept || curves * STEPS[0] > MOST_POINTS => 2,
        _ if is_swept => SWEEP_STEPS,
        Form::Gmrf(GmrfKind::Slopes | GmrfKind::Curves, _) => {
            (MOST_POINTS / curves).clamp(STEPS[2], STEPS[0])
        }
        _ => STEPS[numbers.len().max(1) - 1],
    };
    let inner = if is_swept { steps * numbers.len() } else { steps.pow(numbers.len() as u32) };
    let rows = inner * curves;

    let (mut points, mut axes, mut stride) = (Data::new(), Vec::new(), rows);
    if let Some(by) = held {
        points = with_unit(points, by, rows, ranges);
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

/// An `nn` can have more factors than could be crossed. Those beyond a few curves keep to their first level.
fn hold_later_levels(levels: &mut [(&str, &[String])]) {
    const MOST_CURVES: usize = 24;
    let mut curves = levels.first().map_or(1, |own| own.1.len());
    for (_, names) in levels.iter_mut().skip(1) {
        match curves * names.len() {
            more @ ..=MOST_CURVES => curves = more,
            _ => *names = &names[..1],
        }
    }
}

/// Holds a numeric `by` at 1.
fn with_unit(points: Data, by: &Variable, rows: usize, ranges: &[(f64, f64)]) -> Data {
    // A transform may not be defined at 1.
    let value = if by.transforms.is_empty() { 1.0 } else { ranges[by.covariate].1 };
    points.with(by.column, vec![value; rows])
}

/// Evenly spaced times from the first to the last, in every group.
fn over_steps(steps: &Steps) -> (Data, Vec<Axis>) {
    let times = (0..steps.keys.len()).map(|cell| steps.step(cell).time);
    let (first, last) =
        times.fold((i64::MAX, i64::MIN), |(first, last), own| (first.min(own), last.max(own)));
    let groups = steps.groups.as_ref().map_or(1, |own| own.names.len());
    let count =
        ((last - first + 1) as usize).min((MOST_POINTS / groups).clamp(STEPS[2], MOST_TIMES));
    let time = |row: usize| {
        first as f64 + ((last - first) as f64 * (row % count) as f64 / (count - 1) as f64).round()
    };
    let (mut points, mut axes) = (Data::new(), Vec::new());
    if let Some(own) = &steps.groups {
        points = points
            .with(own.variable.column, (0..groups * count).map(|row| &own.names[row / count]));
        axes.push(Axis::Levels(own.variable.column));
    }
    axes.push(Axis::Numbers(steps.time.column, count));
    (points.with(steps.time.column, (0..groups * count).map(time)), axes)
}

/// The combinations that were fitted.
fn over_combinations(
    term: &PlacedTerm,
    own: &Combinations,
    ranges: &[(f64, f64)],
) -> (Data, Vec<Axis>) {
    let (mut points, rows) = (Data::new(), own.keys.len());
    if let Some(by) = term.basis.lines().next() {
        points = with_unit(points, &by.variable, rows, ranges);
    }
    for (at, part) in own.parts.iter().enumerate() {
        points = points.with(part.variable.column, (0..rows).map(|row| own.levels(row).nth(at)));
    }
    (points, own.parts.iter().map(|part| Axis::Levels(part.variable.column)).collect())
}

/// A whole cycle, or else the range that was fitted.
fn extent(spec: &MarginSpec, variable: &Variable, ranges: &[(f64, f64)]) -> (f64, f64) {
    match spec {
        MarginSpec::Spline(spline) if variable.transforms.is_empty() => spline.period,
        _ => None,
    }
    .unwrap_or(ranges[variable.covariate])
}
