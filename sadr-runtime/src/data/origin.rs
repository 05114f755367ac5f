//! Where in a file each row of a table came from.

use crate::error::Error;

/// A file's name and the place of each row.
#[derive(Clone)]
pub(super) struct Origin {
    name: String,
    /// Whether places are lines of text, and not rows.
    has_lines: bool,
    /// The first row and place of each stretch of rows on consecutive lines. A clean file has one.
    stretches: Vec<(usize, u64)>,
    rows: usize,
    /// Those in the file's earlier chunks.
    rows_before: usize,
    pub total: Option<TotalRow>,
}

/// A file's last row, where it is labelled as a total.
#[derive(Clone, Copy)]
pub(super) struct TotalRow {
    pub line: u64,
    /// It is if it holds a sum, and otherwise stays among the rows.
    pub is_left_out: bool,
}

impl Origin {
    /// For a text, whose rows are yet to be pushed.
    pub fn new(name: String) -> Self {
        Self { name, has_lines: true, stretches: Vec::new(), rows: 0, rows_before: 0, total: None }
    }

    /// For a chunk of something that has no lines.
    pub fn of_rows(name: String, rows_before: usize, rows: usize) -> Self {
        let stretches = vec![(0, rows_before as u64 + 1)];
        Self { name, has_lines: false, stretches, rows, rows_before, total: None }
    }

    /// For the chunk of a text that comes next.
    pub fn following(&self) -> Self {
        Self { rows_before: self.rows_before + self.rows, ..Self::new(self.name.clone()) }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn rows_before(&self) -> usize {
        self.rows_before
    }

    /// Adds a row that starts on `line`.
    #[inline]
    pub fn push(&mut self, line: u64) {
        let follows = |&(row, start): &(usize, u64)| start + (self.rows - row) as u64 == line;
        if !self.stretches.last().is_some_and(follows) {
            self.stretches.push((self.rows, line));
        }
        self.rows += 1;
    }

    pub fn line(&self, row: usize) -> u64 {
        let (first, line) = self.stretches[self.stretches.partition_point(|at| at.0 <= row) - 1];
        line + (row - first) as u64
    }

    /// As in "line 7 of rents.csv".
    pub fn place(&self, row: usize) -> String {
        format!(
            "{} {} of {}",
            if self.has_lines { "line" } else { "row" },
            self.line(row),
            self.name
        )
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let mut selected =
            Self { name: self.name.clone(), stretches: Vec::new(), rows: 0, ..*self };
        rows.iter().for_each(|&row| selected.push(self.line(row)));
        let is_selected = |line| rows.iter().any(|&row| self.line(row) == line);
        selected.total.take_if(|total| !total.is_left_out && !is_selected(total.line));
        selected
    }

    /// Adds the place to an error about a row, which then counts from the start of the file.
    pub fn locate(&self, mut error: Error) -> Error {
        if let Error::Value { row, problem, .. } | Error::Prediction { row, problem, .. } =
            &mut error
            && (1..=self.rows).contains(row)
        {
            let lead = if self.has_lines { "The row is on" } else { "It is" };
            *problem += &format!(". {lead} {}", self.place(*row - 1));
            *row += self.rows_before;
        }
        error
    }
}
