//! Saved margins. Their sizes, knots and reference levels are the file's, not the declaration's.

use super::network::{self, Siblings};
use super::numbers::{count, finite};
use crate::data::{Transform, Variable};
use crate::row_store::Keys;
use crate::store::framing::Record;
use crate::store::refusal::{Refusal, Result, require};
use crate::store::values;
use crate::term::neural::Dealing;
use crate::term::{
    Coding, Combinations, Dense, Functions, Geometry, Indicators, Knots, Kriging, Line, MAX_DENSE,
    Margin, MarginSpec, Mesh, ORDER, Spline, SplineSpec, Step, Steps,
};

pub fn read(spec: &MarginSpec, saved: Record<'_>, siblings: Siblings<'_>) -> Result<Margin> {
    let dense = |variables: &'static [Variable], count: usize, functions| {
        require(count == variables.len()).map(|()| Margin::Dense(Dense::new(variables, functions)))
    };
    match (saved.name, *spec) {
        ("line", MarginSpec::Line(variable) | MarginSpec::Multiplier(variable)) => {
            line(variable, &saved.value()?).map(Margin::Line)
        }
        ("power", MarginSpec::Line(variable)) => {
            let (own, power): (_, u8) = saved.value()?;
            require(variable.transforms == [Transform::Pow(power.into())])?;
            let column = Variable { name: variable.column, transforms: &[], ..variable };
            Ok(Margin::Line(Line { power, ..line(column, &own)? }))
        }
        ("levels", MarginSpec::Levels(variable, coding)) => {
            levels(variable, coding, saved.value()?).map(Margin::Levels)
        }
        ("spline", MarginSpec::Spline(spec)) => spline(&spec, saved.value()?).map(Margin::Spline),
        ("lines", MarginSpec::Ridge(variables)) => {
            let lines: Vec<values::Line> = saved.value()?;
            let own = variables.iter().zip(&lines).map(|(&variable, own)| line(variable, own));
            dense(variables, lines.len(), Functions::Lines(own.collect::<Result<_>>()?))
        }
        ("slopes", MarginSpec::Slopes(variables)) => {
            let lines: Vec<values::Line> = saved.value()?;
            let own = variables.iter().zip(&lines).map(|(&variable, own)| line(variable, own));
            dense(variables, lines.len(), Functions::Slopes(own.collect::<Result<_>>()?))
        }
        ("combinations", MarginSpec::Combinations(variables)) => {
            combinations(variables, saved.value()?).map(Margin::Combinations)
        }
        ("steps", MarginSpec::Steps(variables, coding)) => {
            steps(variables, coding, saved.value()?).map(Margin::Steps)
        }
        ("mesh", MarginSpec::Mesh { variables, .. }) => {
            let values::Mesh { centre, diameter, spacing, vertices, triangles } = saved.value()?;
            require(vertices.as_flattened().iter().chain(&centre).all(|own| own.is_finite()))?;
            let mesh =
                Mesh::new(variables, Geometry { centre, diameter, spacing, vertices, triangles });
            mesh.map(Margin::Mesh).ok_or(Refusal::Malformed)
        }
        ("matern 3/2", MarginSpec::Kriging { variables, .. }) => {
            let kriging = kriging(saved.value()?)?;
            dense(variables, kriging.knots.len(), Functions::Kriging(kriging))
        }
        ("custom", MarginSpec::Custom(variables, basis)) => {
            let values::Custom { size, ranges } = saved.value()?;
            let basis = basis.of_size(count(size)).ok_or(Refusal::Malformed)?;
            require(ranges.iter().copied().all(is_range))?;
            dense(variables, ranges.len(), Functions::Custom(basis, ranges))
        }
        ("networks", MarginSpec::Network(spec)) => {
            network::read(spec, saved.value()?, Dealing::ByPosition, siblings).map(Margin::Network)
        }
        ("networks dealt by values", MarginSpec::Network(spec)) => {
            network::read(spec, saved.value()?, Dealing::ByValues, siblings).map(Margin::Network)
        }
        // The formulas agree, so a later release gives this term a margin of another kind.
        _ => Err(saved.unknown()),
    }
}

