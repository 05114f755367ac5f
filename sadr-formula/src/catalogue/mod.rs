//! The vocabulary of a formula: families, links, kinds of term, priors and settings, with their
//! defaults and limits.

mod families;
mod links;
mod terms;
mod transforms;

use std::ops::RangeInclusive;

pub use self::families::*;
pub use self::links::*;
pub use self::terms::*;
pub use self::transforms::*;

/// A kind of prior, named as the variant of the runtime's `Prior`.
#[derive(PartialEq)]
pub struct PriorKind {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    /// What the bare name stands for, where it may stand alone.
    pub defaults: Option<&'static [f64]>,
}

pub const DEFAULT_PRIOR: PriorKind = PriorKind {
    name: "HalfT",
    arguments: &["df", "scale"],
    defaults: Some(DEFAULT_PRIOR_ARGUMENTS),
};
pub const DEFAULT_PRIOR_ARGUMENTS: &[f64] = &[3.0, 2.5];

pub const PRIORS: &[PriorKind] = &[
    DEFAULT_PRIOR,
    PriorKind { name: "ExpGamma", arguments: &["a", "b"], defaults: None },
    PriorKind { name: "ScaleDependent", arguments: &["theta"], defaults: None },
    PriorKind { name: "InverseGamma", arguments: &["a", "b"], defaults: None },
    PriorKind { name: "Fixed", arguments: &["lambda"], defaults: None },
];

/// The prior of a coefficient, where the others are priors of a smoothing parameter.
pub const NORMAL_PRIOR: PriorKind =
    PriorKind { name: "Normal", arguments: &["mean", "sd"], defaults: None };

pub const SETTINGS: &[&str] = &[
    "prior",
    "weights",
    "hidden",
    "trials",
    "quantile",
    "classes",
    "event",
    "left_censored",
    "upper",
    "truncated_below",
    "truncated_above",
];

pub const DEFAULT_QUANTILE: f64 = 0.5;
pub const CLASS_RANGE: RangeInclusive<usize> = 2..=12;
/// The parameter whose terms go to each class that has none of its own.
pub const EVERY_CLASS: &str = "eta";

/// Of parentheses. Real declarations have five levels at most, and the parser recurses.
pub const MAX_NESTING: usize = 32;

pub const HIDDEN_RANGE: RangeInclusive<usize> = 1..=1024;
pub const MOST_HIDDEN_LAYERS: usize = 4;
/// The hidden widths that a fit can choose from if none is declared; the first is the default.
pub const DEFAULT_HIDDEN_WIDTHS: &[usize] = &[16, 128];
