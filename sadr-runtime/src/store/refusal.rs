//! Why a body whose checksum holds cannot be opened.

use std::fmt;

use crate::disk::Fault;
use crate::error::ErrorKind;

pub type Result<T, E = Refusal> = std::result::Result<T, E>;

/// `Display` follows "cannot load ...: ".
#[derive(Debug, PartialEq)]
pub enum Refusal {
    /// A length, a shape or a number is impossible.
    Malformed,
    /// It has a record or a kind of this name, which a later release added.
    Newer(String),
    OtherDeclaration {
        saved: String,
        declared: &'static str,
    },
    /// The formulas agree, but not something that they leave to a default.
    OtherDefault {
        subject: String,
        saved: String,
        declared: String,
    },
}

pub fn require(is_sound: bool) -> Result<()> {
    is_sound.then_some(()).ok_or(Refusal::Malformed)
}

/// Holds the saved value of a default to the loading model's.
pub fn require_same<T: PartialEq + fmt::Debug>(
    subject: fmt::Arguments<'_>,
    saved: T,
    declared: T,
) -> Result<()> {
    if saved == declared {
        return Ok(());
    }
    Err(Refusal::OtherDefault {
        subject: subject.to_string(),
        saved: format!("{saved:?}"),
        declared: format!("{declared:?}"),
    })
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        let kind = match refusal {
            Refusal::Malformed => ErrorKind::Damaged,
            Refusal::Newer(_) => ErrorKind::NewerFormat,
            Refusal::OtherDeclaration { .. } | Refusal::OtherDefault { .. } => {
                ErrorKind::OtherModel
            }
        };
        Self { kind, problem: refusal.to_string() }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed => f.write_str(
                "its contents do not suit the declaration, though its checksum holds; if a family or a \
                 basis of your own has changed, fit the model again",
            ),
            Self::Newer(name) => write!(
                f,
                "it is from a newer release, and holds `{}`, which this one does not know; upgrade sadr",
                shown(name)
            ),
            Self::OtherDeclaration { saved, declared } => write!(
                f,
                "it was made by another declaration, `{}`, and this one is `{declared}`; load it as that \
                 model, or fit this one",
                shown(saved)
            ),
            Self::OtherDefault { subject, saved, declared } => write!(
                f,
                "it was fitted with {} for {subject}, and this model has {declared}, so a default or a \
                 family of your own has changed; load it with the code that saved it, or fit the model again",
                shown(saved)
            ),
        }
    }
}

/// Text from a file, which may be of any length and hold a terminal's escapes.
pub fn shown(text: &str) -> String {
    const MOST_SHOWN: usize = 2000;
    text.chars().filter(|letter| !letter.is_control()).take(MOST_SHOWN).collect()
}