fn line(variable: Variable, &values::Line { centre, scale, range }: &values::Line) -> Result<Line> {
    require(scale > 0.0 && [centre, scale, range.0, range.1].iter().all(|own| own.is_finite()))?;
    Ok(Line { variable, centre, scale, power: 1, range })
}

pub(super) fn levels(
    variable: Variable,
    coding: Coding,
    saved: values::Levels,
) -> Result<Indicators> {
    let reference = saved.reference.map(count);
    require(
        reference.unwrap_or(0) < saved.names.len()
            && reference.is_some() == matches!(coding, Coding::Against(_))
            && saved.is_random == (coding == Coding::Random),
    )?;
    Ok(Indicators::with_reference(variable, saved.names, reference, saved.is_random))
}

fn combinations(variables: &[Variable], saved: values::Combinations) -> Result<Combinations> {
    require(saved.parts.len() == variables.len() && !saved.codes.is_empty())?;
    let parts = variables
        .iter()
        .zip(saved.parts)
        .map(|(&variable, own)| levels(variable, Coding::Random, own));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let is_sound = |codes: &Vec<u32>| {
        codes.len() == parts.len()
            && codes.iter().zip(&parts).all(|(&code, part)| (code as usize) < part.size())
    };
    require(saved.codes.iter().all(is_sound))?;
    let keys = Keys::new(saved.codes.into_iter().map(|codes| Combinations::key(codes.into_iter())));
    Ok(Combinations { parts, keys: keys.ok_or(Refusal::Malformed)? })
}

fn steps(variables: &[Variable], coding: Coding, saved: values::Steps) -> Result<Steps> {
    require(saved.groups.is_some() == (variables.len() > 1) && !saved.steps.is_empty())?;
    let groups = saved.groups.map(|own| levels(variables[0], coding, own)).transpose()?;
    let steps = || saved.steps.iter().map(|&(group, time)| Step { group, time });
    let count = groups.as_ref().map_or(1, Indicators::size);
    require(steps().all(|own| (own.group as usize) < count && own.is_in_range()))?;
    let keys = Keys::new(steps().map(Step::key)).ok_or(Refusal::Malformed)?;
    Ok(Steps::new(variables[variables.len() - 1], groups, keys))
}

fn spline(spec: &SplineSpec, saved: values::Spline) -> Result<Spline> {
    let values::Spline { is_cyclic, is_even, knots, .. } = saved;
    let (degree, order) = (usize::from(saved.degree), usize::from(saved.order));
    let [low, .., high] = knots[..] else { return Err(Refusal::Malformed) };
    let size = knots.len() - 1 + if is_cyclic { 0 } else { degree };
    require(
        [degree, order].iter().all(|own| (1..ORDER).contains(own))
            && (degree.max(order) + 1..=MAX_DENSE).contains(&size)
            && (size >= ORDER || !is_cyclic)
            && is_cyclic == spec.period.is_some()
            && is_range((low, high)),
    )?;
    let knots = match is_even {
        true => Knots::new(size, degree, (low, high), is_cyclic),
        false => Knots::at(knots, degree, is_cyclic).ok_or(Refusal::Malformed)?,
    };
    Ok(Spline { variable: spec.variable, knots, order })
}

fn kriging(values::Kriging { knots, range }: values::Kriging) -> Result<Kriging> {
    let size = knots.first().map_or(0, Vec::len);
    require((1..=MAX_DENSE).contains(&size) && is_range((0.0, range)))?;
    let knots = knots.into_iter().map(|own| finite(own, size)).collect::<Result<_>>()?;
    Ok(Kriging { knots, range })
}

fn is_range((low, high): (f64, f64)) -> bool {
    low < high && (high - low).is_finite()
}
