//! A column of numbers, perhaps inside transforms.

use syn::{Error, Result};

use crate::catalogue::Transform;
use crate::check::value;
use crate::check::vocabulary::look_up;
use crate::model::Variable;
use crate::syntax::{Expr, ExprKind, Name};

pub fn is_transform(name: &Name) -> bool {
    Transform::ALL.iter().any(|known| known.name() == name.text)
}

pub fn variable(written: &Expr) -> Result<Variable> {
    let ExprKind::Call(call) = &written.kind else {
        return value::column(written).map(Variable::plain);
    };
    let named = *look_up(&call.name, "transform", Transform::ALL, |known| known.name())
        .map_err(|unknown| misspelt_logarithm(&call.name).unwrap_or(unknown))?;
    let (inner, transform) = match (&call.arguments[..], &call.options[..], named) {
        ([inner, power], [], Transform::Pow(_)) => (inner, Transform::Pow(value::number(power)?)),
        (_, _, Transform::Pow(_)) => return Err(written.error("write a power as `pow(x, 0.5)`")),
        ([inner], [], _) => (inner, named),
        _ => {
            let name = named.name();
            return Err(written.error(format!("`{name}` takes one column, as in `{name}(x)`")));
        }
    };
    let mut variable = variable(inner)?;
    variable.transforms.push(transform);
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
    variable.transforms.push(Transform::Ln);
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
