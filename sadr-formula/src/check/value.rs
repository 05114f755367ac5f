//! Reads an expression as the value that its place calls for.

use std::ops::RangeInclusive;

use syn::Result;
use syn::spanned::Spanned;

use super::vocabulary::look_up;
use crate::catalogue::{HIDDEN_RANGE, MOST_HIDDEN_LAYERS, NORMAL_PRIOR, PRIORS, PriorKind};
use crate::model::Prior;
use crate::syntax::{Call, Column, Expr, ExprKind, Name};

pub fn column(written: &Expr) -> Result<Column> {
    match &written.kind {
        ExprKind::Name(column) | ExprKind::Quoted(column) => Ok(column.clone()),
        _ => Err(written.error("expected the name of a column, as an identifier or in quotes")),
    }
}

/// A level or a class: a word, a string or a number.
pub fn level(written: &Expr) -> Result<Name> {
    match &written.kind {
        ExprKind::Number(_) => {
            Ok(Name { text: number(written)?.to_string(), span: written.tokens.span() })
        }
        ExprKind::Name(level) | ExprKind::Quoted(level) if !level.text.trim().is_empty() => {
            Ok(level.clone())
        }
        _ => Err(written.error("expected a level, as a word, a number or in quotes")),
    }
}

/// A type of the user's own.
pub fn path(written: &Expr) -> Result<syn::Path> {
    syn::parse2(written.tokens.clone())
        .map_err(|_| written.error("expected a type that implements `CustomBasis`"))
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

/// The widths of a network's hidden layers: a number, or several in parentheses.
pub fn hidden_widths(written: &Expr) -> Result<Vec<usize>> {
    let each = match &written.kind {
        ExprKind::Tuple(each) => each,
        _ => std::slice::from_ref(written),
    };
    if !(1..=MOST_HIDDEN_LAYERS).contains(&each.len()) {
        return Err(written.error(format!(
            "a network has 1 to {MOST_HIDDEN_LAYERS} hidden layers; write their widths, as in `hidden = (32, 16)`"
        )));
    }
    each.iter().map(|width| count(width, "hidden", HIDDEN_RANGE)).collect()
}

/// The prior of a smoothing parameter.
pub fn smoothing_prior(written: &Expr) -> Result<Prior> {
    let (name, call) = prior_name(written, "HalfT(3, 2.5)")?;
    if name.text == NORMAL_PRIOR.name {
        return Err(name.error(
            "`Normal` is a prior for coefficients, as in `linear(x, prior = Normal(0, 1))`; this is that \
             of a smoothing parameter, as in `prior = HalfT(3, 2.5)`",
        ));
    }
    with_arguments(look_up(name, "prior", PRIORS, |prior| prior.name)?, call, written)
}

/// The prior of unpenalised coefficients.
pub fn normal_prior(written: &Expr) -> Result<Prior> {
    match prior_name(written, "Normal(0, 1)")? {
        (name, call) if name.text == NORMAL_PRIOR.name => with_arguments(&NORMAL_PRIOR, call, written),
        (name, _) => Err(name.error(
            "this term has no smoothing parameter; write `prior = Normal(mean, sd)`, or use `re` or \
             `ridge` to estimate the sd",
        )),
    }
}

fn prior_name<'a>(written: &'a Expr, example: &str) -> Result<(&'a Name, Option<&'a Call>)> {
    match &written.kind {
        ExprKind::Name(name) => Ok((name, None)),
        ExprKind::Call(call) => Ok((&call.name, Some(call))),
        _ => Err(written.error(format!("expected a prior, as in `prior = {example}`"))),
    }
}

fn with_arguments(kind: &'static PriorKind, call: Option<&Call>, written: &Expr) -> Result<Prior> {
    let usage = format!("{}({})", kind.name, kind.arguments.join(", "));
    let argument = |(argument, &name): (&Expr, &&str)| match name {
        "mean" => number(argument),
        _ => positive(argument, &format!("`{name}` in `{usage}`")),
    };
    let arguments = match (call, kind.defaults) {
        (None, Some(defaults)) => defaults.to_vec(),
        (Some(call), _)
            if call.options.is_empty() && call.arguments.len() == kind.arguments.len() =>
        {
            call.arguments.iter().zip(kind.arguments).map(argument).collect::<Result<_>>()?
        }
        _ => {
            return Err(written.error(format!(
                "wrong arguments; write `{usage}` with a number in place of each name"
            )));
        }
    };
    Ok(Prior { kind, arguments })
}

/// `what` names the number in an error.
pub fn positive(written: &Expr, what: &str) -> Result<f64> {
    match number(written)? {
        value if value > 0.0 => Ok(value),
        _ => Err(written.error(format!("{what} must be a positive number"))),
    }
}
