//! The splines of `s`, `cc`, `ti` and `te`.

use std::ops::RangeInclusive;

use syn::Result;

use super::signature;
use super::variable::{require_distinct, variable};
use crate::catalog::{
    DEFAULT_DEGREE, DEFAULT_ORDER, DEGREE_RANGE, K_RANGE, Kind, MAX_INTERACTION_SIZE, ORDER_RANGE,
};
use crate::check::value;
use crate::check::vocabulary::Assignments;
use crate::model::{Margin, Spline};
use crate::syntax::{Call, Expr, ExprKind};

/// A spline's `k`, `degree` and `order`.
type Sizes = [usize; 3];

const SIZES: [(&str, RangeInclusive<usize>); 3] =
    [("k", K_RANGE), ("degree", DEGREE_RANGE), ("order", ORDER_RANGE)];

pub fn margins(kind: Kind, call: &Call, options: &Assignments<'_>) -> Result<Vec<Margin>> {
    let count = call.arguments.len();
    let defaults = [kind.default_k(count), DEFAULT_DEGREE, DEFAULT_ORDER];
    if count == 1 {
        return Ok(vec![Margin::Spline(spline(call, options, defaults)?)]);
    }
    let margin = |(at, written): (usize, &Expr)| {
        let shared = sizes(options, (at, count), defaults)?;
        match &written.kind {
            ExprKind::Call(own) if ["s", "cc"].contains(&&*own.name.text) => {
                let (_, options) = signature(own)?;
                match ["by", "prior"].iter().find_map(|name| options.name(name)) {
                    Some(name) => Err(name.error(format!(
                        "`{name}` belongs to the whole `{}`; move it out",
                        call.name
                    ))),
                    None => spline(own, &options, shared),
                }
            }
            _ => {
                let [k, degree, order] = shared;
                Ok(Spline { variable: variable(written)?, k, degree, order, period: None })
            }
        }
    };
    let splines = call.arguments.iter().enumerate().map(margin).collect::<Result<Vec<_>>>()?;
    require_distinct(
        &Vec::from_iter(splines.iter().map(|own| own.variable.clone())),
        &call.name.text,
    )?;
    let size: usize = splines.iter().map(|own| own.k).product();
    if size > MAX_INTERACTION_SIZE {
        let sizes = Vec::from_iter(splines.iter().map(|own| own.k.to_string())).join(" × ");
        let message = format!(
            "`k` is too large: it makes {sizes} = {size} basis functions; keep the product at \
             {MAX_INTERACTION_SIZE} or below"
        );
        return Err(options
            .value("k")
            .map_or_else(|| call.name.error(&message), |k| k.error(&message)));
    }
    Ok(splines.into_iter().map(Margin::Spline).collect())
}

/// A call of `s` or `cc`.
fn spline(call: &Call, options: &Assignments<'_>, defaults: Sizes) -> Result<Spline> {
    let [k, degree, order] = sizes(options, (0, 1), defaults)?;
    let period = options.read("period", period)?;
    if call.name.text == "cc" && period.is_none() {
        return Err(call
            .name
            .error("`cc` needs the start and end of a cycle, as in `cc(hour, period = (0, 24))`"));
    }
    Ok(Spline { variable: variable(&call.arguments[0])?, k, degree, order, period })
}

/// Those of margin `at` of `count`. Each option is one number for all margins, or one for each.
fn sizes(
    options: &Assignments<'_>,
    (at, count): (usize, usize),
    mut sizes: Sizes,
) -> Result<Sizes> {
    for (size, (name, range)) in sizes.iter_mut().zip(SIZES) {
        let Some(written) = options.value(name) else { continue };
        let own = match &written.kind {
            ExprKind::Tuple(each) if count > 1 && each.len() == count => &each[at],
            ExprKind::Tuple(_) if count > 1 => {
                let example = vec![size.to_string(); count].join(", ");
                return Err(written.error(format!(
                    "write one `{name}` for each column, as in `{name} = ({example})`"
                )));
            }
            _ => written,
        };
        *size = value::count(own, name, range)?;
    }
    Ok(sizes)
}

fn period(written: &Expr) -> Result<[f64; 2]> {
    let ExprKind::Tuple(ends) = &written.kind else {
        return Err(written.error(PERIOD_IS_A_PAIR));
    };
    let [start, end] = &ends[..] else {
        return Err(written.error(PERIOD_IS_A_PAIR));
    };
    let (start, end) = (value::number(start)?, value::number(end)?);
    if start >= end {
        return Err(written.error(
            "this period is empty; write its start, then a larger end, as in `period = (0, 24)`",
        ));
    }
    if !(end - start).is_finite() {
        return Err(written.error("this period is too long for an `f64`; write a shorter one"));
    }
    Ok([start, end])
}

const PERIOD_IS_A_PAIR: &str = "write a period as its start and end, as in `period = (0, 24)`";
