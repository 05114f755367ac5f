//! The splines of `s`, `cc`, `ti`, `te` and `fs`.

use std::ops::RangeInclusive;

use syn::Result;

use super::signature;
use super::variable::{require_distinct, variable};
use crate::catalogue::{
    DEFAULT_DEGREE, DEFAULT_ORDER, DEGREE_RANGE, K_RANGE, Kind, MAX_CURVE_K, MAX_INTERACTION_SIZE,
    ORDER_RANGE, Placement,
};
use crate::check::value;
use crate::check::vocabulary::{Assignments, look_up};
use crate::model::{Margin, Spline};
use crate::syntax::{Call, Expr, ExprKind};

/// The options that a margin inherits from its term.
#[derive(Clone, Copy)]
struct Settings {
    k: usize,
    degree: usize,
    order: usize,
    placement: Placement,
}

pub fn margins(kind: Kind, call: &Call, options: &Assignments<'_>) -> Result<Vec<Margin>> {
    let count = call.arguments.len();
    let defaults = Settings::of(kind, count);
    if count == 1 {
        return Ok(vec![Margin::Spline(spline(call, options, defaults)?)]);
    }
    let margin = |(at, written): (usize, &Expr)| {
        let shared = defaults.with(options, at, count)?;
        match &written.kind {
            ExprKind::Call(own) if ["s", "cc"].contains(&&*own.name.text) => {
                let (_, options) = signature(own)?;
                match ["by", "lambda", "prior"].iter().find_map(|name| options.name(name)) {
                    Some(name) => Err(name.error(format!(
                        "`{name}` belongs to the whole `{}`; move it out",
                        call.name
                    ))),
                    None => spline(own, &options, shared),
                }
            }
            _ => shared.spline(written, None),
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

/// The spline of `fs`.
pub fn random_curve(call: &Call, options: &Assignments<'_>) -> Result<Margin> {
    options.read("k", |k| value::count(k, "k", *K_RANGE.start()..=MAX_CURVE_K))?;
    spline(call, options, Settings::of(Kind::RandomCurve, 1)).map(Margin::Spline)
}

/// A call of `s`, `cc` or `fs`.
fn spline(call: &Call, options: &Assignments<'_>, defaults: Settings) -> Result<Spline> {
    let settings = defaults.with(options, 0, 1)?;
    let period = options.read("period", period)?;
    if call.name.text == "cc" && period.is_none() {
        return Err(call
            .name
            .error("`cc` needs the start and end of a cycle, as in `cc(hour, period = (0, 24))`"));
    }
    settings.spline(&call.arguments[0], period)
}

impl Settings {
    /// The defaults in a term of `count` margins.
    fn of(kind: Kind, count: usize) -> Self {
        let placement = Placement::default();
        Self { k: kind.default_k(count), degree: DEFAULT_DEGREE, order: DEFAULT_ORDER, placement }
    }

    /// With what `options` say of margin `at` of `count`.
    fn with(self, options: &Assignments<'_>, at: usize, count: usize) -> Result<Self> {
        // Each option is one value for all margins, or one for each.
        let own = |name: &str, example: &str| {
            let Some(written) = options.value(name) else { return Ok(None) };
            match &written.kind {
                ExprKind::Tuple(each) if count > 1 && each.len() == count => Ok(Some(&each[at])),
                ExprKind::Tuple(_) if count > 1 => Err(written.error(format!(
                    "write one `{name}` for each column, as in `{name} = ({})`",
                    vec![example; count].join(", ")
                ))),
                _ => Ok(Some(written)),
            }
        };
        let size = |name: &str, range: RangeInclusive<usize>, default: usize| {
            own(name, &default.to_string())?
                .map_or(Ok(default), |own| value::count(own, name, range))
        };
        Ok(Self {
            k: size("k", K_RANGE, self.k)?,
            degree: size("degree", DEGREE_RANGE, self.degree)?,
            order: size("order", ORDER_RANGE, self.order)?,
            placement: own("knots", "quantile")?.map_or(Ok(self.placement), placement)?,
        })
    }

    fn spline(self, column: &Expr, period: Option<[f64; 2]>) -> Result<Spline> {
        let Self { k, degree, order, placement } = self;
        Ok(Spline { variable: variable(column)?, k, degree, order, placement, period })
    }
}

fn placement(written: &Expr) -> Result<Placement> {
    let ExprKind::Name(name) = &written.kind else {
        return Err(written.error(
            "`knots` says where they lie: write `quantile`, `even` or `auto`; `k` sets their number",
        ));
    };
    look_up(name, "placement of knots", &Placement::ALL, |own| own.name()).copied()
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
