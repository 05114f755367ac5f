//! A file's separator and the place of its header, found from its first lines.

mod layout;
mod shape;

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use self::layout::FileLayout;
use super::CsvOptions;
use super::open::ByteStream;
use super::options::separator_byte;
use super::records::Splitting;
use crate::error::{Error, Result};
use crate::sorting::sort_by;

/// The prefix ends when it has this many lines, or else this many bytes.
const PREFIX_LINES: usize = 64;
const PREFIX_BYTES: u64 = 1 << 20;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// For a file of one column: ASCII's unit separator, which no text has.
const NO_SEPARATOR: u8 = 0x1F;

pub(super) struct Dialect {
    pub splitting: Splitting,
    pub lines_above_header: u64,
    /// Whether each row starts with a name for which the header has no cell, as R writes them.
    pub row_names: bool,
    /// The usual number of cells in a row.
    pub width: usize,
}

/// The dialect, and the text from the header on.
pub(super) fn sniff<'a>(
    text: ByteStream<'a>,
    origin: &Path,
    options: &CsvOptions,
) -> Result<(Dialect, ByteStream<'a>)> {
    let unreadable = |source| Error::Io { path: origin.into(), source };
    let mut given = options.checked_separator()?;
    let mut text = BufReader::new(text);
    let mut above = skip(&mut text, options.skip_lines.unwrap_or(0)).map_err(unreadable)?;
    let mut prefix = read_prefix(&mut text).map_err(unreadable)?;
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte, b'\n', ..] = prefix[..] {
        // Excel's way to declare the separator.
        given = given.or(separator_byte(byte.into()));
        above += drop_lines(&mut prefix, 1);
    }

    let lay_out = |separator| FileLayout::find(&prefix, separator, options.skip_lines.is_none());
    let layout = match given {
        Some(separator) => lay_out(separator),
        None => likeliest(&prefix, lay_out).map_err(|rivals| Error::Format {
            origin: origin.display().to_string(),
            line: above + 1,
            problem: format!(
                "the cells may be separated by {:?} or by {:?}; say which with \
                 `CsvOptions::separator`",
                char::from(rivals[0]),
                char::from(rivals[1])
            ),
        })?,
    };
    let mut dialect = layout.map(|layout| layout.dialect).unwrap_or_else(|| Dialect {
        splitting: shape::splitting(&prefix, given.unwrap_or(NO_SEPARATOR)),
        lines_above_header: 0,
        row_names: false,
        width: 1,
    });
    dialect.lines_above_header = above + drop_lines(&mut prefix, dialect.lines_above_header);
    Ok((dialect, Box::new(Cursor::new(prefix).chain(text))))
}

/// `None` means one column. The error is two separators that do equally well.
fn likeliest(
    prefix: &[u8],
    lay_out: impl Fn(u8) -> Option<FileLayout>,
) -> Result<Option<FileLayout>, [u8; 2]> {
    let present = SEPARATORS.into_iter().filter(|separator| prefix.contains(separator));
    let mut layouts = Vec::from_iter(present.filter_map(&lay_out));
    sort_by(&mut layouts, FileLayout::compare);
    let best = layouts.pop();
    if !best.as_ref().is_some_and(FileLayout::is_flawless)
        && let Some(spaced) = lay_out(b' ').filter(|spaced| spaced.displaces(best.as_ref()))
    {
        return Ok(Some(spaced));
    }
    match (&best, layouts.last()) {
        (Some(best), Some(next)) if best.compare(next).is_eq() => {
            Err([next, best].map(|layout| layout.dialect.splitting.separator))
        }
        _ => Ok(best),
    }
}

/// Returns the number of lines that there were to skip.
fn skip(text: &mut impl BufRead, lines: u64) -> io::Result<u64> {
    let mut skipped = 0;
    while skipped < lines && text.skip_until(b'\n')? > 0 {
        skipped += 1;
    }
    Ok(skipped)
}

fn read_prefix(text: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let (mut prefix, mut text) = (Vec::new(), text.take(PREFIX_BYTES));
    for _ in 0..PREFIX_LINES {
        if text.read_until(b'\n', &mut prefix)? == 0 {
            break;
        }
    }
    Ok(prefix)
}

fn drop_lines(prefix: &mut Vec<u8>, lines: u64) -> u64 {
    let dropped = prefix.split_inclusive(|&byte| byte == b'\n').take(lines as usize);
    let bytes: usize = dropped.map(<[u8]>::len).sum();
    prefix.drain(..bytes);
    lines
}
