//! The row of totals that a spreadsheet may have below its data.

use crate::data::Data;
use crate::data::column::Column;
use crate::data::spelling::Meaning;

const LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

/// A total may have been rounded, or summed before its terms were.
const TOLERANCE: f64 = 1e-3;

/// Whether the last row alone is labelled as a total, and holds the sum of some column.
pub(super) fn ends_with_totals(data: &Data) -> bool {
    let columns = || data.columns.iter().filter_map(|(_, entry)| entry.as_ref().ok());
    // The sum of one row says nothing.
    data.rows() > 2 && columns().any(ends_with_label) && columns().any(ends_with_sum)
}

fn ends_with_label(column: &Column) -> bool {
    let Column::Text { names, codes, .. } = column else { return false };
    let Some((last, above)) = codes.split_last() else { return false };
    names.get(*last as usize).is_some_and(|name| {
        LABELS.iter().any(|label| name.trim_end_matches(':').eq_ignore_ascii_case(label))
            && !above.contains(last)
    })
}

fn ends_with_sum(column: &Column) -> bool {
    let number = |row| match column.get(row) {
        Meaning::Number(number) => Some(number),
        _ => None,
    };
    let last = column.len() - 1;
    let sum: f64 = (0..last).filter_map(number).sum();
    number(last).is_some_and(|total| (total - sum).abs() < TOLERANCE * sum.abs())
}
