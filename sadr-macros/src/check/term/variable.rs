//! A column of numbers, perhaps inside transforms.

use syn::{Error, Result};

use crate::catalog::{POWER, TRANSFORMS};
use crate::check::value;
use crate::check::vocabulary::look_up;
use crate::model::{Transform, Variable};
use crate::syntax::{Expr, ExprKind, Name};

pub fn is_transform(name: &Name) -> bool {
    TRANSFORMS.iter().any(|(known, _)| *known == name.text)
}

pub fn variable(written: &Expr) -> Result<Variable> {
    let ExprKind::Call(call) = &written.kind else {
        return value::column(written).map(Variable::plain);
    };
    let names = *look_up(&call.name, "transform", TRANSFORMS, |(name, _)| name)
        .map_err(|unknown| misspelt_logarithm(&call.name).unwrap_or(unknown))?;
    let (inner, argument) = match (&call.arguments[..], &call.options[..], names.0) {
        ([inner, power], [], POWER) => (inner, Some(value::number(power)?)),
        (_, _, POWER) => return Err(written.error("write a power as `pow(x, 0.5)`")),
        ([inner], [], _) => (inner, None),
        (_, _, name) => {
            return Err(written.error(format!("`{name}` takes one column, as in `{name}(x)`")));
        }
    };
    let mut variable = variable(inner)?;
    variable.transforms.push(Transform { names, argument });
    Ok(variable)
}

/// R's `log` is Rust's `ln`, and by its letters would be taken for `log10`.
pub fn misspelt_logarithm(name: &Name) -> Option<Error> {
    let meant = match &*name.text {
        "log" => "ln",
        "log1p" => "ln_1p",
        _ => return None,
    };
    Some(name.error(format!("this is spelt as in Rust; write `{meant}`")))
}

pub fn ln(mut variable: Variable) -> Variable {
    let names = TRANSFORMS.iter().copied().filter(|&(name, _)| name == "ln");
    variable.transforms.extend(names.map(|names| Transform { names, argument: None }));
    variable
}

/// The variables of a `term` in which none may repeat.
pub fn distinct(written: &[Expr], term: &str) -> Result<Vec<Variable>> {
    let variables = written.iter().map(variable).collect::<Result<Vec<_>>>()?;
    require_distinct(&variables, term).map(|()| variables)
}

pub fn require_distinct(variables: &[Variable], term: &str) -> Result<()> {
    match variables.iter().enumerate().find(|&(at, own)| variables[..at].contains(own)) {
        Some((_, repeat)) => Err(repeat.column.error(format!(
            "`{term}` needs different columns, but has `{}` twice; remove one",
            repeat.text()
        ))),
        None => Ok(()),
    }
}
