//! Matches the equations to a family's parameters, each with its link and terms.

use proc_macro2::Span;
use syn::Result;

use super::columns::Columns;
use super::term::{self, Context};
use super::vocabulary::{alternatives, look_up};
use crate::catalogue::{self, Domain, EVERY_CLASS, Link, MAX_TERMS, Needs, SETTINGS};
use crate::identifier::is_word;
use crate::model::{Family, Predictor, Response, Term};
use crate::syntax::{Equation, Name};

pub fn all(
    family: &Family,
    response: &Response,
    equations: &[Equation],
    context: &Context<'_>,
    columns: &mut Columns,
) -> Result<Vec<Predictor>> {
    let known = match family {
        Family::Known(family) => Some((*family, parameters(family, response))),
        Family::Own(_) => None,
    };
    let mut written: Vec<Predictor> = Vec::new();
    for (position, equation) in equations.iter().enumerate() {
        let name = &equation.parameter;
        let domain = match &known {
            Some((family, parameters)) => Some(domain(family, parameters, name)?),
            None if is_word(&name.text)
                && !["_", "self", "Self", "super", "crate"].contains(&&*name.text) =>
            {
                None
            }
            None => return Err(name.error("expected one of the family's parameters")),
        };
        if written.iter().any(|earlier| earlier.parameter == *name) {
            return Err(name
                .error(format!("`{name}` has two predictors; join their terms with `+` in one")));
        }
        let link = equation.link.as_ref().map(|link| self::link(name, domain, link)).transpose()?;
        written.push(Predictor {
            parameter: name.clone(),
            domain,
            position,
            link: link.filter(|&link| domain.is_none_or(|domain| domain.default_link() != link)),
            terms: terms(equation, context, columns)?,
        });
    }
    Ok(match known {
        Some((_, parameters)) => complete(&parameters, written),
        None => written,
    })
}

/// The family's parameters in its order.
fn parameters(family: &catalogue::Family, response: &Response) -> Vec<(String, Domain)> {
    let fixed = family.parameters.iter().map(|&(name, domain)| (name.to_owned(), domain));
    let further: Vec<_> = match family.needs {
        Needs::OrderedClasses => (1..response.classes.len() - 1)
            .map(|at| (format!("gap{at}"), Domain::Positive))
            .collect(),
        Needs::Classes => {
            response.classes[1..].iter().map(|class| (class.text.clone(), Domain::Real)).collect()
        }
        _ => Vec::new(),
    };
    fixed.chain(further).collect()
}

fn domain(
    family: &catalogue::Family,
    parameters: &[(String, Domain)],
    name: &Name,
) -> Result<Domain> {
    let shared = (family.needs == Needs::Classes).then(|| (EVERY_CLASS.to_owned(), Domain::Real));
    let parameters: Vec<_> = parameters.iter().cloned().chain(shared).collect();
    let noun = format!("parameter of `{}`", family.name);
    match look_up(name, &noun, &parameters, |(name, _)| name) {
        Err(_) if SETTINGS.contains(&&*name.text) => Err(name.error(format!(
            "`{name}` is a setting, not a parameter; write `{}(..), {name} = ..`",
            family.name
        ))),
        found => found.map(|&(_, domain)| domain),
    }
}

/// A predictor for each parameter, in the family's order.
fn complete(parameters: &[(String, Domain)], mut written: Vec<Predictor>) -> Vec<Predictor> {
    let is_parameter =
        |own: &Predictor| parameters.iter().any(|(name, _)| *name == own.parameter.text);
    let shared = written.iter().position(|own| !is_parameter(own)).map(|at| written.remove(at));
    let (link, terms) = shared.map_or((None, Vec::new()), |shared| (shared.link, shared.terms));
    for (name, domain) in parameters {
        if !written.iter().any(|own| own.parameter.text == *name) {
            let parameter = Name { text: name.clone(), span: Span::call_site() };
            written.push(Predictor {
                parameter,
                domain: Some(*domain),
                position: 0,
                link,
                terms: terms.clone(),
            });
        }
    }
    written.iter_mut().enumerate().for_each(|(position, own)| own.position = position);
    written.sort_by_key(|own| parameters.iter().position(|(name, _)| *name == own.parameter.text));
    written
}

fn link(name: &Name, domain: Option<Domain>, written: &Name) -> Result<Link> {
    let suitable = domain.map_or(Link::ALL, Domain::links);
    let is_unsuitable =
        Link::ALL.iter().any(|link| link.name() == written.text && !suitable.contains(link));
    if let Some(domain) = domain.filter(|_| is_unsuitable) {
        let choices: Vec<String> =
            suitable.iter().map(|link| format!("{}({name})", link.name())).collect();
        return Err(written.error(format!(
            "the `{written}` link does not suit `{name}`, which is {}; write {}",
            domain.description(),
            alternatives(&choices),
        )));
    }
    look_up(written, &format!("link for `{name}`"), suitable, |link| link.name()).copied()
}

fn terms(equation: &Equation, context: &Context<'_>, columns: &mut Columns) -> Result<Vec<Term>> {
    if let Some(surplus) = equation.terms.get(MAX_TERMS) {
        return Err(surplus.error(format!(
            "a predictor takes at most {MAX_TERMS} terms; remove some, or group columns in a `ridge`"
        )));
    }
    let mut terms: Vec<Term> = Vec::new();
    for written in &equation.terms {
        let Some(term) = term::check(written, context)? else {
            continue;
        };
        if let Some(earlier) = terms.iter().find(|earlier| repeats(&term, earlier)) {
            return Err(written.error(format!(
                "`{}` already has the term `{}`; remove one",
                equation.parameter,
                earlier.label(),
            )));
        }
        columns.add(&term)?;
        terms.push(term);
    }
    term::code_products(&mut terms);
    Ok(terms)
}

/// Neither other options nor another order of the columns make a new term, but another `by` does.
fn repeats(term: &Term, earlier: &Term) -> bool {
    let by = |term: &Term| term.by.as_ref().map(|by| by.variables());
    term.kind == earlier.kind
        && by(term) == by(earlier)
        && term::has_variables(earlier, &term.variables())
}
