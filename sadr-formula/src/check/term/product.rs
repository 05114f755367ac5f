//! Products such as `a:b`, and the coding of the levels in them.

use syn::Result;

use super::variable::{require_distinct, variable};
use super::{Context, called, has_variables};
use crate::catalogue::{Kind, MAX_FACTORS};
use crate::model::{Coding, Margin, Term};
use crate::syntax::{Expr, ExprKind};

pub fn margins(factors: &[Expr], context: &Context<'_>) -> Result<Vec<Margin>> {
    if let Some(surplus) = factors.get(MAX_FACTORS) {
        return Err(
            surplus.error(format!("a product takes at most {MAX_FACTORS} columns; remove some"))
        );
    }
    let margins = factors.iter().map(|own| factor(own, context)).collect::<Result<Vec<_>>>()?;
    require_distinct(&Vec::from_iter(margins.iter().flat_map(Margin::variables)), "a:b")?;
    Ok(margins)
}

/// A column of numbers or of levels that multiplies something.
pub fn factor(written: &Expr, context: &Context<'_>) -> Result<Margin> {
    match &written.kind {
        ExprKind::Call(call) if call.name.text == "factor" => match called(call, context)? {
            Term { prior: Some(_), .. } => Err(written.error(
                "a prior goes on the whole product, as in `linear(a:b, prior = Normal(0, 1))`",
            )),
            mut term => Ok(term.margins.remove(0)),
        },
        ExprKind::Call(call) if ["s", "cc", "re"].contains(&&*call.name.text) => Err(written
            .error(format!(
                "this is multiplied by its option `by`, as in `{}(.., by = z)`",
                call.name
            ))),
        ExprKind::Name(column) | ExprKind::Quoted(column) if context.levels.contains(column) => {
            Ok(Margin::Levels(column.clone(), Coding::Against(None)))
        }
        _ => variable(written).map(Margin::Multiplier),
    }
}

/// Decides, as R does, which factors of a product leave out their reference level: those without
/// which the product is in the predictor already.
pub fn code_products(terms: &mut [Term]) {
    let others = terms.to_vec();
    for term in terms.iter_mut().filter(|term| term.kind == Kind::Product) {
        let variables = term.variables();
        for (at, margin) in term.margins.iter_mut().enumerate() {
            let Margin::Levels(_, coding) = margin else { continue };
            let rest = [&variables[..at], &variables[at + 1..]].concat();
            let spans_rest = |other: &Term| {
                let kinds = [Kind::Linear, Kind::Factor, Kind::Product, Kind::Smooth, Kind::Tensor];
                kinds.contains(&other.kind) && other.by.is_none() && has_variables(other, &rest)
            };
            let main = others.iter().find(|other| {
                other.kind == Kind::Factor && has_variables(other, &variables[at..=at])
            });
            match (&*coding, main.map(|main| &main.margins[0])) {
                _ if !others.iter().any(spans_rest) => *coding = Coding::Every,
                (Coding::Against(None), Some(Margin::Levels(_, own))) => *coding = own.clone(),
                _ => {}
            }
        }
    }
}
