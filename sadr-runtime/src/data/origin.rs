//! Where in a file each row of a table came from.

use crate::Error;

/// A file's name and the line of each row.
#[derive(Clone)]
pub(super) struct Origin {
    name: String,
    /// The first row and line of each stretch of rows on consecutive lines. A clean file has one.
    stretches: Vec<(usize, u64)>,
    rows: usize,
}

impl Origin {
    pub fn new(name: String) -> Self {
        Self { name, stretches: Vec::new(), rows: 0 }
    }

    pub fn rows(&self) -> usize {
        self.rows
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
        format!("line {} of {}", self.line(row), self.name)
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let mut selected = Self::new(self.name.clone());
        rows.iter().for_each(|&row| selected.push(self.line(row)));
        selected
    }

    /// Adds the line to an error about a row.
    pub fn locate(&self, mut error: Error) -> Error {
        if let Error::Value { row, problem, .. } | Error::Prediction { row, problem } = &mut error
            && (1..=self.rows).contains(row)
        {
            *problem += &format!(". The row is on {}", self.place(*row - 1));
        }
        error
    }
}
