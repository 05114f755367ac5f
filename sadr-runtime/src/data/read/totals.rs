//! The rows of totals that a spreadsheet may have among and below its data.

use crate::data::Data;
use crate::data::column::Column;
use crate::data::origin::TotalRow;
use crate::data::spelling::Meaning;
use crate::error::{Error, Result};

/// Alone, or before or after a group's name as in `North Total`.
const TOTALS: [&str; 8] =
    ["total", "totals", "sum", "summe", "gesamt", "ergebnis", "totale", "totaal"];
const SUBTOTALS: [&str; 5] = ["subtotal", "sub-total", "sub total", "zwischensumme", "sous-total"];
/// What else Excel puts after a group's name.
const STATISTICS: [&str; 5] = ["average", "count", "max", "min", "mittelwert"];
/// Labels that mean something only in the last row.
const LAST_LABELS: [&str; 8] = [
    "gesamtergebnis",
    "gesamtsumme",
    "total général",
    "total general",
    "totale complessivo",
    "eindtotaal",
    "average",
    "mean",
];

/// A total may have been rounded, or summed before its terms were.
const TOLERANCE: f64 = 1e-3;

/// Subtotals are looked for in the first columns only, since each keeps a sum of every other.
const MOST_GROUP_COLUMNS: usize = 64;

/// What the chunks so far have shown.
#[derive(Default)]
pub(super) struct Totals {
    /// Of each column's numbers.
    sums: Vec<f64>,
    labels: Vec<Labels>,
}

/// What a column has shown of labels like `North Total`.
#[derive(Clone, Default)]
struct Labels {
    /// The last text in the earlier chunks.
    group: String,
    /// The sums of all columns, down to the last labelled row.
    sums: Vec<f64>,
    /// The first labelled row's line and label.
    first: Option<(u64, String)>,
    rows: usize,
    /// The labelled rows that hold a sum of the rows since the one before.
    summing_rows: usize,
    /// Whether a label is more than `Total`, which may be a level like any other.
    names_subtotal: bool,
}

impl Totals {
    /// Takes note of a chunk. The file's last one comes back without its row of totals.
    pub fn check(&mut self, mut chunk: Data, is_last: bool) -> Result<Data> {
        let (rows, width) = (chunk.rows(), chunk.columns.len());
        let Some(origin) = chunk.origin().filter(|_| rows > 0) else { return Ok(chunk) };
        self.sums.resize(width, 0.0);
        self.labels.resize(width, Labels::default());
        for (at, column) in readable(&chunk).take_while(|&(at, _)| at < MOST_GROUP_COLUMNS) {
            self.labels[at].add(column, &chunk, &self.sums);
        }
        if !is_last {
            add_rows(&mut self.sums, &chunk, 0..rows);
            return Ok(chunk);
        }
        // The sum of one row says nothing.
        if origin.rows_before() + rows <= 2 {
            return Ok(chunk);
        }

        let line = origin.line(rows - 1);
        let (mut ends_with_total, mut has_group_totals) = (false, false);
        for (at, column) in readable(&chunk) {
            let labels = &self.labels[at];
            let above = labels.first.as_ref().filter(|(first, _)| *first < line);
            // A `Total` that other rows have too is a level, unless they add up.
            let is_end = matches!(column.get(rows - 1), Meaning::Name(last)
                if is_last_label(last) && occurs_once(column)
                    && above.is_none_or(|(_, label)| label != last));
            let all_add_up = labels.summing_rows == labels.rows;
            match above {
                Some((line, label)) if is_end || (all_add_up && labels.names_subtotal) => {
                    return Err(subtotal(origin.name(), *line, label));
                }
                Some(_) => has_group_totals |= all_add_up && labels.rows > 1,
                None => ends_with_total |= is_end,
            }
        }
        if ends_with_total || has_group_totals {
            add_rows(&mut self.sums, &chunk, 0..rows - 1);
            let is_left_out = ends_with_total && holds_sum(&chunk, rows - 1, |at| self.sums[at]);
            if is_left_out {
                chunk = chunk.select_rows(&Vec::from_iter(0..rows - 1))?;
            }
            chunk
                .origin
                .iter_mut()
                .for_each(|own| own.total = Some(TotalRow { line, is_left_out }));
        }
        Ok(chunk)
    }
}

