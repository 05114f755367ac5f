//! The terms of a record, with their bases and constraints as they were saved.

use super::{finite, matrix, vector};
use crate::data::Variable;
use crate::declaration::Declaration;
use crate::design::{Layout, PlacedTerm, require_room};
use crate::store::record;
use crate::term::{
    Basis, Coordinates, Dense, Form, Functions, Indicators, Kriging, Line, Margin, MarginSpec,
    Penalty, Prior, Spline, TermSpec,
};

pub fn layout(
    declaration: &Declaration,
    saved: Vec<record::Term>,
    tail_column: Option<&str>,
) -> Option<Layout> {
    let (mut saved, mut terms, mut all) = (saved.into_iter(), Vec::new(), Vec::new());
    for (index, predictor) in declaration.predictors.iter().enumerate() {
        for spec in [&TermSpec::INTERCEPT].into_iter().chain(predictor.terms) {
            let mut term = saved.next().filter(|term| term.margins.len() == spec.margins.len())?;
            let margins = spec
                .margins
                .iter()
                .zip(term.margins.drain(..))
                .map(|(spec, own)| margin(spec, own));
            let basis = Basis { margins: margins.collect::<Option<_>>()? };
            all.push(coordinates(spec, &basis, term)?);
            terms.push(PlacedTerm::new(spec, predictor.parameter, index, basis));
        }
    }
    // The random effects of one column share their tables and their place in the tail.
    let groups = || terms.iter().filter_map(|term| term.basis.groups());
    let agree = groups()
        .all(|a| groups().all(|b| a.variable.column != b.variable.column || a.names == b.names));
    let mut layout = Layout::new(terms, tail_column);
    require_room(&layout).ok().filter(|()| agree && saved.next().is_none())?;
    layout.constrain(all);
    Some(layout)
}

fn margin(spec: &MarginSpec, saved: record::Margin) -> Option<Margin> {
    let is_range = |(low, high): (f64, f64)| low < high && (high - low).is_finite();
    let dense = |variables: &'static [Variable], count: usize, functions| {
        (count == variables.len()).then(|| Margin::Dense(Dense::new(variables, functions)))
    };
    match (*spec, saved) {
        (
            MarginSpec::Line(variable) | MarginSpec::Multiplier(variable),
            record::Margin::Line(own),
        ) => line(variable, own).map(Margin::Line),
        (MarginSpec::Levels(variable, coding), record::Margin::Levels(names))
            if !names.is_empty() =>
        {
            Indicators::new(variable, coding, names).ok().map(Margin::Levels)
        }
        (MarginSpec::Spline(spline), record::Margin::Spline(low, high))
            if is_range((low, high)) =>
        {
            Some(Margin::Spline(Spline::new(&spline, (low, high))))
        }
        (MarginSpec::Ridge(variables), record::Margin::Ridge(lines)) => {
            let own = variables.iter().zip(&lines).map(|(&variable, &own)| line(variable, own));
            dense(variables, lines.len(), Functions::Lines(own.collect::<Option<_>>()?))
        }
        (MarginSpec::Kriging { variables, k, .. }, record::Margin::Kriging(knots, range))
            if is_range((0.0, range)) =>
        {
            let count = Some(knots.first()?.len()).filter(|count| (1..=k).contains(count))?;
            let knots: Vec<_> =
                knots.into_iter().map(|own| finite(own, count)).collect::<Option<_>>()?;
            dense(variables, knots.len(), Functions::Kriging(Kriging { knots, range }))
        }
        (MarginSpec::Custom(variables, basis), record::Margin::Custom(ranges))
            if ranges.iter().copied().all(is_range) =>
        {
            dense(variables, ranges.len(), Functions::Custom(basis, ranges))
        }
        _ => None,
    }
}

fn line(variable: Variable, [centre, scale, low, high]: record::Line) -> Option<Line> {
    let is_sound = scale > 0.0 && [centre, scale, low, high].iter().all(|own| own.is_finite());
    is_sound.then_some(Line { variable, centre, scale, range: (low, high) })
}

fn coordinates(spec: &TermSpec, basis: &Basis, saved: record::Term) -> Option<Coordinates> {
    let size = basis.size();
    let rotation = match saved.rotation {
        Some(entries) => Some(
            entries.len().checked_div(size).and_then(|columns| matrix(entries, size, columns))?,
        ),
        None => None,
    };
    let columns = rotation.as_ref().map(|rotation| rotation.ncols());
    let (is_sound, prior, taus) = match spec.form {
        Form::Offset => (columns == Some(0), Prior::Fixed(1.0), 0),
        Form::Parametric { without_first, .. } => {
            (columns == without_first.then(|| size - 1), Prior::Fixed(1.0), 0)
        }
        Form::Exchangeable(prior) => (columns.is_none(), prior, 1),
        Form::Smooth(prior) | Form::Interaction(prior) => {
            let splines =
                basis.margins.iter().filter(|margin| matches!(margin, Margin::Spline(_))).count();
            (columns.is_some_and(|columns| (1..=size).contains(&columns)), prior, splines.max(1))
        }
    };
    let diagonal = |entries| {
        vector(entries, columns.unwrap_or(size)).filter(|own| own.iter().all(|&k| k >= 0.0))
    };
    let penalty = match saved.penalty {
        Some(own) if own.spectra.len() == taus && own.unit_tau.is_finite() => {
            let spectra = own.spectra.into_iter().map(diagonal).collect::<Option<_>>()?;
            let mut penalty =
                Penalty::from_parts(spectra, diagonal(own.fixed)?, prior, own.unit_tau);
            penalty.flat_size = own.flat_size;
            Some(penalty)
        }
        None if taus == 0 => None,
        _ => return None,
    };
    (is_sound && saved.origin.is_finite()).then_some(Coordinates {
        rotation,
        origin: saved.origin,
        penalty,
    })
}
