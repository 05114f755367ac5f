//! The groups and the slopes of `re`.

use syn::Result;

use super::variable::{distinct, require_distinct};
use crate::catalogue::{MAX_FACTORS, MAX_SLOPES};
use crate::check::value;
use crate::check::vocabulary::Assignments;
use crate::model::{Coding, Margin, Variable};
use crate::syntax::{Column, Expr, ExprKind};

pub fn random_effect(written: &Expr, options: &Assignments<'_>) -> Result<Vec<Margin>> {
    let groups = match &columns(written)?[..] {
        [only] => Margin::Levels(only.clone(), Coding::Random),
        several => Margin::Combinations(several.to_vec()),
    };
    require_distinct(&groups.variables(), "re")?;
    let slopes = options.read("slopes", slopes)?;
    if let (Some(_), Some(by)) = (&slopes, options.name("by")) {
        return Err(
            by.error("`by` gives a slope alone; with `slopes`, list its column among those")
        );
    }
    Ok([groups].into_iter().chain(slopes.map(Margin::Slopes)).collect())
}

/// Those of `g` or of `a:b`.
pub fn columns(written: &Expr) -> Result<Vec<Column>> {
    let ExprKind::Product(factors) = &written.kind else {
        return Ok(vec![value::column(written)?]);
    };
    match factors.get(MAX_FACTORS) {
        Some(surplus) => {
            Err(surplus.error(format!("`re` combines at most {MAX_FACTORS} columns; remove some")))
        }
        None => factors.iter().map(value::column).collect(),
    }
}

fn slopes(written: &Expr) -> Result<Vec<Variable>> {
    let each = match &written.kind {
        ExprKind::Tuple(each) => each,
        _ => std::slice::from_ref(written),
    };
    if !(1..=MAX_SLOPES).contains(&each.len()) {
        return Err(written.error(format!(
            "`slopes` takes 1 to {MAX_SLOPES} columns, as in `slopes = (x, z)`; give any others a \
             `re(g, by = w)` of their own"
        )));
    }
    distinct(each, "slopes")
}
