//! One term, with its columns and options.

mod groups;
mod network;
mod product;
mod spline;
mod variable;

use syn::Result;

pub use self::product::code_products;
use self::variable::variable;
use super::value;
use super::vocabulary::{Assignments, look_up};
use crate::catalogue::{FUNCTIONS, Function, K_RANGE, Kind, LOG_OFFSET, MESH_K_RANGE};
use crate::model::{Coding, Margin, Prior, Term, Variable};
use crate::syntax::{Call, Column, Equation, Expr, ExprKind};

/// What a term needs to know of the rest of the declaration.
pub struct Context<'a> {
    prior: &'a Prior,
    /// The columns that some term reads as levels. A bare one in a product or after `by` is so too.
    levels: Vec<Column>,
}

impl<'a> Context<'a> {
    pub fn new(equations: &[Equation], prior: &'a Prior) -> Self {
        let mut levels = Vec::new();
        let mut pending: Vec<&Expr> =
            equations.iter().flat_map(|equation| &equation.terms).collect();
        while let Some(written) = pending.pop() {
            match &written.kind {
                ExprKind::Product(factors) => pending.extend(factors),
                ExprKind::Call(call)
                    if ["factor", "re", "fs", "mrf", "bym"].contains(&&*call.name.text) =>
                {
                    let groups = call.arguments.get(usize::from(call.name.text == "fs"));
                    levels.extend(
                        groups.and_then(|own| groups::columns(own).ok()).unwrap_or_default(),
                    );
                }
                ExprKind::Call(call) => pending
                    .extend(call.arguments.iter().chain(call.options.iter().map(|own| &own.value))),
                _ => {}
            }
        }
        Self { prior, levels }
    }
}

/// The term that `written` stands for, or `None` for the intercept, which is always there.
pub fn check(written: &Expr, context: &Context<'_>) -> Result<Option<Term>> {
    match &written.kind {
        ExprKind::Number(1.0) => Ok(None),
        ExprKind::Number(_) => Err(written.error(
            "the only number that is a term is `1`, the intercept, which every predictor has",
        )),
        ExprKind::Tuple(_) => Err(written.error("terms are not grouped; remove the parentheses")),
        ExprKind::Call(call) if !variable::is_transform(&call.name) => {
            called(call, context).map(Some)
        }
        _ => linear(written, context).map(Some),
    }
}

/// Whether a term reads just these, in any order and besides its `by`.
pub fn has_variables(term: &Term, variables: &[Variable]) -> bool {
    let own = term.variables();
    own.len() == variables.len() && own.iter().all(|variable| variables.contains(variable))
}

fn linear(written: &Expr, context: &Context<'_>) -> Result<Term> {
    let (kind, margins) = match &written.kind {
        ExprKind::Product(factors) => (Kind::Product, product::margins(factors, context)?),
        _ => (Kind::Linear, vec![Margin::Line(variable(written)?)]),
    };
    Ok(Term {
        kind,
        margins,
        by: None,
        has_lambda_by_level: false,
        prior: None,
        hidden: Vec::new(),
    })
}

fn called(call: &Call, context: &Context<'_>) -> Result<Term> {
    let (function, options) = signature(call)?;
    let (kind, first) = (function.kind, &call.arguments[0]);
    let levels = |coding| Ok::<_, syn::Error>(vec![Margin::Levels(value::column(first)?, coding)]);
    let variables = || variable::distinct(&call.arguments, function.name);
    let margins = match kind {
        Kind::Linear | Kind::Product => {
            let prior = options.read("prior", value::normal_prior)?;
            return Ok(Term { prior, ..linear(first, context)? });
        }
        Kind::Network => return network::term(call, &options, context),
        Kind::Offset if function.name == LOG_OFFSET => {
            vec![Margin::Line(variable::ln(variable(first)?))]
        }
        Kind::Offset => vec![Margin::Line(variable(first)?)],
        Kind::Factor => levels(Coding::Against(options.read("reference", value::level)?))?,
        Kind::RandomEffect => groups::random_effect(first, &options)?,
        Kind::RandomCurve => {
            let groups = Margin::Levels(value::column(&call.arguments[1])?, Coding::Random);
            vec![spline::random_curve(call, &options)?, groups]
        }
        Kind::Autoregression | Kind::RandomWalk => vec![Margin::Steps(value::column(first)?)],
        Kind::MarkovField | Kind::Bym => levels(Coding::Regions)?,
        Kind::Smooth | Kind::Cyclic | Kind::Interaction | Kind::Tensor => {
            spline::margins(kind, call, &options)?
        }
        Kind::Ridge => vec![Margin::Ridge(variables()?)],
        Kind::Kriging => vec![Margin::Kriging {
            variables: variables()?,
            k: options.read("k", |k| value::count(k, "k", K_RANGE))?.unwrap_or(kind.default_k(1)),
            range: options.read("range", |range| value::positive(range, "`range`"))?,
        }],
        Kind::MaternField => vec![Margin::Mesh {
            variables: variables()?,
            k: options
                .read("k", |k| value::count(k, "k", MESH_K_RANGE))?
                .unwrap_or(kind.default_k(1)),
        }],
        Kind::Custom => {
            let needed = || {
                call.name.error(format!("`custom` needs its basis, as in `{}`", function.example))
            };
            vec![Margin::Custom(
                variables()?,
                options.read("basis", value::path)?.ok_or_else(needed)?,
            )]
        }
    };
    let prior = match kind {
        Kind::Factor | Kind::Offset => options.read("prior", value::normal_prior)?,
        _ => options.read("prior", value::smoothing_prior)?.or_else(|| Some(context.prior.clone())),
    };
    let by = options.read("by", |by| self::by(by, function, context))?;
    let each = options.read("lambda", |lambda| is_each(lambda, by.as_ref()))?;
    Ok(Term {
        kind,
        margins,
        by,
        has_lambda_by_level: each == Some(true),
        prior,
        hidden: Vec::new(),
    })
}

