//! The kinds of term, with their options.

use std::ops::RangeInclusive;

/// How a model reads a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// As finite numbers.
    Number,
    /// As the names of groups.
    Level,
}

/// Hands the list of all kinds of term to the macro `$then`.
#[macro_export]
macro_rules! with_term_kinds {
    ($then:ident) => {
        $then! {
            /// `x`: a straight line in a column.
            Linear,
            /// `factor(g)`: an effect of each level against a reference level.
            Factor,
            /// `a:b`: the product of columns of numbers or of levels.
            Product,
            /// `offset(x)` or `log_offset(x)`: a column with a coefficient of 1.
            Offset,
            /// `s(x)`: a penalised spline.
            Smooth,
            /// `cc(x)`: a penalised spline that repeats.
            Cyclic,
            /// `ti(x, z)`: a smooth interaction without its main effects.
            Interaction,
            /// `te(x, z)`: a smooth interaction with its main effects.
            Tensor,
            /// `re(g)`: a Gaussian random effect of each level, or of each combination of levels, perhaps with slopes.
            RandomEffect,
            /// `fs(x, g)`: a random curve for each level.
            RandomCurve,
            /// `ar1(t)`: a series that is drawn back towards zero.
            Autoregression,
            /// `rw(t)`: a random walk.
            RandomWalk,
            /// `bym(region)`: an effect of each region that is partly its own and partly its neighbours'.
            Bym,
            /// `spde(x, y)`: a Matérn field on a mesh.
            MaternField,
            /// `mrf(region)`: an effect of each region that is drawn towards those of its neighbours.
            MarkovField,
            /// `gp(x, y)`: a low-rank kriging surface.
            Kriging,
            /// `ridge(a, b, c)`: straight lines that are shrunk together.
            Ridge,
            /// `custom(x, basis = Type)`: a `CustomBasis`.
            Custom,
            /// `nn(x, z, factor(g))`: neural networks for what the other terms leave.
            Network,
        }
    };
}

macro_rules! enumerate {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Kind {
            $($(#[$doc])* $kind,)*
        }
    };
}
with_term_kinds!(enumerate);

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

const SPLINE_OPTIONS: &[&str] = &["k", "degree", "order", "knots", "by", "lambda", "prior"];

#[rustfmt::skip]
pub const FUNCTIONS: &[Function] = &[
    function("s", Kind::Smooth, 1..=1, SPLINE_OPTIONS, "s(x, k = 20)"),
    function("cc", Kind::Cyclic, 1..=1, &["k", "period", "degree", "order", "knots", "by", "lambda", "prior"], "cc(hour, period = (0, 24))"),
    function("ti", Kind::Interaction, 2..=3, SPLINE_OPTIONS, "ti(x, z)"),
    function("te", Kind::Tensor, 2..=3, SPLINE_OPTIONS, "te(x, z)"),
    function("re", Kind::RandomEffect, 1..=1, &["slopes", "by", "prior"], "re(group)"),
    function("fs", Kind::RandomCurve, 2..=2, &["k", "knots", "prior"], "fs(x, group)"),
    function("ar1", Kind::Autoregression, 1..=1, &["by", "prior"], "ar1(t)"),
    function("rw", Kind::RandomWalk, 1..=1, &["by", "prior"], "rw(t)"),
    function("bym", Kind::Bym, 1..=1, &["prior"], "bym(region)"),
    function("mrf", Kind::MarkovField, 1..=1, &["by", "prior"], "mrf(region)"),
    function("spde", Kind::MaternField, 2..=2, &["k", "prior"], "spde(x, y)"),
    function("gp", Kind::Kriging, 1..=3, &["k", "range", "by", "lambda", "prior"], "gp(x, y)"),
    function("ridge", Kind::Ridge, 1..=MAX_DENSE, &["prior"], "ridge(a, b, c)"),
    function("custom", Kind::Custom, 1..=MAX_DENSE, &["basis", "by", "lambda", "prior"], "custom(x, basis = YourType)"),
    function("nn", Kind::Network, 1..=MAX_NETWORK_COLUMNS, &["hidden"], "nn(x, z, factor(g))"),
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
            (Self::MaternField, _) => 500,
            (Self::Tensor, 2) | (Self::RandomCurve, _) => 8,
            _ => 6,
        }
    }
}

/// Where a spline's knots lie.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Placement {
    /// By quantile if even knots would crowd most of the column's values into one interval.
    #[default]
    Auto,
    /// At equal distances.
    Even,
    /// At quantiles of the column's distinct values.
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
/// The most basis functions of one margin, and the most columns of a dense one.
pub const MAX_DENSE: usize = 500;
pub const MAX_INTERACTION_SIZE: usize = 2500;
pub const MAX_FACTORS: usize = 4;
/// Of one `re`. With the intercept, these have 15 sds and correlations.
pub const MAX_SLOPES: usize = 4;
/// Each level's prior is a dense matrix of this many rows.
pub const MAX_CURVE_K: usize = 50;
/// The vertices of a mesh among the rows.
pub const MESH_K_RANGE: RangeInclusive<usize> = 20..=100_000;
pub const MAX_NETWORK_COLUMNS: usize = 200;
/// Each column of an `nn` enters its networks as so many numbers.
pub const EMBEDDING_WIDTH: usize = 4;
pub const DEFAULT_NETWORK_WIDTHS: &[usize] = &[32, 32];
/// In one predictor.
pub const MAX_TERMS: usize = 500;
