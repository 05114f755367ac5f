//! The values that a response can take.

use crate::math::{CHUNK, vectorised};

/// Where a family's density is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    Real,
    Positive,
    Count,
    Binary,
}

impl Support {
    #[inline(always)]
    pub fn contains(self, y: f64) -> bool {
        let finite = y.abs() < f64::INFINITY;
        match self {
            Self::Real => finite,
            Self::Positive => finite & (y > 0.0),
            Self::Count => finite & (y >= 0.0) & (y.floor() == y),
            Self::Binary => (y == 0.0) | (y == 1.0),
        }
    }

    pub fn is_discrete(self) -> bool {
        matches!(self, Self::Count | Self::Binary)
    }

    /// The infimum and the supremum.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Real => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Positive | Self::Count => (0.0, f64::INFINITY),
            Self::Binary => (0.0, 1.0),
        }
    }

    /// The index of the first value that is not contained.
    pub fn first_outside(self, y: &[f64]) -> Option<usize> {
        let start = CHUNK * y.chunks(CHUNK).position(|chunk| count_outside(self, chunk) > 0)?;
        (start..y.len()).find(|&row| !self.contains(y[row]))
    }

    /// The rest of a sentence that begins with `y`, which `family` cannot take.
    pub fn objection(self, family: &str, y: f64) -> String {
        if !y.is_finite() {
            return "is not finite, as every response must be; correct or remove the row".into();
        }
        let requirement = match self {
            Self::Real => "finite",
            Self::Positive => "positive",
            Self::Count => "a count (0, 1, 2, ...)",
            Self::Binary => "0 or 1",
        };
        let alternative = if self == Self::Binary && Self::Count.contains(y) {
            "Poisson takes any count"
        } else if Self::Positive.contains(y) {
            "Gamma takes any positive number"
        } else {
            "Normal takes any number"
        };
        format!("is not {requirement}, as a {family} response must be; {alternative}")
    }
}

vectorised! {
    /// Counting vectorises, where a search that stops early would not.
    fn count_outside(support: Support, y: &[f64]) -> usize {
        let mut count = 0_usize;
        for &y in y {
            count = count.wrapping_add(usize::from(!support.contains(y)));
        }
        count
    }
}
