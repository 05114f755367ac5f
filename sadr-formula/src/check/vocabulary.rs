//! Looks names up, and answers an unknown one with the nearest and with all that would do.

use std::fmt::Display;

use syn::Result;

use crate::syntax::{Assignment, Expr, Name};

/// Names from R that the spelling alone would match with another, or with none.
const TRANSLATIONS: [(&str, &str); 6] = [
    ("Gaussian", "Normal"),
    ("gaussian", "Normal"),
    ("gaulss", "Normal"),
    ("nb", "NegBinomial"),
    ("random", "re"),
    ("pb", "s"),
];

/// The entry called `name`. `noun` says what it should have been: "family", "option of `s`".
pub fn look_up<'a, T>(
    name: &Name,
    noun: &str,
    entries: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T> {
    look_up_or(name, noun, "", entries, name_of)
}

/// The same, with some `advice` at the end of the error.
pub fn look_up_or<'a, T>(
    name: &Name,
    noun: &str,
    advice: &str,
    entries: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T> {
    if let Some(entry) = entries.iter().find(|entry| name_of(entry) == name.text) {
        return Ok(entry);
    }
    let known: Vec<&str> = entries.iter().map(name_of).collect();
    let translated =
        TRANSLATIONS.iter().find(|(own, meant)| *own == name.text && known.contains(meant));
    let write = match translated.map(|own| own.1).or_else(|| nearest(&name.text, &known)) {
        Some(nearest) if known.len() > 1 => format!("did you mean `{nearest}`? Write"),
        _ => "write".to_owned(),
    };
    Err(name
        .error(format!("`{name}` is not a known {noun}; {write} {}{advice}", alternatives(&known))))
}

/// The known name most like `name`, if they differ in one letter or in less than half.
fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let distance =
        |other: &str| 1.0 - strsim::normalized_damerau_levenshtein(&name, &other.to_lowercase());
    known
        .iter()
        .copied()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|best| distance(best) < 0.5 || strsim::damerau_levenshtein(&name, best) == 1)
}

/// "`a`, `b` or `c`"
pub fn alternatives(items: &[impl Display]) -> String {
    let quoted: Vec<String> = items.iter().map(|item| format!("`{item}`")).collect();
    match &quoted[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}

/// Options or settings whose names are all known and all distinct.
pub struct Assignments<'a>(&'a [Assignment]);

impl<'a> Assignments<'a> {
    pub fn new(written: &'a [Assignment], noun: &str, known: &[&'static str]) -> Result<Self> {
        for (index, Assignment { name, .. }) in written.iter().enumerate() {
            look_up(name, noun, known, |known| known)?;
            if written[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(name.error(format!("`{name}` is set twice; remove one")));
            }
        }
        Ok(Self(written))
    }

    /// The value of `name` as `reader` understands it, if it was set.
    pub fn read<T>(&self, name: &str, reader: impl Fn(&Expr) -> Result<T>) -> Result<Option<T>> {
        self.value(name).map(reader).transpose()
    }

    pub fn value(&self, name: &str) -> Option<&'a Expr> {
        self.find(name).map(|written| &written.value)
    }

    /// Where `name` was set.
    pub fn name(&self, name: &str) -> Option<&'a Name> {
        self.find(name).map(|written| &written.name)
    }

    fn find(&self, name: &str) -> Option<&'a Assignment> {
        self.0.iter().find(|written| written.name.text == name)
    }
}
