//! The advice for a binary response that is not coded as 0 and 1.

use std::collections::BTreeSet;

use super::ResponseSpec;
use crate::data::Data;
use crate::error::Error;
use crate::family::Kernel;
use crate::row_store::Input;

impl ResponseSpec {
    /// If `error` refuses a Bernoulli response that has two other values than 0 and 1, makes it say
    /// how to declare them.
    pub(crate) fn advise_classes(
        &self,
        kernel: &dyn Kernel,
        input: &Input<'_>,
        mut error: Error,
    ) -> Error {
        if kernel.name() == "Bernoulli"
            && self.classes.is_empty()
            && let Error::Value { column, value, problem, .. } = &mut error
            && column == self.column
            && let [first, second] = &first_labels(input, column)[..]
            && [first, second].iter().any(|label| *label == value.trim_matches('"'))
        {
            *problem = format!(
                "is not 0 or 1, as a response of Bernoulli must be; to say which of the column's \
                 two values is 1, add `, classes = ({}, {})` to the model, with that one last",
                as_written(first),
                as_written(second),
            );
        }
        error
    }
}

/// A column's distinct values in order, from as many chunks as it takes to meet two.
fn first_labels(input: &Input<'_>, column: &str) -> Vec<String> {
    let mut labels = BTreeSet::new();
    let mut has_several = |chunk: &Data| {
        labels.extend(chunk.labels(column).into_iter().flatten().flatten());
        labels.len() > 1
    };
    match input {
        Input::Table(data) => has_several(data),
        Input::Scan(scan) => scan.chunks().map_while(Result::ok).any(|chunk| has_several(&chunk)),
    };
    labels.into_iter().collect()
}

/// A class as the macro reads it.
fn as_written(label: &str) -> String {
    let is_word = label.chars().all(|letter| letter.is_ascii_alphabetic());
    let is_number = label.parse::<u32>().is_ok_and(|number| number.to_string() == label);
    if is_word || is_number { label.to_owned() } else { format!("{label:?}") }
}
