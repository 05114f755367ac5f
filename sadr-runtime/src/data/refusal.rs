//! The wording of every refusal of a column or a value. Rows arrive here counting from 0.

use std::borrow::Cow;
use std::fmt::Display;

use crate::error::{Error, ErrorKind};

/// A wide table's columns would bury the message.
const MOST_NAMES_LISTED: usize = 30;

/// So would a cell that holds a page of text.
const MOST_CHARACTERS_SHOWN: usize = 80;

/// `advice` is empty, or further sentences that each start with ". ".
pub(super) fn absent(column: &str, names: &[&str], advice: &str) -> Error {
    let wanted = column.to_lowercase();
    let distance = |name: &&&str| strsim::osa_distance(&wanted, &name.to_lowercase());
    let Some(nearest) = names.iter().min_by_key(distance) else {
        return of_column(column, "is not in the data, which have no columns".into());
    };
    let listed = Vec::from_iter(names.iter().take(MOST_NAMES_LISTED).map(|name| brief(name)));
    let mut list = format!("`{}`", listed.join("`, `"));
    if names.len() > MOST_NAMES_LISTED {
        list += &format!(" and {} more", names.len() - MOST_NAMES_LISTED);
    }
    let is_near = distance(&nearest) <= wanted.chars().count().div_ceil(2);
    let hint = if is_near { format!("; the nearest name is `{nearest}`") } else { String::new() };
    let problem = format!("is not in the data{hint}. The columns are {list}{advice}");
    of_column(column, problem)
}

pub(super) fn several_alike(column: &str, one: &str, other: &str) -> Error {
    of_column(column, format!("could be `{one}` or `{other}`; spell it exactly as the data do"))
}

pub(super) fn taken(column: &str, other: &str) -> Error {
    let problem = format!(
        "and column `{other}` would be the same column of the data; give the data both, or spell \
         them alike in the model"
    );
    of_column(column, problem)
}

pub(super) fn unequal_lengths(column: &str, rows: usize, other: &str, other_rows: usize) -> Error {
    let problem = format!(
        "has length {rows}, but column `{other}` has length {other_rows}; give each one value per row"
    );
    of_column(column, problem)
}

pub(super) fn missing_rows(column: &str, first_row: usize, count: usize) -> Error {
    let extent = match count {
        1 => "(1 row has one); remove or fill that row".into(),
        _ => format!("(the first of {count} rows with one); remove or fill those rows"),
    };
    let problem =
        format!("cannot be used {extent}, or when fitting use `Options::drop_missing(true)`");
    of_kind(ErrorKind::Missing, column, first_row, "a missing value", &problem)
}

pub(super) fn missing_cell(column: &str) -> Error {
    of_kind(ErrorKind::Missing, column, 0, "a missing value", "cannot be used; fill it in")
}

pub(super) fn infinite(column: &str, row: usize, value: impl Display) -> Error {
    of_kind(
        ErrorKind::Unreadable,
        column,
        row,
        value,
        "is not finite; correct it or remove the row",
    )
}

pub(super) fn not_a_number(column: &str, row: usize, word: &str) -> Error {
    let problem = "is not a number; correct it, mark it as missing (in a file, with \
                   `CsvOptions::missing_words`), or use `factor` or `re` if the column names groups";
    of_kind(ErrorKind::Unreadable, column, row, format_args!("{:?}", brief(word)), problem)
}

pub(super) fn negative_weight(column: &str, row: usize, weight: f64) -> Error {
    of_value(column, row, weight, "is a negative weight; use 0 to leave a row out")
}

pub(super) fn brief(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(MOST_CHARACTERS_SHOWN) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

pub(super) fn of_text(column: &str, row: usize, text: &str, problem: &str) -> Error {
    of_value(column, row, format_args!("{:?}", brief(text)), problem)
}

pub(super) fn of_column(column: &str, problem: String) -> Error {
    Error::Column { column: column.into(), problem }
}

fn of_value(column: &str, row: usize, value: impl Display, problem: &str) -> Error {
    of_kind(ErrorKind::Other, column, row, value, problem)
}

fn of_kind(kind: ErrorKind, column: &str, row: usize, value: impl Display, problem: &str) -> Error {
    Error::Value {
        kind,
        column: column.into(),
        row: row + 1,
        value: value.to_string(),
        problem: problem.into(),
    }
}
