//! Syntax to model: resolves names, fills in defaults and refuses the first mistake.

mod columns;
mod predictor;
mod response;
mod term;
#[cfg(test)]
pub(crate) mod tests;
mod value;
mod vocabulary;

use syn::Result;

use self::columns::Columns;
use self::vocabulary::{Assignments, look_up_or};
use crate::catalogue::{FAMILIES, SETTINGS};
use crate::model::{Family, Model};
use crate::syntax::{FamilyName, Formula};

pub fn formula(formula: &Formula) -> Result<Model> {
    let family = match &formula.family {
        FamilyName::Word(name) => {
            let own = format!(". A family of your own is named by its path, as in `self::{name}`");
            Family::Known(look_up_or(name, "family", &own, FAMILIES, |family| family.name)?)
        }
        FamilyName::Path(path) => Family::Own(path.clone()),
    };
    let settings = Assignments::new(&formula.settings, "setting", SETTINGS)?;
    let prior = settings.read("prior", value::smoothing_prior)?.unwrap_or_default();
    let hidden = settings.read("hidden", value::hidden_widths)?.unwrap_or_default();
    let response = response::check(formula, &family, &settings)?;
    let mut columns = Columns::new(&response)?;
    let context = term::Context::new(&formula.equations, &prior);
    let predictors =
        predictor::all(&family, &response, &formula.equations, &context, &mut columns)?;
    let covariates = columns.into_covariates(&response);
    Ok(Model { response, family, predictors, covariates, prior, hidden })
}
