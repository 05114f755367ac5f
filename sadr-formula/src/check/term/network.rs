//! The columns and the layers of `nn`.

use syn::Result;

use super::variable::require_distinct;
use super::{Context, product};
use crate::catalogue::{DEFAULT_NETWORK_WIDTHS, Kind};
use crate::check::value;
use crate::check::vocabulary::Assignments;
use crate::model::{Margin, Term};
use crate::syntax::{Call, Expr, ExprKind};

pub fn term(call: &Call, options: &Assignments<'_>, context: &Context<'_>) -> Result<Term> {
    let margins = call.arguments.iter().map(|own| input(own, context));
    let hidden = options.read("hidden", value::hidden_widths)?;
    let term = Term {
        kind: Kind::Network,
        margins: margins.collect::<Result<_>>()?,
        by: None,
        has_lambda_by_level: false,
        prior: None,
        hidden: hidden.unwrap_or_else(|| DEFAULT_NETWORK_WIDTHS.to_vec()),
    };
    require_distinct(&term.variables(), "nn").map(|()| term)
}

fn input(written: &Expr, context: &Context<'_>) -> Result<Margin> {
    match &written.kind {
        ExprKind::Call(call) if call.name.text == "factor" && !call.options.is_empty() => {
            Err(call.options[0].name.error("inside `nn`, `factor` takes no options; remove this"))
        }
        ExprKind::Call(call) if ["s", "cc", "re"].contains(&&*call.name.text) => Err(written.error(
            "`nn` takes columns, as in `nn(x, ln(z), factor(g))`; write this term beside it, with `+`",
        )),
        _ => product::factor(written, context),
    }
}
