//! A checked model as the runtime's values. The macro's `expand` writes the same as constants, and
//! `tests/service/formulas.rs` holds the two together.

use sadr_formula::catalogue::Kind;
use sadr_formula::model::{self, Family, Margin, Model, Predictor, Response, Term};
use sadr_formula::syntax::Name;

use super::SavedParameter;
use super::keep::Keeper;
use crate::data::Variable;
use crate::declaration::{Declaration, PredictorSpec};
use crate::family::{Given, Link, ResponseSpec};
use crate::network::Shape;
use crate::term::{
    Coding, CustomSpec, Form, GmrfKind, MarginSpec, NetworkSpec, Prior, SplineSpec, TermSpec,
};

/// Only a family of the user's own needs its `parameters` given.
pub fn declaration(
    model: &Model,
    text: &str,
    parameters: &[SavedParameter],
    keep: &mut Keeper,
) -> &'static Declaration {
    let predictors = match model.family {
        Family::Known(_) => keep.list(&model.predictors, |keep, own| {
            let link = own.link.or(own.domain.map(|domain| domain.default_link()));
            predictor(keep, model, own, link.unwrap_or(Link::Identity))
        }),
        Family::Own(_) => keep.list(parameters.iter().enumerate(), |keep, (at, (name, link))| {
            match model.predictors.iter().find(|own| own.parameter.text == *name) {
                Some(own) => predictor(keep, model, own, *link),
                None => {
                    let position = model.predictors.len() + at;
                    PredictorSpec { parameter: keep.text(name), position, link: *link, terms: &[] }
                }
            }
        }),
    };
    let declaration = Declaration {
        text: keep.text(text),
        response: response(keep, &model.response),
        covariates: keep
            .list(&model.covariates, |keep, (column, role)| (keep.text(&column.text), *role)),
        transformed: variables(keep, model, &model.transformed()),
        predictors,
    };
    keep.value(declaration)
}

fn response(keep: &mut Keeper, response: &Response) -> ResponseSpec {
    let [known, truncated_below, truncated_above] =
        [&response.known(), &response.truncated_below, &response.truncated_above].map(|own| {
            own.as_ref().map(|given| match given {
                model::Given::Fixed(value) => Given::Fixed(*value),
                model::Given::Column(column) => Given::Column(keep.text(&column.text)),
            })
        });
    let [weights, event, left_censored, upper] =
        [&response.weights, &response.event, &response.left_censored, &response.upper]
            .map(|own| name(keep, own));
    ResponseSpec {
        column: keep.text(&response.column.text),
        weights,
        classes: keep.list(&response.classes, |keep, own| keep.text(&own.text)),
        known,
        event,
        left_censored,
        upper,
        truncated_below,
        truncated_above,
    }
}

fn name(keep: &mut Keeper, name: &Option<Name>) -> Option<&'static str> {
    name.as_ref().map(|own| keep.text(&own.text))
}

fn predictor(keep: &mut Keeper, model: &Model, predictor: &Predictor, link: Link) -> PredictorSpec {
    PredictorSpec {
        parameter: keep.text(&predictor.parameter.text),
        position: predictor.position,
        link,
        terms: keep.list(&predictor.terms, |keep, own| term(keep, model, own)),
    }
}

fn term(keep: &mut Keeper, model: &Model, term: &Term) -> TermSpec {
    let margins = match term.margins[0] {
        _ if term.kind == Kind::Network => keep.list([term], |keep, term| {
            MarginSpec::Network(NetworkSpec {
                variables: variables(keep, model, &term.variables()),
                roles: keep.list(&term.margins, |_, own| own.role()),
                hidden: keep.list(&term.hidden, |_, own| *own),
                shape: Shape::UNKNOWN,
            })
        }),
        Margin::Steps(_) => keep.list([term], |keep, term| {
            let coding =
                if term.kind == Kind::Autoregression { Coding::Random } else { Coding::Every };
            MarginSpec::Steps(variables(keep, model, &term.all_variables()), coding)
        }),
        _ => keep.list(term.all_margins(), |keep, own| margin(keep, model, own)),
    };
    TermSpec {
        label: keep.text(&term.label()),
        margins,
        form: form(term),
        has_lambda_by_level: term.has_lambda_by_level,
    }
}

fn form(term: &Term) -> Form {
    let prior = || {
        let prior = term.prior.as_ref().and_then(|own| Prior::named(own.kind.name, &own.arguments));
        prior.expect("the checker gives each penalised term a prior")
    };
    let gmrf = |kind| Form::Gmrf(kind, prior());
    match term.kind {
        Kind::RandomEffect if term.margins.len() > 1 => gmrf(GmrfKind::Slopes),
        Kind::RandomCurve => gmrf(GmrfKind::Curves),
        Kind::Autoregression => gmrf(GmrfKind::Autoregression),
        Kind::RandomWalk => gmrf(GmrfKind::RandomWalk),
        Kind::MaternField => gmrf(GmrfKind::Matern),
        Kind::Bym => gmrf(GmrfKind::Bym),
        Kind::Offset => Form::Offset,
        Kind::Network => Form::Network,
        Kind::Linear | Kind::Factor | Kind::Product => Form::Parametric {
            prior: term.prior.as_ref().map(|own| (own.arguments[0], own.arguments[1])),
            without_first: term.is_without_first(),
        },
        Kind::RandomEffect | Kind::Ridge => Form::Exchangeable(prior()),
        Kind::Interaction => Form::Interaction(prior()),
        Kind::Smooth
        | Kind::Cyclic
        | Kind::Tensor
        | Kind::MarkovField
        | Kind::Kriging
        | Kind::Custom => Form::Smooth(prior()),
    }
}

fn margin(keep: &mut Keeper, model: &Model, margin: &Margin) -> MarginSpec {
    let variables = variables(keep, model, &margin.variables());
    match *margin {
        Margin::Line(_) => MarginSpec::Line(variables[0]),
        Margin::Multiplier(_) => MarginSpec::Multiplier(variables[0]),
        Margin::Levels(_, ref coding) => MarginSpec::Levels(
            variables[0],
            match coding {
                model::Coding::Against(level) => Coding::Against(name(keep, level)),
                model::Coding::Every => Coding::Every,
                model::Coding::Random => Coding::Random,
                model::Coding::Regions => Coding::Regions,
            },
        ),
        Margin::Spline(model::Spline { k, degree, order, placement, period, .. }) => {
            let (variable, period) = (variables[0], period.map(Into::into));
            MarginSpec::Spline(SplineSpec { variable, k, degree, order, period, placement })
        }
        Margin::Ridge(_) => MarginSpec::Ridge(variables),
        Margin::Combinations(_) => MarginSpec::Combinations(variables),
        Margin::Mesh { k, .. } => MarginSpec::Mesh { variables, k },
        Margin::Slopes(_) => MarginSpec::Slopes(variables),
        Margin::Steps(_) => MarginSpec::Steps(variables, Coding::Every),
        Margin::Kriging { k, range, .. } => MarginSpec::Kriging { variables, k, range },
        Margin::Custom(..) => MarginSpec::Custom(variables, CustomSpec::unknown()),
    }
}

fn variables(
    keep: &mut Keeper,
    model: &Model,
    variables: &[model::Variable],
) -> &'static [Variable] {
    keep.list(variables, |keep, own| Variable {
        name: keep.text(&own.name()),
        column: keep.text(&own.column.text),
        covariate: model.place_of(&own.column),
        transforms: keep.list(&own.transforms, |_, own| *own),
    })
}
