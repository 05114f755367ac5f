//! Where the table is among the first records, and how well a separator makes one of them.
//!
//! A wrong guess at the header loses the columns' names, and so ends in an error. A wrong guess at
//! row names would shift the columns unnoticed, so that one is made warily.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, HashSet};

use super::Dialect;
use super::shape::{RecordShape, shapes, splitting};

pub(super) struct FileLayout {
    pub dialect: Dialect,
    /// The records below the header.
    rows: usize,
    /// The share of the records, from the header on, that are as wide as they should be.
    regular: f64,
    with_quotes: usize,
    /// The share of numbers among the rows' values.
    numbers: f64,
}

impl FileLayout {
    /// `None` unless the separator gives a header of several cells.
    pub fn find(prefix: &[u8], separator: u8, may_have_title: bool) -> Option<Self> {
        let splitting = splitting(prefix, separator);
        let shapes = shapes(prefix, splitting);
        let width = usual_width(&shapes)?;
        let short_header = (shapes.iter().position(|shape| shape.width == width))
            .and_then(|first| first.checked_sub(1))
            .filter(|&at| at == 0 || may_have_title)
            .filter(|&at| has_row_names(&shapes[at..], prefix, separator));
        let at = short_header
            .or_else(|| may_have_title.then(|| header_among(&shapes, width))?)
            .or((shapes[0].width > 1).then_some(0))?;

        let (header, rows) = (&shapes[at], &shapes[at + 1..]);
        let row_names = short_header.is_some();
        let is_usual = |row: &&RecordShape| row.width == width && row.extent <= header.width;
        let width = match row_names || 2 * rows.iter().filter(is_usual).count() > rows.len() {
            true => width,
            false => header.width,
        };
        let regular = rows.iter().filter(|row| [width, header.width].contains(&row.width)).count();
        let sum = |count: fn(&RecordShape) -> usize| rows.iter().map(count).sum::<usize>();
        let layout = Self {
            dialect: Dialect { splitting, lines_above_header: header.line - 1, row_names, width },
            rows: rows.len(),
            regular: (regular + 1) as f64 / (rows.len() + 1) as f64,
            with_quotes: header.with_quotes + sum(|row| row.with_quotes),
            numbers: sum(|row| row.numbers) as f64 / sum(|row| row.filled).max(1) as f64,
        };
        // Lines are passed over only for a convincing table, not for one cut out of quoted text.
        (at == 0 || (layout.is_table() && header.with_quotes == 0)).then_some(layout)
    }

    /// The likelier layout is the greater.
    pub fn compare(&self, other: &Self) -> Ordering {
        (self.regular.total_cmp(&other.regular))
            .then(other.title_lines().cmp(&self.title_lines()))
            .then(other.with_quotes.cmp(&self.with_quotes))
            .then(self.numbers.total_cmp(&other.numbers))
    }

    /// Whether this layout, by spaces, is likelier than the best by any other separator.
    ///
    /// Words have spaces between them too, so it has to give numbers and do clearly better.
    pub fn displaces(&self, other: Option<&Self>) -> bool {
        let beats = |other: &Self| {
            let explains_more = self.title_lines() < other.title_lines() && other.numbers == 0.0;
            let is_neater = self.regular > other.regular && self.numbers >= other.numbers;
            !other.is_table() || explains_more || is_neater
        };
        self.is_table() && self.numbers > 0.0 && other.is_none_or(beats)
    }

    /// Whether no other layout could be neater or explain more.
    pub fn is_flawless(&self) -> bool {
        self.regular == 1.0 && self.title_lines() == 0
    }

    /// Whether there are rows, and most agree with the header.
    fn is_table(&self) -> bool {
        self.rows > 0 && self.regular > 0.5
    }

    fn title_lines(&self) -> u64 {
        self.dialect.lines_above_header
    }
}

/// The width, above 1, of the records that hold the most values.
fn usual_width(shapes: &[RecordShape]) -> Option<usize> {
    let mut values = BTreeMap::<_, usize>::new();
    for shape in shapes.iter().filter(|shape| shape.width > 1) {
        *values.entry(shape.width).or_default() += shape.filled;
    }
    values.into_iter().min_by_key(|&(_, values)| Reverse(values)).map(|(width, _)| width)
}

/// The first record that spans the table. Titles and notes have fewer cells, or empty ones.
fn header_among(shapes: &[RecordShape], width: usize) -> Option<usize> {
    let usual = || shapes.iter().filter(|shape| shape.width == width);
    let extent = usual().map(|shape| shape.extent).max()?;
    let filled = usual().map(|shape| shape.filled).max()?;
    let first_with = |names: usize| {
        shapes.iter().position(|shape| {
            // The cell above row names is empty.
            let named = shape.filled + usize::from(shape.first_cell.is_empty());
            shape.width >= extent && shape.extent <= width && named >= names
        })
    };
    let heads_numbers = |&at: &usize| {
        shapes[at].numbers == 0 && shapes.get(at + 1).is_some_and(|row| row.numbers > 0)
    };
    let could_be_names = |&at: &usize| {
        let RecordShape { numbers, filled, follows_blank_line, .. } = shapes[at];
        // Names may be numbers, such as years, where a gap sets the table off from its title.
        let is_set_off =
            follows_blank_line && shapes.get(at + 1).is_some_and(|row| !row.follows_blank_line);
        at == 0 || numbers == 0 || (is_set_off && numbers < filled)
    };
    (first_with(filled).filter(heads_numbers))
        .or_else(|| first_with(filled / 2 + 1).filter(could_be_names))
}

/// Whether the first record is a header that lacks a cell for the row names below it.
fn has_row_names(shapes: &[RecordShape], prefix: &[u8], separator: u8) -> bool {
    let [header, rows @ ..] = shapes else { return false };
    let mut names = HashSet::new();
    let fits = rows.iter().all(|row| row.width == header.width + 1 && names.insert(&row.first_cell))
        && rows.iter().any(|row| row.extent > header.width)
        && header.filled == header.width
        // Otherwise the supposed header may be a title, and the first row the real one.
        && rows[0].numbers > 0;
    if !fits {
        return false;
    }
    let line = prefix.split(|&byte| byte == b'\n').nth(rows[0].line as usize - 1);
    let are_quoted = line.is_some_and(|line| line.starts_with(b"\""));
    let count_up = rows.iter().zip(1..).all(|(row, number)| row.first_cell.parse() == Ok(number));
    let are_words = rows.iter().all(|row| row.first_cell.starts_with(char::is_alphabetic));
    // Without quotes, a decimal comma or a space in a cell would make the rows wider too.
    are_quoted
        || (header.width > 1 && separator != b',' && count_up)
        || (header.width > 1 && separator == b'\t' && are_words)
}
