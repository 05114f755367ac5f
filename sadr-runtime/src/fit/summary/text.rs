//! The user's own text, made to fit a layout.

use unicode_width::UnicodeWidthStr;

const LONGEST_LEVEL: usize = 32;
const CONTINUATION: &str = "    ";

/// With escapes for the characters that would break a line, move the cursor or turn the direction
/// of writing, and for those that XML forbids.
pub fn printable(text: &str) -> String {
    let mut printable = String::new();
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            printable.extend(c.escape_default());
        } else {
            printable.push(c);
        }
    }
    printable
}

/// A long name loses its middle, as names that share a beginning tend to differ at the end.
pub fn shortened(level: &str) -> String {
    let length = level.chars().count();
    if length <= LONGEST_LEVEL {
        return level.to_owned();
    }
    let kept = (LONGEST_LEVEL - 3) / 2;
    let (start, end) = (level.chars().take(kept), level.chars().skip(length - kept));
    start.chain("...".chars()).chain(end).collect()
}

/// Lines of about `width`. A formula that needs several starts one at each parameter or setting,
/// and breaks a long predictor between its terms.
pub fn wrap_formula(formula: &str, width: usize) -> Vec<String> {
    if formula.width() <= width {
        return vec![formula.to_owned()];
    }
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces(formula) {
        match lines.last_mut() {
            None => lines.push(piece.to_owned()),
            Some(line) if line.ends_with([',', '(']) => {
                lines.push(format!("{CONTINUATION}{piece}"))
            }
            Some(line) if line.width() + 1 + piece.width() > width => {
                lines.push(format!("{CONTINUATION}{CONTINUATION}{piece}"));
            }
            Some(line) => *line += &format!(" {piece}"),
        }
    }
    lines
}

/// Cuts after the family's opening bracket, and then before each `+` and after each comma that is
/// not inside a term, a prior or a quoted name.
fn pieces(formula: &str) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    let (mut depth, mut past_family, mut quoted) = (0, false, false);
    for (at, c) in formula.char_indices() {
        let (before, after) = formula.split_at(at);
        match c {
            '"' if !before.ends_with('\\') => quoted = !quoted,
            _ if quoted => {}
            '(' => {
                depth += 1;
                if pieces.is_empty() {
                    pieces.push(&formula[..=at]);
                    start = at + 1;
                }
            }
            ')' => {
                depth -= 1;
                past_family |= depth == 0;
            }
            ' ' if depth <= i32::from(!past_family)
                && (before.ends_with(',') || after.starts_with(" + ")) =>
            {
                pieces.push(&formula[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    pieces.push(&formula[start..]);
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_formula_breaks_between_terms() {
        let formula =
            r#""y (m)" ~ Normal(mu = x + s(z, k = 9) + w, sigma = x), prior = HalfT(1, 2)"#;
        let lines = [
            r#""y (m)" ~ Normal("#,
            "    mu = x + s(z, k = 9)",
            "        + w,",
            "    sigma = x),",
            "    prior = HalfT(1, 2)",
        ];
        assert_eq!(wrap_formula(formula, 26), lines);
        assert_eq!(wrap_formula(formula, 80), [formula]);
    }

    #[test]
    fn a_long_level_keeps_both_ends() {
        assert_eq!(shortened("München"), "München");
        let long = format!("Kreis {} Nord", "ü".repeat(99));
        assert_eq!(shortened(&long), "Kreis üüüüüüüü...üüüüüüüüü Nord");
    }
}
