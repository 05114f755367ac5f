//! The row of totals that a spreadsheet may have below its data.

use crate::data::Data;
use crate::data::column::Column;
use crate::data::spelling::Meaning;

const LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

/// A total may have been rounded, or summed before its terms were.
const TOLERANCE: f64 = 1e-3;

/// What the chunks so far have shown of each column.
#[derive(Default)]
pub(super) struct Totals(Vec<Above>);

#[derive(Clone, Copy, Default)]
struct Above {
    sum: f64,
    has_label: bool,
}

impl Totals {
    pub fn add(&mut self, chunk: &Data) {
        self.0.resize(chunk.columns.len(), Above::default());
        for (above, (_, entry)) in self.0.iter_mut().zip(&chunk.columns) {
            let Ok(column) = entry else { continue };
            above.sum += sum(column, column.len());
            above.has_label |= matches!(column, Column::Text { names, .. } if names.iter().any(|name| is_label(name)));
        }
    }

    /// Whether the last row alone is labelled as a total, and holds the sum of some column.
    pub fn are_at_end_of(&self, chunk: &Data) -> bool {
        let columns = || {
            chunk.columns.iter().enumerate().filter_map(|(at, (_, entry))| {
                Some((entry.as_ref().ok()?, self.0.get(at).copied().unwrap_or_default()))
            })
        };
        let rows = chunk.rows() + chunk.origin().map_or(0, |origin| origin.rows_before());
        // The sum of one row says nothing.
        rows > 2
            && columns().any(|(column, above)| !above.has_label && ends_with_label(column))
            && columns().any(|(column, above)| ends_with_sum(column, above.sum))
    }
}

fn is_label(name: &str) -> bool {
    LABELS.iter().any(|label| name.trim_end_matches(':').eq_ignore_ascii_case(label))
}

fn ends_with_label(column: &Column) -> bool {
    let Column::Text { names, codes, .. } = column else { return false };
    let Some((last, above)) = codes.split_last() else { return false };
    names.get(*last as usize).is_some_and(|name| is_label(name) && !above.contains(last))
}

fn ends_with_sum(column: &Column, above: f64) -> bool {
    let last = column.len() - 1;
    let sum = above + sum(column, last);
    number(column, last).is_some_and(|total| (total - sum).abs() < TOLERANCE * sum.abs())
}

fn sum(column: &Column, rows: usize) -> f64 {
    (0..rows).filter_map(|row| number(column, row)).sum()
}

fn number(column: &Column, row: usize) -> Option<f64> {
    match column.get(row) {
        Meaning::Number(number) => Some(number),
        _ => None,
    }
}
