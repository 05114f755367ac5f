//! The settings that describe the response.

use syn::Result;

use super::value;
use super::vocabulary::{Assignments, alternatives};
use crate::catalogue::{CLASS_RANGE, DEFAULT_QUANTILE, FAMILIES, Needs};
use crate::model::{Family, Given, Response};
use crate::syntax::{Expr, ExprKind, Formula, Name};

pub fn check(formula: &Formula, family: &Family, settings: &Assignments<'_>) -> Result<Response> {
    let needs = match family {
        Family::Known(family) => family.needs,
        Family::Own(_) => Needs::Nothing,
    };
    for (setting, owners, example) in [
        ("trials", &[Needs::Trials][..], Some("n")),
        ("quantile", &[Needs::Quantile], None),
        (
            "classes",
            &[Needs::TwoClasses, Needs::OrderedClasses, Needs::Classes],
            (needs != Needs::TwoClasses).then_some("(low, middle, high)"),
        ),
    ] {
        match (settings.name(setting), owners.contains(&needs), example) {
            (Some(name), false, _) => {
                let families = FAMILIES.iter().filter(|family| owners.contains(&family.needs));
                let families = alternatives(&Vec::from_iter(families.map(|family| family.name)));
                return Err(name.error(format!(
                    "`{setting}` goes with {families}; remove it or change the family"
                )));
            }
            (None, true, Some(example)) => {
                return Err(formula.family.error(format!(
                    "this family needs its `{setting}`; add `, {setting} = {example}` after its parameters"
                )));
            }
            _ => {}
        }
    }
    let has_classes = settings.name("classes").is_some();
    let about_order = ["event", "left_censored", "upper", "truncated_below", "truncated_above"];
    if let Some(name) =
        about_order.iter().find_map(|name| settings.name(name)).filter(|_| has_classes)
    {
        return Err(name.error(format!("classes cannot be censored or truncated; remove `{name}`")));
    }

    let quantile = settings.read("quantile", quantile)?;
    let response = Response {
        column: formula.response.clone(),
        weights: settings.read("weights", value::column)?,
        trials: settings.read("trials", trials)?,
        quantile: (needs == Needs::Quantile).then(|| quantile.unwrap_or(DEFAULT_QUANTILE)),
        classes: settings.read("classes", classes)?.unwrap_or_default(),
        event: settings.read("event", value::column)?,
        left_censored: settings.read("left_censored", value::column)?,
        upper: settings.read("upper", value::column)?,
        truncated_below: settings.read("truncated_below", given)?,
        truncated_above: settings.read("truncated_above", given)?,
    };
    if let Some(name) = settings.name("classes")
        && needs == Needs::TwoClasses
        && response.classes.len() != 2
    {
        return Err(name.error(
            "`Bernoulli` has two classes, of which the second counts as 1; \
             for more, use `Ordinal` or `Categorical`",
        ));
    }
    match (&response.truncated_below, &response.truncated_above, settings.name("truncated_above")) {
        (Some(Given::Fixed(low)), Some(Given::Fixed(high)), Some(name)) if low >= high => Err(name
            .error("this leaves no room for a response; write a number above `truncated_below`")),
        _ => Ok(response),
    }
}

fn given(written: &Expr) -> Result<Given> {
    match written.kind {
        ExprKind::Number(_) => value::number(written).map(Given::Fixed),
        _ => value::column(written).map(Given::Column),
    }
}

fn trials(written: &Expr) -> Result<Given> {
    if let ExprKind::Number(_) = written.kind {
        value::count(written, "trials", 1..=u32::MAX as usize)?;
    }
    given(written)
}

fn quantile(written: &Expr) -> Result<f64> {
    Some(value::number(written)?)
        .filter(|&share| 0.0 < share && share < 1.0)
        .ok_or_else(|| written.error("`quantile` is a share; write a number above 0 and below 1"))
}

fn classes(written: &Expr) -> Result<Vec<Name>> {
    let (fewest, most) = CLASS_RANGE.into_inner();
    let ExprKind::Tuple(listed) = &written.kind else {
        return Err(written.error(
            "list the classes in order, as in `classes = (low, middle, high)` or `(1, 2, 3)`",
        ));
    };
    if !CLASS_RANGE.contains(&listed.len()) {
        return Err(written.error(format!(
            "there are {} classes here; list from {fewest} to {most}",
            listed.len()
        )));
    }
    let mut classes = Vec::new();
    for class in listed {
        let name = value::level(class)?;
        if classes.contains(&name) {
            return Err(
                class.error(format!("the class `{}` is listed twice; remove one", name.text))
            );
        }
        classes.push(name);
    }
    Ok(classes)
}