impl Labels {
    /// `sums` are those of the earlier chunks.
    fn add(&mut self, column: &Column, chunk: &Data, sums: &[f64]) {
        let (Column::Text { names, codes, .. }, Some(origin)) = (column, chunk.origin()) else {
            return;
        };
        let name = |row: usize| names.get(codes[row] as usize).map(|name| &**name);
        let groups = Vec::from_iter(names.iter().map(|name| group_in(name)));
        let (mut running, mut summed) = (Vec::new(), 0);
        for (row, &code) in codes.iter().enumerate() {
            let Some(&Some(group)) = groups.get(code as usize) else { continue };
            // A pivot table names a group only in its first row.
            if !group.is_empty() && group != (0..row).rev().find_map(name).unwrap_or(&self.group) {
                continue;
            }
            if running.is_empty() {
                running = sums.to_vec();
                self.sums.resize(sums.len(), 0.0);
            }
            add_rows(&mut running, chunk, summed..row);
            self.summing_rows +=
                usize::from(holds_sum(chunk, row, |at| running[at] - self.sums[at]));
            add_rows(&mut running, chunk, row..row + 1);
            summed = row + 1;
            self.sums.clone_from(&running);

            let label = &names[code as usize];
            self.first.get_or_insert_with(|| (origin.line(row), label.to_string()));
            self.names_subtotal |= !is_among(label, &TOTALS);
            self.rows += 1;
        }
        if let Some(last) = (0..codes.len()).rev().find_map(name) {
            last.clone_into(&mut self.group);
        }
    }
}

fn subtotal(file: &str, line: u64, label: &str) -> Error {
    let problem = format!(
        "the row labelled {label:?} is a subtotal, and would count as one more observation; save \
         the file without its subtotals, or keep them with `CsvOptions::keep_totals(true)`"
    );
    Error::Format { origin: file.to_owned(), line, problem }
}

/// The group that a label is the total of, which is empty if it names none.
fn group_in(label: &str) -> Option<&str> {
    if is_among(label, &TOTALS) || is_among(label, &SUBTOTALS) {
        return Some("");
    }
    let is_total = |word| is_among(word, &TOTALS) || is_among(word, &SUBTOTALS);
    match (label.rsplit_once(' ')?, label.split_once(' ')?) {
        ((group, last), _) if is_total(last) || is_among(last, &STATISTICS) => Some(group),
        (_, (first, group)) => is_total(first).then_some(group),
    }
}

fn is_last_label(label: &str) -> bool {
    is_among(label, &TOTALS)
        || is_among(label, &LAST_LABELS)
        || group_in(label).is_some_and(|group| group.eq_ignore_ascii_case("grand"))
}

fn is_among(label: &str, words: &[&str]) -> bool {
    let label = label.trim_end_matches(':');
    words.iter().any(|word| label.eq_ignore_ascii_case(word))
}

/// Whether no other row has the last row's text.
fn occurs_once(column: &Column) -> bool {
    let Column::Text { codes, .. } = column else { return false };
    codes.split_last().is_some_and(|(last, above)| !above.contains(last))
}

fn holds_sum(chunk: &Data, row: usize, sum: impl Fn(usize) -> f64) -> bool {
    readable(chunk).any(|(at, column)| {
        number(column, row).is_some_and(|own| (own - sum(at)).abs() < TOLERANCE * sum(at).abs())
    })
}

fn add_rows(sums: &mut [f64], chunk: &Data, rows: std::ops::Range<usize>) {
    for (at, column) in readable(chunk) {
        sums[at] += rows.clone().filter_map(|row| number(column, row)).sum::<f64>();
    }
}

fn number(column: &Column, row: usize) -> Option<f64> {
    let number = match column {
        Column::Numbers { values, .. } => values[row],
        Column::Text { numbers, codes, .. } => *numbers.get(codes[row] as usize)?,
    };
    number.is_finite().then_some(number)
}

fn readable(chunk: &Data) -> impl Iterator<Item = (usize, &Column)> {
    let entries = chunk.columns.iter().enumerate();
    entries.filter_map(|(at, (_, entry))| Some((at, entry.as_ref().ok()?)))
}
