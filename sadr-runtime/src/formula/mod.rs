//! From a formula's text to the declaration that the macro would have made of it.

mod excerpt;
mod keep;
mod lower;

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use sadr_formula::model::Family;
use sadr_formula::text::{self, Mistake, Purpose};

use self::keep::Keeper;
use crate::declaration::Declaration;
use crate::disk::Fault;
use crate::error::{Error, ErrorKind, Result};
use crate::family::catalogue::kernel_named;
use crate::family::{Likelihood, Link};
use crate::model::Declared;

/// Some checks take the square of the length.
const MOST_BYTES: usize = 32 << 10;
/// A canonical spelling is longer, most of all where it repeats the terms for each class.
const MOST_CANONICAL_BYTES: usize = 16 * MOST_BYTES;
const MOST_KEPT_BYTES: usize = 256 << 20;

/// A parameter's name and link, as a saved fit gives them.
pub type SavedParameter = (String, Link);

/// Every declaration that has been made, since none can be freed.
static MADE: Mutex<Made> = Mutex::new(Made { models: BTreeMap::new(), keeper: Keeper::new() });

struct Made {
    /// By the canonical text, and by what the file said of a family that is not the library's.
    models: BTreeMap<(String, String), (&'static Declaration, Option<&'static str>)>,
    keeper: Keeper,
}

/// Checks a user's text, and spells it canonically.
pub fn canonical(text: &str) -> Result<String> {
    require_short(text, MOST_BYTES)
        .and_then(|()| text::read(text, Purpose::Fitting, sadr_formula::canonical::text))
        .map_err(|mistake| refusal(text, mistake))
}

/// For a text that [`canonical`] gave.
pub fn declared(canonical: &str) -> Result<Declared> {
    with_family(canonical, Purpose::Fitting).map_err(|mistake| refusal(canonical, mistake))
}

/// For the text in a saved fit.
pub fn of_saved(text: &str) -> Result<Declared, Fault> {
    with_family(text, Purpose::Prediction).map_err(|mistake| fault(text, mistake))
}

/// The same for any saved fit, but only to summarise it. The likelihood merely has as many parameters as the
/// fit's, and a basis of the user's own has no functions.
pub fn in_outline(
    text: &str,
    parameters: &[SavedParameter],
) -> Result<(&'static Declaration, Likelihood), Fault> {
    let (declaration, _) =
        made(text, Purpose::Summary, parameters).map_err(|own| fault(text, own))?;
    let count = declaration.predictors.len();
    let kernel = kernel_named("Categorical", count).ok_or_else(|| {
        Fault::of_other_model(format!(
            "it does not name the parameters of `{}`; load it as that model",
            declaration.text
        ))
    })?;
    Ok((declaration, Likelihood::new(kernel, vec![Link::Identity; count])))
}

fn with_family(text: &str, purpose: Purpose) -> Result<Declared, Mistake> {
    let (declaration, family) = made(text, purpose, &[])?;
    let kernel = family.and_then(|name| kernel_named(name, declaration.predictors.len()));
    let kernel = kernel.expect("only a summary takes a family that is not the library's");
    Ok(Declared { declaration, kernel, networks: None })
}

/// With the name of its family, if that is the library's.
fn made(
    text: &str,
    purpose: Purpose,
    parameters: &[SavedParameter],
) -> Result<(&'static Declaration, Option<&'static str>), Mistake> {
    require_short(text, MOST_CANONICAL_BYTES)?;
    let found = text::read(text, purpose, |model| {
        let key = (sadr_formula::canonical::text(model), format!("{parameters:?}"));
        let Made { models, keeper } = &mut *MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if !models.contains_key(&key) && keeper.bytes() < MOST_KEPT_BYTES {
            let family = if let Family::Known(own) = model.family { Some(own.name) } else { None };
            keeper.count(key.0.len() + key.1.len());
            models.insert(
                key.clone(),
                (lower::declaration(model, &key.0, parameters, keeper), family),
            );
        }
        models.get(&key).copied()
    });
    found?.ok_or_else(|| {
        let message = format!(
            "this process has used so many distinct formulas that they take {} MB, and takes no more; start another",
            MOST_KEPT_BYTES >> 20
        );
        Mistake { message, span: 0..0 }
    })
}

fn require_short(text: &str, most: usize) -> Result<(), Mistake> {
    let message = || {
        format!(
            "it may be {most} bytes long, and has {}; use fewer terms or shorter names",
            text.len()
        )
    };
    if text.len() <= most {
        Ok(())
    } else {
        Err(Mistake { message: message(), span: text.floor_char_boundary(most)..text.len() })
    }
}

fn refusal(text: &str, Mistake { message, span }: Mistake) -> Error {
    Error::Formula {
        problem: excerpt::plain(&message),
        excerpt: excerpt::underlined(text, span.clone()),
        span,
    }
}

/// A formula that the macro took, and that does not parse, has words that a later release added.
fn fault(text: &str, mistake: Mistake) -> Fault {
    let is_sound =
        text.len() <= MOST_CANONICAL_BYTES && text::read(text, Purpose::Summary, |_| ()).is_ok();
    let (kind, remedy) = if is_sound {
        (ErrorKind::OtherModel, "")
    } else {
        (ErrorKind::NewerFormat, ". Upgrade sadr")
    };
    let (message, excerpt) =
        (excerpt::plain(&mistake.message), excerpt::underlined(text, mistake.span));
    Fault { kind, problem: format!("in its formula, {message}{remedy}\n{excerpt}") }
}
