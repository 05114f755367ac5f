//! The values that a response can take.

use crate::family::Link;
use crate::math::{CHUNK, vectorised};

/// The values that a family's response can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Support {
    /// Any number.
    Real,
    /// Any number above 0.
    Positive,
    /// Any number above 0, and 0 itself with a probability of its own.
    NonNegative,
    /// Any number strictly between 0 and 1.
    Unit,
    /// Any number between 0 and 1, and these two with probabilities of their own.
    ClosedUnit,
    /// 0, 1, 2 and so on.
    Count,
    /// 0 or 1.
    Binary,
    /// A count up to the row's known value.
    #[doc(hidden)]
    Bounded,
}

impl Support {
    /// Whether `y` is possible for some known value.
    #[inline(always)]
    pub(crate) fn contains(self, y: f64) -> bool {
        let finite = y.abs() < f64::INFINITY;
        match self {
            Self::Real => finite,
            Self::Positive => finite & (y > 0.0),
            Self::NonNegative => finite & (y >= 0.0),
            Self::Unit => (y > 0.0) & (y < 1.0),
            Self::ClosedUnit => (0.0..=1.0).contains(&y),
            Self::Count | Self::Bounded => finite & (y >= 0.0) & (y.floor() == y),
            Self::Binary => (y == 0.0) | (y == 1.0),
        }
    }

    pub(crate) fn is_discrete(self) -> bool {
        matches!(self, Self::Count | Self::Binary | Self::Bounded)
    }

    /// The link that opens it out to the whole line, once divided by its supremum if it has one.
    pub(crate) fn link(self) -> Link {
        match self {
            Self::Real => Link::Identity,
            Self::Positive | Self::NonNegative | Self::Count => Link::Log,
            Self::Unit | Self::ClosedUnit | Self::Binary | Self::Bounded => Link::Logit,
        }
    }

    /// The infimum and the supremum.
    pub(crate) fn bounds(self, known: f64) -> (f64, f64) {
        match self {
            Self::Real => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Positive | Self::NonNegative | Self::Count => (0.0, f64::INFINITY),
            Self::Unit | Self::ClosedUnit | Self::Binary => (0.0, 1.0),
            Self::Bounded => (0.0, known),
        }
    }

    /// The event `low` ≤ Y ≤ `high`.
    pub(crate) fn between(self, low: f64, high: f64, known: f64) -> Interval {
        let (lowest, highest) = self.bounds(known);
        let (above, at_most) = match self {
            _ if self.is_discrete() => (low.ceil() - 1.0, high.floor()),
            Self::ClosedUnit if low == 1.0 => (low.next_down(), high),
            _ => (low, high),
        };
        Interval {
            above: if low <= lowest { f64::NEG_INFINITY } else { above.min(highest) },
            at_most: if at_most >= highest { f64::INFINITY } else { at_most },
        }
    }

    /// The index of the first value that is not contained.
    pub(crate) fn first_outside(self, y: &[f64]) -> Option<usize> {
        let start = CHUNK * y.chunks(CHUNK).position(|chunk| count_outside(self, chunk) > 0)?;
        (start..y.len()).find(|&row| !self.contains(y[row]))
    }

    /// The rest of a sentence that begins with `y`, which `family` cannot take.
    pub(crate) fn objection(self, family: &str, y: f64) -> String {
        let requirement = match self {
            Self::Real => "finite",
            Self::Positive => "positive",
            Self::NonNegative => "0 or positive",
            Self::Unit => "strictly between 0 and 1",
            Self::ClosedUnit => "from 0 to 1",
            Self::Count | Self::Bounded => "a count (0, 1, 2, ...)",
            Self::Binary => "0 or 1",
        };
        let alternative = match self {
            Self::Unit | Self::Binary | Self::Bounded if Self::ClosedUnit.contains(y) => {
                "InflatedBeta takes any proportion, 0 and 1 too"
            }
            Self::Binary if Self::Count.contains(y) => "Poisson takes any count",
            Self::Positive if y == 0.0 => "ZeroAdjustedGamma and Tweedie take zeros too",
            _ if Self::Positive.contains(y) => "Gamma takes any positive number",
            _ => "Normal takes any number",
        };
        format!("is not {requirement}, as a response of {family} must be; {alternative}")
    }
}

/// Which side of a value a probability is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tail {
    AtMost,
    Above,
}

impl Tail {
    pub(crate) fn other(self) -> Self {
        match self {
            Self::AtMost => Self::Above,
            Self::Above => Self::AtMost,
        }
    }

    /// The direction in which it lies.
    #[inline(always)]
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::AtMost => -1.0,
            Self::Above => 1.0,
        }
    }

    /// The event that the response is on this side of `y`.
    pub(crate) fn of(self, y: f64) -> Interval {
        match self {
            Self::AtMost => Interval { at_most: y, ..Interval::ALL },
            Self::Above => Interval { above: y, ..Interval::ALL },
        }
    }
}

/// The event `above` < Y ≤ `at_most`. An end that excludes nothing is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub above: f64,
    pub at_most: f64,
}

impl Interval {
    pub const ALL: Self = Self { above: f64::NEG_INFINITY, at_most: f64::INFINITY };

    pub fn within(self, other: Self) -> Self {
        Self { above: self.above.max(other.above), at_most: self.at_most.min(other.at_most) }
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
