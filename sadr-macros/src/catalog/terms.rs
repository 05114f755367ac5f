//! The kinds of term and the transforms, with their options.

use std::ops::RangeInclusive;

/// How a term reads a column. The variants are named as in the runtime's `Role`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Number,
    Level,
}

/// The variants are named as the structs in `sadr::term`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Linear,
    Factor,
    Product,
    Offset,
    Smooth,
    Cyclic,
    Interaction,
    Tensor,
    RandomEffect,
    MarkovField,
    Kriging,
    Ridge,
    Custom,
}

/// A term that is written as a call.
pub struct Function {
    pub name: &'static str,
    pub kind: Kind,
    pub columns: RangeInclusive<usize>,
    pub options: &'static [&'static str],
    /// A well-formed use, for messages.
    pub example: &'static str,
}

const fn function(
    name: &'static str,
    kind: Kind,
    columns: RangeInclusive<usize>,
    options: &'static [&'static str],
    example: &'static str,
) -> Function {
    Function { name, kind, columns, options, example }
}

const SPLINE_OPTIONS: &[&str] = &["k", "degree", "order", "knots", "by", "prior"];

#[rustfmt::skip]
pub const FUNCTIONS: &[Function] = &[
    function("s", Kind::Smooth, 1..=1, SPLINE_OPTIONS, "s(x, k = 20)"),
    function("cc", Kind::Cyclic, 1..=1, &["k", "period", "degree", "order", "knots", "by", "prior"], "cc(hour, period = (0, 24))"),
    function("ti", Kind::Interaction, 2..=3, SPLINE_OPTIONS, "ti(x, z)"),
    function("te", Kind::Tensor, 2..=3, SPLINE_OPTIONS, "te(x, z)"),
    function("re", Kind::RandomEffect, 1..=1, &["by", "prior"], "re(group)"),
    function("mrf", Kind::MarkovField, 1..=1, &["by", "prior"], "mrf(region)"),
    function("gp", Kind::Kriging, 1..=3, &["k", "range", "by", "prior"], "gp(x, y)"),
    function("ridge", Kind::Ridge, 1..=MAX_DENSE, &["prior"], "ridge(a, b, c)"),
    function("custom", Kind::Custom, 1..=MAX_DENSE, &["basis", "by", "prior"], "custom(x, basis = YourType)"),
    function("factor", Kind::Factor, 1..=1, &["reference", "prior"], "factor(group)"),
    function("linear", Kind::Linear, 1..=1, &["prior"], "linear(x, prior = Normal(0, 1))"),
    function("offset", Kind::Offset, 1..=1, &[], "offset(x)"),
    function(LOG_OFFSET, Kind::Offset, 1..=1, &[], "log_offset(exposure)"),
];

pub const LOG_OFFSET: &str = "log_offset";

impl Kind {
    /// The `k` of each of a term's `margins`, unless it gives one.
    pub fn default_k(self, margins: usize) -> usize {
        match (self, margins) {
            (Self::Smooth, _) => 20,
            (Self::Cyclic, _) => 12,
            (Self::Kriging, _) => 60,
            (Self::Tensor, 2) => 8,
            _ => 6,
        }
    }
}

/// Each transform's name, and its variant of the runtime's `Transform`.
pub const TRANSFORMS: &[(&str, &str)] = &[
    ("ln", "Ln"),
    ("ln_1p", "Ln1p"),
    ("log10", "Log10"),
    ("sqrt", "Sqrt"),
    (POWER, "Pow"),
    ("exp", "Exp"),
    ("abs", "Abs"),
];

/// The one transform that takes a number as well.
pub const POWER: &str = "pow";

/// Where a spline's knots lie. The variants are named as in the runtime's `Placement`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Placement {
    #[default]
    Auto,
    Even,
    Quantile,
}

impl Placement {
    pub const ALL: [Self; 3] = [Self::Auto, Self::Even, Self::Quantile];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Even => "even",
            Self::Quantile => "quantile",
        }
    }
}

pub const DEFAULT_DEGREE: usize = 3;
pub const DEFAULT_ORDER: usize = 2;
/// The kernels hold four functions at a row.
pub const DEGREE_RANGE: RangeInclusive<usize> = 1..=3;
pub const ORDER_RANGE: RangeInclusive<usize> = 1..=3;

/// A cubic spline needs four functions; a fit's cost grows with the cube of their number.
pub const K_RANGE: RangeInclusive<usize> = 4..=MAX_DENSE;
/// The runtime's `MOST_DENSE`.
pub const MAX_DENSE: usize = 500;
pub const MAX_INTERACTION_SIZE: usize = 2500;
pub const MAX_FACTORS: usize = 4;
/// In one predictor.
pub const MAX_TERMS: usize = 500;
