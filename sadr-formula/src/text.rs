//! A formula from a string, at run time.

use std::ops::Range;

use proc_macro2::{Span, TokenStream};
use syn::Error;

use crate::catalogue::Kind;
use crate::model::{Family, Margin, Model, Term};
use crate::{check, parse};

/// What is wrong with a text, and at which of its bytes.
#[derive(Debug)]
pub struct Mistake {
    pub message: String,
    pub span: Range<usize>,
}

/// What a model is wanted for. Each needs more of it than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Purpose {
    Summary,
    Prediction,
    Fitting,
}

/// What `keep` makes of the model that a `text` declares.
///
/// proc-macro2 keeps every text that a thread has parsed until that thread ends, so this takes a thread of its own.
pub fn read<T: Send>(
    text: &str,
    purpose: Purpose,
    keep: impl FnOnce(&Model) -> T + Send,
) -> Result<T, Mistake> {
    let work = || match model(text, purpose) {
        Ok(model) => Ok(keep(&model)),
        Err(error) => {
            Err(Mistake { message: error.to_string(), span: bytes_of(error.span(), text) })
        }
    };
    let whole = |message: String| Mistake { message, span: 0..text.len() };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, work);
        let thread = thread
            .map_err(|error| whole(format!("no thread could be started to parse it: {error}")))?;
        thread.join().map_err(|_| whole("its words could not be made out".to_owned()))?
    })
}

fn model(text: &str, purpose: Purpose) -> syn::Result<Model> {
    let tokens: TokenStream = text.parse().map_err(|error: proc_macro2::LexError| {
        let message =
            "a parenthesis or a quote has no partner here, or a character belongs in double quotes";
        Error::new(error.span(), message)
    })?;
    let model = check::formula(&parse::formula(tokens)?)?;
    if let (Family::Own(path), true) = (&model.family, purpose > Purpose::Summary) {
        return Err(Error::new_spanned(
            path,
            needs_the_macro("a family of your own is a Rust type"),
        ));
    }
    let mut terms = model.predictors.iter().flat_map(|own| &own.terms);
    terms.try_for_each(|term| require_without_types(term, purpose))?;
    Ok(model)
}

fn require_without_types(term: &Term, purpose: Purpose) -> syn::Result<()> {
    match &term.margins[0] {
        Margin::Custom(_, basis) if purpose > Purpose::Summary => {
            Err(Error::new_spanned(basis, needs_the_macro("a basis of your own is a Rust type")))
        }
        _ if term.kind == Kind::Network && purpose == Purpose::Fitting => {
            let reason = "`nn` is trained by dfdx, whose shapes are fixed at compile time";
            Err(term.variables()[0].column.error(needs_the_macro(reason)))
        }
        _ => Ok(()),
    }
}

fn needs_the_macro(reason: &str) -> String {
    format!("{reason}, so this model needs `sadr_model!`")
}

/// What is missing at the end of the text has no place of its own.
fn bytes_of(span: Span, text: &str) -> Range<usize> {
    let end = text.trim_end().len();
    if span.source_text().is_some() { span.byte_range() } else { end..end }
}
