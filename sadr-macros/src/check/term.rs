//! One term, with its columns and options.

use syn::Result;

use super::value;
use super::vocabulary::{Assignments, look_up};
use crate::catalog::{
    DEFAULT_CYCLIC_K, DEFAULT_MARGIN_K, DEFAULT_SMOOTH_K, K_RANGE, Kind, MAX_INTERACTION_SIZE,
};
use crate::model::{Basis, Prior, Spline, Term};
use crate::syntax::{Call, Column, Expr, ExprKind};

/// The term that `written` stands for, or `None` for the intercept, which is always there.
pub fn check(written: &Expr, shared_prior: &Prior) -> Result<Option<Term>> {
    let (basis, own_prior) = match &written.kind {
        ExprKind::Number(1.0) => return Ok(None),
        ExprKind::Number(_) => {
            return Err(written.error(
                "the only number that is a term is `1`, the intercept, which every predictor has",
            ));
        }
        ExprKind::Tuple(_) => {
            return Err(written.error("terms are not grouped; remove the parentheses"));
        }
        ExprKind::Name(column) | ExprKind::Quoted(column) => (Basis::Linear(column.clone()), None),
        ExprKind::Call(call) => {
            let kind = *look_up(&call.name, "kind of term", Kind::ALL, |kind| kind.name())?;
            let options = options(kind, call)?;
            let basis = basis(kind, call, &options)?;
            (basis, options.read("prior", value::prior)?)
        }
    };
    let prior = own_prior.unwrap_or_else(|| shared_prior.clone());
    Ok(Some(Term { basis, prior }))
}

fn options(kind: Kind, call: &Call) -> Result<Assignments<'_>> {
    if let (Kind::Factor, [option, ..]) = (kind, &call.options[..]) {
        return Err(option.name.error(format!(
            "`factor` is not penalised and takes no options; remove `{}`, \
             or write `re` to shrink the levels",
            option.name
        )));
    }
    let noun = format!("option of `{}`", kind.name());
    Assignments::new(&call.options, &noun, kind.options())
}

fn basis(kind: Kind, call: &Call, options: &Assignments<'_>) -> Result<Basis> {
    let column = || columns(kind, call).map(|[column]| column);
    let spline = |default_k| -> Result<Spline> {
        Ok(Spline { column: column()?, k: options.read("k", k)?.unwrap_or(default_k) })
    };
    Ok(match kind {
        Kind::Factor => Basis::Factor(column()?),
        Kind::RandomEffect => Basis::RandomEffect(column()?),
        Kind::Smooth => Basis::Smooth(spline(DEFAULT_SMOOTH_K)?),
        Kind::Cyclic => Basis::Cyclic {
            spline: spline(DEFAULT_CYCLIC_K)?,
            period: options.read("period", period)?.ok_or_else(|| {
                let example = kind.example();
                let message = format!("`cc` needs the start and end of a cycle, as in `{example}`");
                call.name.error(message)
            })?,
        },
        Kind::Interaction => Basis::Interaction(margins(call, options)?),
    })
}

fn columns<const N: usize>(kind: Kind, call: &Call) -> Result<[Column; N]> {
    let wrong_count = || {
        let plural = if N == 1 { "" } else { "s" };
        let (name, example) = (kind.name(), kind.example());
        format!("`{name}` takes {N} column{plural}, as in `{example}`")
    };
    if let Some(surplus) = call.arguments.get(N) {
        return Err(surplus.error(wrong_count()));
    }
    let columns: Result<Vec<Column>> = call.arguments.iter().map(value::column).collect();
    columns?.try_into().map_err(|_| call.name.error(wrong_count()))
}

fn margins(call: &Call, options: &Assignments<'_>) -> Result<[Spline; 2]> {
    let [x, z] = columns(Kind::Interaction, call)?;
    if x == z {
        return Err(z.error(format!(
            "`ti` needs two different columns; for a curve in one, write `s({x})`"
        )));
    }
    let sizes = options.read("k", margin_sizes)?;
    let [x_k, z_k] = sizes.unwrap_or([DEFAULT_MARGIN_K; 2]);
    Ok([Spline { column: x, k: x_k }, Spline { column: z, k: z_k }])
}

fn k(written: &Expr) -> Result<usize> {
    value::count(written, "k", K_RANGE)
}

fn margin_sizes(written: &Expr) -> Result<[usize; 2]> {
    let [first, second] = match &written.kind {
        ExprKind::Tuple(sizes) => match &sizes[..] {
            [first, second] => [k(first)?, k(second)?],
            _ => return Err(written.error("write one `k` for each column, as in `k = (6, 6)`")),
        },
        _ => [k(written)?; 2],
    };
    let size = first * second;
    if size > MAX_INTERACTION_SIZE {
        return Err(written.error(format!(
            "`k` is too large: it makes {first} × {second} = {size} basis functions; \
             keep the product at {MAX_INTERACTION_SIZE} or below"
        )));
    }
    Ok([first, second])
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
