//! Reads an expression as the value that its place calls for.

use std::ops::RangeInclusive;

use syn::Result;

use super::vocabulary::look_up;
use crate::catalog::PRIORS;
use crate::model::Prior;
use crate::syntax::{Column, Expr, ExprKind};

pub fn column(written: &Expr) -> Result<Column> {
    match &written.kind {
        ExprKind::Name(column) | ExprKind::Quoted(column) => Ok(column.clone()),
        ExprKind::Call(_) => Err(written
            .error("expected the name of a column; add a transformed column to the data first")),
        ExprKind::Number(_) | ExprKind::Tuple(_) => {
            Err(written.error("expected the name of a column, as an identifier or in quotes"))
        }
    }
}

/// A finite number.
pub fn number(written: &Expr) -> Result<f64> {
    match written.kind {
        ExprKind::Number(value) if value.is_finite() => Ok(value),
        ExprKind::Number(_) => Err(written.error("this overflows an `f64`; write a finite number")),
        ExprKind::Name(_) => {
            Err(written
                .error("write the number itself: a macro cannot read a constant or a variable"))
        }
        _ => Err(written.error("expected a number")),
    }
}

/// A whole number in `range`, for the option or setting `name`.
pub fn count(written: &Expr, name: &str, range: RangeInclusive<usize>) -> Result<usize> {
    let (min, max) = range.into_inner();
    let fault = match number(written)? {
        value if value < min as f64 => "too small",
        value if value > max as f64 => "too large",
        value if value.fract() != 0.0 => "a count",
        value => return Ok(value as usize),
    };
    Err(written.error(format!("`{name}` is {fault}; write a whole number from {min} to {max}")))
}

pub fn prior(written: &Expr) -> Result<Prior> {
    let (name, call) = match &written.kind {
        ExprKind::Name(name) => (name, None),
        ExprKind::Call(call) => (&call.name, Some(call)),
        _ => return Err(written.error("expected a prior, as in `prior = HalfT(3, 2.5)`")),
    };
    let kind = look_up(name, "prior", PRIORS, |prior| prior.name)?;
    let usage = format!("{name}({})", kind.arguments.join(", "));

    let arguments = match (call, kind.defaults) {
        (None, Some(defaults)) => defaults.to_vec(),
        (Some(call), _)
            if call.options.is_empty() && call.arguments.len() == kind.arguments.len() =>
        {
            let named = call.arguments.iter().zip(kind.arguments);
            named.map(|(argument, name)| positive(argument, name, &usage)).collect::<Result<_>>()?
        }
        _ => {
            return Err(written.error(format!(
                "wrong arguments; write `{usage}` with a positive number in place of each name"
            )));
        }
    };
    Ok(Prior { kind, arguments })
}

fn positive(written: &Expr, name: &str, usage: &str) -> Result<f64> {
    match number(written)? {
        value if value > 0.0 => Ok(value),
        _ => Err(written.error(format!("`{name}` in `{usage}` must be a positive number"))),
    }
}
