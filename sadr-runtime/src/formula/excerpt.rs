//! Shows where in a text a mistake is.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// Of the characters before the mistake, in it, and after it.
const MOST_SHOWN: usize = 50;

/// The line on which the `span` begins, and carets under it. A long line is cut short.
pub fn underlined(text: &str, span: Range<usize>) -> String {
    let start = text.floor_char_boundary(span.start);
    let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
    let end = text.floor_char_boundary(span.end).clamp(start, line_end);
    let before = text[..start].rsplit('\n').next().unwrap_or_default().trim_start();
    let before = match before.char_indices().nth_back(MOST_SHOWN) {
        Some((at, _)) => plain(&format!("…{}", &before[at..])),
        None => plain(before),
    };
    let [wrong, after] = [&text[start..end], text[end..line_end].trim_end()].map(|part| match part
        .char_indices()
        .nth(MOST_SHOWN)
    {
        Some((at, _)) => plain(&format!("{}…", &part[..at])),
        None => plain(part),
    });
    let (indent, carets) = (" ".repeat(before.width()), "^".repeat(wrong.width().max(1)));
    format!("  {before}{wrong}{after}\n  {indent}{carets}")
}

/// With a space for each character that could move the cursor.
pub fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_carets_stand_under_the_mistake_on_its_own_line() {
        assert_eq!(underlined("y ~\n\t年齢 +\tbad\n)", 14..17), "  年齢 + bad\n         ^^^");
        assert_eq!(underlined("y ~", 3..3), "  y ~\n     ^");
        let long = underlined(&"é".repeat(500), 400..402);
        assert_eq!(long.lines().map(|line| line.chars().count()).collect::<Vec<_>>(), [106, 55]);
    }
}
