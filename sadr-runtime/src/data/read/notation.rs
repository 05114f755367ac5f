//! Which decimal mark a column has, and so what its numbers are worth.
//!
//! The cell that tells may be the last. Those that depend on it are therefore noted, and get their
//! values at the end.

use crate::data::column::{Column, ColumnBuilder, Entry, ReadFailure};
use crate::data::form::Spelling;
use crate::data::numeral::{DecimalMark, could_be_number, doubtful_mark, is_digits, short_number};
use crate::data::origin::Origin;
use crate::data::refusal::brief;
use crate::data::spelling::Meaning;

/// What is known about the decimal mark from outside a column.
#[derive(Clone, Copy)]
pub(super) struct MarkEvidence {
    pub given: Option<DecimalMark>,
    /// The mark of the other columns, if they show just one.
    pub shown: Option<DecimalMark>,
    pub separator: u8,
}

/// What a column's earlier chunks have shown.
#[derive(Default)]
pub(super) struct PreviousChunks {
    /// The decimal mark that their numbers have depended on.
    mark: Option<DecimalMark>,
    has_doubtful_points: bool,
}

/// What a column's cells have shown so far. Arrays are indexed by [`DecimalMark`].
#[derive(Default)]
pub(super) struct Notation {
    /// The first cell that is a number only with this mark.
    proof: [Option<Example>; 2],
    /// The first cell like `1.234` that has this character.
    doubt: [Option<Example>; 2],
    /// Whether a cell like `1.234,5` has shown that the column separates thousands.
    groups: bool,
    /// Marks the rows like `1.234`. They hold the decimal, which is nearly always right.
    doubtful_points: Vec<bool>,
    /// The rows with numbers that Rust would spell otherwise.
    waiting_rows: Vec<usize>,
    /// A line for each of those rows.
    waiting_text: String,
    words: usize,
    blanks: usize,
    /// Cells like `1,2,3`, which are no number with either mark.
    lists: usize,
}

struct Example {
    row: usize,
    text: String,
}

impl Notation {
    /// Takes note of a cell, and returns what its row holds for now.
    #[inline]
    pub fn read<'a>(&mut self, cell: &'a str, meaning: Meaning<'a>, row: usize) -> Meaning<'a> {
        match meaning {
            Meaning::Number(..) if self.proof[DecimalMark::Point as usize].is_some() => {}
            Meaning::Number(..) => self.read_plain(cell, row),
            Meaning::Name(name) if self.read_name(name, row) => return Meaning::Missing,
            Meaning::Name(_) => {}
            Meaning::Missing => self.blanks += 1,
        }
        meaning
    }

