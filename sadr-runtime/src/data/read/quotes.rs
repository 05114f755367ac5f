//! Telling a cell of several lines from rows that two stray quotes have joined.

use csv::ByteRecord;

use crate::data::numeral::is_number;

/// Lines of words alone look alike by chance, unless they have this many cells.
const FEWEST_TELLING_WORDS: usize = 3;

/// Whether each line of a record would be a whole row, were its quotes plain characters.
pub(super) fn joins_rows(record: &ByteRecord, separator: u8) -> bool {
    let mut lines = vec![Vec::new()];
    for cell in record {
        if !cell.contains(&b'\n') {
            lines.last_mut().expect("there is a line").push(cell);
            continue;
        }
        for (index, part) in cell.split(|&byte| byte == b'\n').enumerate() {
            if index > 0 {
                lines.push(Vec::new());
            }
            let cells = part.split(|&byte| byte == separator);
            let cells = cells.filter(|cell| separator != b' ' || !cell.is_empty());
            lines.last_mut().expect("there is a line").extend(cells);
        }
    }
    lines.retain(|line| line.iter().any(|cell| !cell.trim_ascii().is_empty()));
    let width = record.len();
    if width < 2 || lines.len() < 2 || lines.iter().any(|line| line.len() != width) {
        return false;
    }
    let is_numeric = |cell: &[u8]| str::from_utf8(cell.trim_ascii()).is_ok_and(is_number);
    let numbers_in = |at: usize| lines.iter().filter(|line| is_numeric(line[at])).count();
    let most = (0..width).map(numbers_in).max().unwrap_or(0);
    2 * most > lines.len() || (most == 0 && width >= FEWEST_TELLING_WORDS)
}
