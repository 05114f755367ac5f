//! Syntax to model: resolves names, fills in defaults and refuses the first mistake.

mod columns;
mod predictor;
mod term;
#[cfg(test)]
pub mod tests;
mod value;
mod vocabulary;

use syn::Result;

use self::columns::Columns;
use self::vocabulary::{Assignments, look_up};
use crate::catalog::{FAMILIES, HIDDEN_RANGE, SETTINGS};
use crate::model::{Model, Settings};
use crate::syntax::{Assignment, Formula};

pub fn formula(formula: &Formula) -> Result<Model> {
    let family = look_up(&formula.family, "family", FAMILIES, |family| family.name)?;
    let settings = settings(&formula.settings)?;
    let mut columns = Columns::new(&formula.response, settings.weights.as_ref())?;
    let predictors = predictor::all(family, &formula.equations, &settings.prior, &mut columns)?;
    Ok(Model {
        response: formula.response.clone(),
        family,
        predictors,
        covariates: columns.into_covariates(),
        settings,
    })
}

fn settings(written: &[Assignment]) -> Result<Settings> {
    let settings = Assignments::new(written, "setting", SETTINGS)?;
    Ok(Settings {
        prior: settings.read("prior", value::prior)?.unwrap_or_default(),
        weights: settings.read("weights", value::column)?,
        hidden: settings.read("hidden", |width| value::count(width, "hidden", HIDDEN_RANGE))?,
    })
}
