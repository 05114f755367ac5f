//! The terms that a warning is about.

use serde::{Deserialize, Serialize};

use crate::design::{PlacedTerm, listed};

/// A term that a [`Warning`](crate::Warning) is about.
// Saved fits hold these two fields, in this order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subject {
    /// The parameter whose predictor holds the term.
    pub parameter: String,
    /// The term, as in `s(area)`, or `(intercept)`.
    pub term: String,
}

impl Subject {
    fn of(term: &PlacedTerm) -> Self {
        Self { parameter: term.parameter.to_owned(), term: term.spec.label.to_owned() }
    }
}

/// A term in words, and as a warning's subjects.
pub fn about(term: &PlacedTerm) -> (String, Vec<Subject>) {
    (term.name(), vec![Subject::of(term)])
}

/// The same for several, unless there are none.
pub fn about_all<'a>(
    terms: impl Iterator<Item = &'a PlacedTerm>,
) -> Option<(String, Vec<Subject>)> {
    let terms = Vec::from_iter(terms);
    Some((listed(terms.iter().copied())?, terms.into_iter().map(Subject::of).collect()))
}