/// The value of `lambda`.
fn is_each(written: &Expr, by: Option<&Margin>) -> Result<bool> {
    let ExprKind::Name(name) = &written.kind else {
        return Err(written.error(
            "`lambda` says whether the levels of a `by` share their λ: write `shared` or `each`; to set its value, write `prior = Fixed(10)`",
        ));
    };
    let &(_, is_each) =
        look_up(name, "value of `lambda`", &[("shared", false), ("each", true)], |own| own.0)?;
    match by {
        Some(Margin::Levels(..)) => Ok(is_each),
        _ => Err(written
            .error("`lambda` concerns the levels of a `by`; add `by = factor(g)`, or remove it")),
    }
}

/// The function that is called, once its columns are counted and its options known.
fn signature(call: &Call) -> Result<(&'static Function, Assignments<'_>)> {
    let function = look_up(&call.name, "kind of term", FUNCTIONS, |function| function.name)
        .map_err(|unknown| variable::misspelt_logarithm(&call.name).unwrap_or(unknown))?;
    let Function { name, columns, example, .. } = function;
    if let ([], [option, ..]) = (function.options, &call.options[..]) {
        return Err(option
            .name
            .error(format!("`{name}` takes no options; remove `{}`", option.name)));
    }
    if let Some(option) = call.options.iter().find(|option| option.name.text == "bs") {
        return Err(option.name.error(
            "the term's name sets its basis: `s` is a P-spline, `cc` a cyclic one, `re` a random \
             effect, `fs` random curves and `gp` a surface; remove `bs`",
        ));
    }
    let options =
        Assignments::new(&call.options, &format!("option of `{name}`"), function.options)?;
    let wrong_count = || {
        let count = match (columns.start(), columns.end()) {
            (1, 1) => "1 column".to_owned(),
            (fewest, most) if fewest == most => format!("{most} columns"),
            (fewest, most) => format!("{fewest} to {most} columns"),
        };
        let hint = if *name == "s" && call.arguments.len() > 1 {
            "; for a surface, write `te` or `gp`"
        } else {
            ""
        };
        format!("`{name}` takes {count}, as in `{example}`{hint}")
    };
    match call.arguments.get(*columns.end()) {
        Some(surplus) => Err(surplus.error(wrong_count())),
        None if call.arguments.len() < *columns.start() => Err(call.name.error(wrong_count())),
        None => Ok((function, options)),
    }
}

fn by(written: &Expr, function: &Function, context: &Context<'_>) -> Result<Margin> {
    match product::factor(written, context)? {
        Margin::Levels(..) if matches!(function.kind, Kind::RandomEffect | Kind::MarkovField) => {
            let nested = if function.kind == Kind::RandomEffect { "; for nested groups, write `re(a:b)`" } else { "" };
            Err(written.error(format!(
                "the `by` of `{}` is a column of numbers, for its slopes{nested}",
                function.name
            )))
        }
        Margin::Levels(_, Coding::Against(Some(level))) => {
            Err(level.error("every level gets a curve, so none is the reference; remove it"))
        }
        Margin::Levels(column, _) => Ok(Margin::Levels(column, Coding::Every)),
        _ if matches!(function.kind, Kind::Autoregression | Kind::RandomWalk) => Err(written.error(format!(
            "the `by` of `{0}` gives each level a series of its own; write `{0}(t, by = factor(g))`",
            function.name
        ))),
        numbers => Ok(numbers),
    }
}