    /// The mark that the column proves, if it is one of numbers.
    pub fn shown(&self, column: &ColumnBuilder) -> Option<DecimalMark> {
        match self.proof {
            _ if self.is_text(column) => None,
            [Some(_), None] => Some(DecimalMark::Point),
            [None, Some(_)] => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    /// Fills in the waiting rows, or says why the column cannot be used.
    pub fn settle(
        self,
        column: ColumnBuilder,
        context: MarkEvidence,
        earlier: &mut PreviousChunks,
        origin: &Origin,
    ) -> Entry {
        earlier.has_doubtful_points |= !self.doubtful_points.is_empty();
        match self.agreed_mark(&column, context, &mut earlier.mark, origin) {
            Ok(mark) => Ok(self.filled_in(column.finish(), mark)),
            // Only for the likes of `1.000` does a level's name depend on the mark.
            Err(problem) if earlier.has_doubtful_points => {
                Err(ReadFailure::new(origin.rows(), problem))
            }
            Err(problem) => {
                Err(ReadFailure::of_numbers(self.filled_in(column.finish(), None), problem))
            }
        }
    }

    /// `None` for a column of labels.
    fn agreed_mark(
        &self,
        column: &ColumnBuilder,
        context: MarkEvidence,
        earlier: &mut Option<DecimalMark>,
        origin: &Origin,
    ) -> Result<Option<DecimalMark>, String> {
        let context = MarkEvidence { shown: earlier.or(context.shown), ..context };
        let mark = match self.is_text(column) {
            true => context.given,
            false => Some(self.mark(column, context, origin)?),
        };
        if let (Some(mark), Some(example)) =
            (mark, self.proof.iter().chain(&self.doubt).flatten().next())
            && *earlier.get_or_insert(mark) != mark
        {
            return Err(format!(
                "has {:?} on {}, with another decimal mark than its earlier rows seemed to have; \
                 say which is meant with `CsvOptions::decimal_mark`",
                brief(&example.text),
                origin.place(example.row)
            ));
        }
        Ok(mark)
    }

    /// Takes note of a cell that is known to be a word.
    pub fn count_word(&mut self) {
        self.words += 1;
    }

    fn filled_in(&self, column: Column, mark: Option<DecimalMark>) -> Column {
        let thousands =
            if mark == Some(DecimalMark::Comma) { &self.doubtful_points[..] } else { &[] };
        if self.waiting_rows.is_empty() && thousands.is_empty() {
            return column;
        }
        let mut waiting = self.waiting_rows.iter().zip(self.waiting_text.lines()).peekable();
        let mut filled = ColumnBuilder::with_capacity(column.len());
        for row in 0..column.len() {
            if let Some((_, text)) = waiting.next_if(|&(&own, _)| own == row) {
                let plain = mark.and_then(|mark| mark.respell(text));
                let plain = plain.as_deref().unwrap_or(text);
                filled.push(match short_number(plain).unwrap_or_else(|| Meaning::of_text(plain)) {
                    Meaning::Number(number, _) => {
                        Meaning::Number(number, Spelling::of(text, number))
                    }
                    name => name,
                });
                continue;
            }
            filled.push(match (column.get(row), thousands.get(row)) {
                // It loses its spelling, which anywhere else would be a fraction's.
                (Meaning::Number(number, _), Some(true)) => {
                    Meaning::of_number((1e3 * number).round())
                }
                (other, _) => other,
            });
        }
        filled.finish()
    }

    fn read_plain(&mut self, cell: &str, row: usize) {
        if doubtful_mark(cell).is_some() {
            note(&mut self.doubt[DecimalMark::Point as usize], cell, row);
            self.doubtful_points.resize(row, false);
            self.doubtful_points.push(true);
        } else if cell.bytes().any(|byte| byte == b'.') {
            note(&mut self.proof[DecimalMark::Point as usize], cell, row);
        }
    }

    /// Says whether the name may be a number, and so has to wait.
    fn read_name(&mut self, name: &str, row: usize) -> bool {
        if !could_be_number(name) {
            self.words += 1;
            return false;
        } else if is_digits(name) || name.parse::<f64>().is_ok() {
            // A code such as 007.
            return false;
        }
        let reads = |mark: DecimalMark| mark.respell(name).is_some();
        match (reads(DecimalMark::Point), reads(DecimalMark::Comma)) {
            (false, false) => {
                self.words += 1;
                self.lists += usize::from(!name.contains(['e', 'E']));
                return false;
            }
            (true, true) => {
                if let Some(mark) = doubtful_mark(name) {
                    note(&mut self.doubt[mark as usize], name, row);
                }
            }
            (with_point, _) => {
                let mark = if with_point { DecimalMark::Point } else { DecimalMark::Comma };
                note(&mut self.proof[mark as usize], name, row);
                self.groups |= name.contains(mark.other().character());
            }
        }
        self.waiting_rows.push(row);
        self.waiting_text.extend([name, "\n"]);
        true
    }

    /// Whether the column holds labels, some of which happen to look like numbers.
    fn is_text(&self, column: &ColumnBuilder) -> bool {
        let mostly_words = 2 * self.words > column.len() - self.blanks;
        // One word, however often, may mark missing values, and one list may be a slip.
        (mostly_words && column.distinct_words() > 1) || self.lists > 1
    }

    fn mark(
        &self,
        column: &ColumnBuilder,
        context: MarkEvidence,
        file: &Origin,
    ) -> Result<DecimalMark, String> {
        let cite = |example: &Example| {
            format!("{:?} on {}", brief(&example.text), file.place(example.row))
        };
        match (context.given, &self.proof) {
            (Some(DecimalMark::Comma), [Some(point), _]) => {
                return Err(format!(
                    "has {}, but `CsvOptions::decimal_mark` is ','; correct one of them",
                    cite(point)
                ));
            }
            (Some(given), _) => return Ok(given),
            (None, [Some(point), Some(comma)]) => {
                return Err(format!(
                    "has both {} and {}; write all its numbers with one decimal mark, or if they \
                     are labels use `CsvOptions::decimal_mark('.')`",
                    cite(point),
                    cite(comma)
                ));
            }
            (None, _) => {}
        }

        let own = self.shown(column);
        let shown = own.or(context.shown);
        let mark = shown.unwrap_or(DecimalMark::Point);
        let (as_decimal, as_thousands) =
            (&self.doubt[mark as usize], &self.doubt[mark.other() as usize]);
        // Semicolons go with decimal commas and commas with points. Against that, or to multiply
        // by a thousand, it takes better evidence.
        let is_sure = match (mark, as_thousands.is_some(), context.separator) {
            (_, true, _) if self.groups => true,
            (DecimalMark::Point, false, separator) => shown.is_some() || separator != b';',
            (DecimalMark::Point, true, b',') => true,
            (DecimalMark::Point, true, separator) => shown.is_some() && separator != b';',
            (DecimalMark::Comma, false, separator) => own.is_some() || separator != b',',
            (DecimalMark::Comma, true, separator) => separator == b';',
        };
        match as_thousands.as_ref().or(as_decimal.as_ref()) {
            Some(example) if !is_sure => Err(format!(
                "has numbers like {}, which may be decimals or thousands; say which with \
                 `CsvOptions::decimal_mark`",
                cite(example)
            )),
            _ => Ok(mark),
        }
    }
}

fn note(first: &mut Option<Example>, text: &str, row: usize) {
    first.get_or_insert_with(|| Example { row, text: text.into() });
}
