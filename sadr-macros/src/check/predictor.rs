//! Matches the equations to a family's parameters, each with its link and terms.

use syn::Result;

use super::columns::Columns;
use super::term;
use super::vocabulary::{alternatives, look_up};
use crate::catalog::{Family, Link, Parameter, SETTINGS};
use crate::model::{Basis, Predictor, Prior, Term};
use crate::syntax::{Equation, Name};

/// One predictor for each parameter, in the family's order.
pub fn all(
    family: &'static Family,
    equations: &[Equation],
    shared_prior: &Prior,
    columns: &mut Columns,
) -> Result<Vec<Predictor>> {
    let mut predictors: Vec<Predictor> = Vec::new();
    for (position, equation) in equations.iter().enumerate() {
        let name = &equation.parameter;
        let parameter = parameter(family, name)?;
        if equations[..position].iter().any(|e| e.parameter == *name) {
            return Err(name
                .error(format!("`{name}` has two predictors; join their terms with `+` in one")));
        }
        predictors.push(Predictor {
            parameter,
            position,
            link: link(parameter, equation.link.as_ref())?,
            terms: terms(equation, shared_prior, columns)?,
        });
    }

    for parameter in family.parameters {
        if !equations.iter().any(|e| e.parameter.text == parameter.name) {
            predictors.push(Predictor {
                parameter,
                position: predictors.len(),
                link: parameter.domain.default_link(),
                terms: Vec::new(),
            });
        }
    }
    predictors.sort_by_key(|predictor| {
        let mut parameters = family.parameters.iter();
        parameters.position(|parameter| parameter.name == predictor.parameter.name)
    });
    Ok(predictors)
}

fn parameter(family: &'static Family, name: &Name) -> Result<&'static Parameter> {
    if SETTINGS.contains(&&*name.text) {
        return Err(name.error(format!(
            "`{name}` is a setting, not a parameter; write `{}(..), {name} = ..`",
            family.name
        )));
    }
    let noun = format!("parameter of `{}`", family.name);
    look_up(name, &noun, family.parameters, |parameter| parameter.name)
}

fn link(parameter: &Parameter, written: Option<&Name>) -> Result<Link> {
    let Parameter { name, domain } = parameter;
    let Some(written) = written else {
        return Ok(domain.default_link());
    };
    let suitable = domain.links();
    if Link::ALL.iter().any(|link| link.name() == written.text && !suitable.contains(link)) {
        let choices: Vec<String> =
            suitable.iter().map(|link| format!("{}({name})", link.name())).collect();
        return Err(written.error(format!(
            "the `{written}` link does not suit `{name}`, which is {}; write {}",
            domain.description(),
            alternatives(&choices),
        )));
    }
    let noun = format!("link for `{name}`");
    look_up(written, &noun, suitable, |link| link.name()).copied()
}

fn terms(equation: &Equation, shared_prior: &Prior, columns: &mut Columns) -> Result<Vec<Term>> {
    let mut terms: Vec<Term> = Vec::new();
    for written in &equation.terms {
        let Some(term) = term::check(written, shared_prior)? else {
            continue;
        };
        if let Some(earlier) = terms.iter().find(|t| repeats(&term.basis, &t.basis)) {
            return Err(written.error(format!(
                "`{}` already has the term `{}`; remove one",
                equation.parameter,
                earlier.basis.label(),
            )));
        }
        columns.add(&term.basis)?;
        terms.push(term);
    }
    Ok(terms)
}

/// Neither other options nor another order of the columns make a new term.
fn repeats(basis: &Basis, earlier: &Basis) -> bool {
    let columns = earlier.columns();
    basis.kind() == earlier.kind() && basis.columns().iter().all(|c| columns.contains(c))
}
