//! From a file's bytes to columns: [`lines`] evens out the text and [`records`] splits it.

mod lines;
mod records;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use self::records::Records;
use super::column::{Column, ColumnBuilder};
use super::spelling::Meaning;
use crate::Result;

/// Reads a table with a header, one record at a time. `origin` names the input in errors.
pub(super) fn csv(input: &mut dyn Read, origin: &Path) -> Result<Vec<(String, Column)>> {
    let mut records = Records::new(input, origin)?;
    let names = header(&mut records)?;
    let mut builders = Vec::from_iter(names.iter().map(|_| ColumnBuilder::with_capacity(0)));
    while records.advance()? {
        if records.width() != names.len() {
            return Err(records.refuse(format!(
                "the number of cells is {} here but {} in the header; separate cells by commas, \
                 and put quotes around any that contain one",
                records.width(),
                names.len()
            )));
        }
        // With one column a blank line is an empty cell, and skipping it would shift later rows.
        if let [only] = &mut builders[..] {
            (0..records.blank_lines_before()).for_each(|_| only.push(Meaning::Missing));
        }
        for (builder, cell) in builders.iter_mut().zip(records.cells()?) {
            builder.push(meaning(cell?));
        }
    }
    let columns = builders.into_iter().map(ColumnBuilder::finish);
    Ok(names.into_iter().zip(columns).collect())
}

fn header(records: &mut Records<'_>) -> Result<Vec<String>> {
    if !records.advance()? {
        return Err(records.refuse("there is no text; the first line must name the columns"));
    }
    let names: Vec<&str> = records.cells()?.collect::<Result<_>>()?;
    let mut seen = HashSet::new();
    match names.iter().find(|&name| !seen.insert(name)) {
        Some(&"") => Err(records.refuse("several columns have no name; name or remove them")),
        Some(name) => Err(records.refuse(format!("two columns are named `{name}`; rename one"))),
        None => Ok(names.into_iter().map(String::from).collect()),
    }
}

/// Only a file needs words for a missing value. In memory there is `None`, and "NA" may be Namibia.
fn meaning(cell: &str) -> Meaning<'_> {
    match cell {
        "NA" | "NaN" | "nan" | "null" | "NULL" => Meaning::Missing,
        _ => Meaning::of_text(cell),
    }
}
