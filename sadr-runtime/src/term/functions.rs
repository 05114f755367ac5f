//! The basis functions that are not zero at a single row, straight from its fields.

use super::value::{cell_of, code_of, covering, number, step_of};
use super::{Basis, Dense, Fields, MAX_DENSE, Margin};
use crate::error::Result;

/// One of a term's functions.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    Fitted(usize),
    /// One of those that a new group has, or the part of a field that is too fine for the mesh.
    OfNewGroup(usize),
    /// A series at a new time, which draws on several.
    Bridged,
}

pub type Visit<'a> = &'a mut dyn FnMut(Function, f64);

impl Basis {
    /// Visits each with its value. `label` names the term.
    pub fn each_function(
        &self,
        label: &str,
        fields: Fields<'_, '_>,
        visit: Visit<'_>,
    ) -> Result<()> {
        Walk { label, fields, visit }.through(&self.margins, Function::Fitted(0), 1.0)
    }
}

struct Walk<'w, 'a> {
    label: &'w str,
    fields: Fields<'w, 'a>,
    visit: Visit<'w>,
}

impl Walk<'_, '_> {
    /// The margins before these have led to the function `outer`, with this `value`.
    fn through(&mut self, margins: &[Margin], outer: Function, value: f64) -> Result<()> {
        let Some((margin, inner)) = margins.split_first() else {
            (self.visit)(outer, value);
            return Ok(());
        };
        let (label, fields, size) = (self.label, self.fields, margin.size());
        let at = |function: usize| match outer {
            Function::Fitted(outer) => Function::Fitted(outer * size + function),
            Function::OfNewGroup(outer) => Function::OfNewGroup(outer * size + function),
            Function::Bridged => outer,
        };
        let or_new = |function: Option<usize>| function.map_or(Function::OfNewGroup(0), at);
        match margin {
            Margin::Line(line) => {
                self.through(inner, outer, value * line.at(number(&line.variable, fields)?))
            }
            Margin::Levels(levels) => {
                match levels.function(code_of(label, levels, fields)? as usize) {
                    None if !levels.is_random => Ok(()),
                    function => self.through(inner, or_new(function), value),
                }
            }
            Margin::Combinations(own) => {
                self.through(inner, or_new(cell_of(label, own, fields)?), value)
            }
            Margin::Spline(spline) => covering(spline, fields)?
                .into_iter()
                .try_for_each(|(function, own)| self.through(inner, at(function), value * own)),
            Margin::Steps(steps) => {
                let cell = steps.keys.find(step_of(label, steps, fields)?.key());
                self.through(inner, cell.map_or(Function::Bridged, |cell| at(cell as usize)), value)
            }
            Margin::Mesh(mesh) => {
                let (cell, values) = mesh.evaluate([
                    number(&mesh.variables[0], fields)?,
                    number(&mesh.variables[1], fields)?,
                ]);
                for (place, own) in (cell..).zip(values) {
                    mesh.function(place)
                        .into_iter()
                        .for_each(|function| (self.visit)(at(function), value * own));
                }
                if let coarseness @ 1.. = mesh.coarseness(cell) {
                    (self.visit)(Function::OfNewGroup(coarseness), 1.0);
                }
                Ok(())
            }
            Margin::Dense(dense) => {
                with_values(dense, fields, |values| self.visit_all(values, &at, value))
            }
            Margin::Network(network) => network
                .functions(label, fields, None)
                .map(|values| self.visit_all(&values, &at, value)),
        }
    }

    fn visit_all(&mut self, values: &[f64], at: &dyn Fn(usize) -> Function, factor: f64) {
        values
            .iter()
            .enumerate()
            .for_each(|(function, own)| (self.visit)(at(function), factor * own));
    }
}

/// Lends a dense margin's values to `read`. It is not inlined, so that other terms do not pay for its large
/// stack buffers.
#[inline(never)]
pub(super) fn with_values<T>(
    dense: &Dense,
    fields: Fields<'_, '_>,
    read: impl FnOnce(&[f64]) -> T,
) -> Result<T> {
    let (mut x, mut values) = ([0.0; MAX_DENSE], [0.0; MAX_DENSE]);
    for (x, variable) in x.iter_mut().zip(dense.variables) {
        *x = number(variable, fields)?;
    }
    dense.evaluate(&x[..dense.variables.len()], &mut values[..dense.size()]);
    Ok(read(&values[..dense.size()]))
}
