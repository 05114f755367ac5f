//! A term's value at a single row, straight from its fields.

use super::functions::with_values;
use super::{Basis, Combinations, Indicators, MAX_FACTORS, Margin, ORDER, Spline, Step, Steps};
use crate::data::{Cell, Variable};
use crate::error::Result;
use crate::math::dot;

/// A row's field for each of the declaration's covariates.
pub type Fields<'r, 'a> = &'r dyn Fn(usize) -> Cell<'a>;

impl Basis {
    /// The sum of its functions at a row, each times its entry of `weights`. `label` names the term. The
    /// commonest are spelt out, since `effect` calls itself and so cannot be inlined.
    #[inline(always)]
    pub fn value(&self, label: &str, weights: &[f64], fields: Fields<'_, '_>) -> Result<f64> {
        Ok(match &self.margins[..] {
            [] => weights[0],
            [Margin::Line(line)] => line.at(number(&line.variable, fields)?) * weights[0],
            [Margin::Spline(spline)] => weigh(&covering(spline, fields)?, weights),
            [Margin::Spline(outer), Margin::Spline(inner)] => {
                let (rows, columns) = (covering(outer, fields)?, covering(inner, fields)?);
                let mut sum = 0.0;
                for (function, value) in rows {
                    sum += value * weigh(&columns, &weights[function * inner.knots.size()..]);
                }
                sum
            }
            margins => effect(label, margins, weights, fields)?,
        })
    }
}

/// A spline's functions that cover the row, with their values. Below degree 3, the last are 0.
type Covering = [(usize, f64); ORDER];

#[inline(always)]
pub(super) fn covering(
    Spline { variable, knots, .. }: &Spline,
    fields: Fields<'_, '_>,
) -> Result<Covering> {
    let (interval, values) = knots.evaluate(number(variable, fields)?);
    let mut covering = [(0, 0.0); ORDER];
    for (lane, entry) in covering.iter_mut().enumerate() {
        *entry = (knots.function(interval as usize, lane), values[lane]);
    }
    Ok(covering)
}

#[inline(always)]
fn weigh(covering: &Covering, weights: &[f64]) -> f64 {
    let product = |lane: usize| covering[lane].1 * weights[covering[lane].0];
    (product(0) + product(1)) + (product(2) + product(3))
}

/// The sum of the margins' products, each times its entry of `weights`.
fn effect(label: &str, margins: &[Margin], weights: &[f64], fields: Fields<'_, '_>) -> Result<f64> {
    let Some((margin, inner)) = margins.split_first() else { return Ok(weights[0]) };
    let stride: usize = inner.iter().map(Margin::size).product();
    let rest = |function: usize| match inner {
        [] => Ok(weights[function]),
        _ => effect(label, inner, &weights[function * stride..], fields),
    };
    Ok(match margin {
        Margin::Line(line) => line.at(number(&line.variable, fields)?) * rest(0)?,
        Margin::Levels(levels) => {
            levels.function(code_of(label, levels, fields)? as usize).map_or(Ok(0.0), rest)?
        }
        Margin::Spline(spline) => {
            let mut sum = 0.0;
            for (function, value) in covering(spline, fields)? {
                sum += value * rest(function)?;
            }
            sum
        }
        Margin::Dense(dense) => with_values(dense, fields, |values| dot(values, weights))?,
        Margin::Network(network) => dot(&network.functions(label, fields, None)?, weights),
        Margin::Combinations(own) => cell_of(label, own, fields)?.map_or(Ok(0.0), rest)?,
        Margin::Mesh(mesh) => {
            let (cell, values) = mesh.evaluate([
                number(&mesh.variables[0], fields)?,
                number(&mesh.variables[1], fields)?,
            ]);
            (cell..)
                .zip(values)
                .filter_map(|(place, value)| Some(value * weights[mesh.function(place)?]))
                .sum()
        }
        Margin::Steps(steps) => steps.value(step_of(label, steps, fields)?, weights),
    })
}

/// The row's place among the combinations, unless it is new.
pub fn cell_of(
    label: &str,
    combinations: &Combinations,
    fields: Fields<'_, '_>,
) -> Result<Option<usize>> {
    let mut codes = [0; MAX_FACTORS];
    for (code, part) in codes.iter_mut().zip(&combinations.parts) {
        *code = code_of(label, part, fields)?;
    }
    let key = Combinations::key(codes.into_iter().take(combinations.parts.len()));
    Ok(combinations.keys.find(key).map(|cell| cell as usize))
}

pub(super) fn step_of(label: &str, steps: &Steps, fields: Fields<'_, '_>) -> Result<Step> {
    let group = steps.groups.as_ref().map_or(Ok(0), |own| code_of(label, own, fields))?;
    Ok(Step { group, time: steps.whole(label, number(&steps.time, fields)?, || 1)? })
}

/// The row's place among the levels, or the one after the last if its level is new and may be.
#[inline]
pub(super) fn code_of(label: &str, levels: &Indicators, fields: Fields<'_, '_>) -> Result<u32> {
    let cell = fields(levels.variable.covariate);
    match levels.code_of(&cell)? {
        Some(code) => Ok(code),
        None if levels.is_random => Ok(levels.names.len() as u32),
        None => Err(levels.unknown(label, &cell.level(levels.variable.column)?, 1)),
    }
}

#[inline(always)]
pub(super) fn number(variable: &Variable, fields: Fields<'_, '_>) -> Result<f64> {
    match fields(variable.covariate) {
        Cell::Number(x) if x.is_finite() && variable.transforms.is_empty() => Ok(x),
        cell => variable.at(cell.number(variable.column)?, || 1),
    }
}
