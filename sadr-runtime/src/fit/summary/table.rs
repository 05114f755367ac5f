//! A plain-text table: labels on the left, then columns of numbers aligned on the right.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::text::printable;

const INDENT: &str = "  ";
const GAP: usize = 3;

/// It prints without a final newline, and without the last columns if no row reaches them.
pub struct Table {
    header: Vec<String>,
    lines: Vec<TableRow>,
}

enum TableRow {
    Cells(Vec<String>),
    /// Text that runs across the columns.
    Note(String),
}

impl Table {
    pub fn new(header: &[&str]) -> Self {
        Self { header: header.iter().map(|&name| name.to_owned()).collect(), lines: Vec::new() }
    }

    pub fn row(&mut self, label: &str, numbers: impl IntoIterator<Item = String>) {
        let cells = [printable(label)].into_iter().chain(numbers);
        self.lines.push(TableRow::Cells(cells.collect()));
    }

    pub fn note(&mut self, text: &str) {
        self.lines.push(TableRow::Note(printable(text)));
    }

    fn widths(&self) -> Vec<usize> {
        let width = |(column, name): (usize, &String)| {
            let cells = self.lines.iter().filter_map(|line| match line {
                TableRow::Cells(cells) => cells.get(column),
                TableRow::Note(_) => None,
            });
            Some(cells.map(|cell| cell.width()).max()?.max(name.width()))
        };
        self.header.iter().enumerate().map_while(width).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.widths();
        f.write_str(&aligned(&self.header, &widths))?;
        self.lines.iter().try_for_each(|line| match line {
            TableRow::Cells(cells) => write!(f, "\n{}", aligned(cells, &widths)),
            TableRow::Note(text) => write!(f, "\n{INDENT}{text}"),
        })
    }
}

// `format!` pads by characters, but a terminal gives some characters two cells and others none.
fn aligned(cells: &[String], widths: &[usize]) -> String {
    let padded = |(column, (cell, width)): (usize, (&String, &usize))| {
        let padding = " ".repeat(width - cell.width());
        match column {
            0 => format!("{INDENT}{cell}{padding}"),
            _ => format!("{:GAP$}{padding}{cell}", ""),
        }
    };
    cells.iter().zip(widths).enumerate().map(padded).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_whatever_the_labels_hold() {
        let mut table = Table::new(&["term", "mean", "unused"]);
        table.row("東京", ["1.5".to_owned()]);
        table.row("a\nb", ["-10.25".to_owned()]);
        table.note("a note widens no column");
        let lines =
            ["  term     mean", "  東京      1.5", "  a\\nb   -10.25", "  a note widens no column"];
        assert_eq!(table.to_string(), lines.join("\n"));
    }
}
