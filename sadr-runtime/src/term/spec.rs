//! Terms as the macro declares them, before they meet data.

use super::Prior;

/// One term of a predictor.
#[derive(Clone, Copy, Debug)]
pub struct TermSpec {
    /// The term as written, without its options: `s(area)`, `ti(lat, lon)`.
    pub label: &'static str,
    /// What it is.
    pub kind: Kind,
    /// The prior of its smoothing parameters, if it has any.
    pub prior: Prior,
}

/// The kinds of term.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// `x`
    Linear(Linear),
    /// `factor(g)`
    Factor(Factor),
    /// `s(x)`
    Smooth(Smooth),
    /// `cc(x)`
    Cyclic(Cyclic),
    /// `ti(x, z)`
    Interaction(Interaction),
    /// `re(g)`
    RandomEffect(RandomEffect),
}

/// `x`: a straight line in a column.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Linear {
    /// The column of numbers.
    pub column: &'static str,
}

/// `factor(g)`: an unpenalised effect of each level against the first.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Factor {
    /// The column of levels.
    pub column: &'static str,
}

/// `s(x)`: a penalised cubic spline.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Smooth {
    /// The column of numbers.
    pub column: &'static str,
    /// Basis functions before the constraint.
    pub k: usize,
}

/// `cc(x)`: a penalised cubic spline that repeats.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cyclic {
    /// The column of numbers.
    pub column: &'static str,
    /// Basis functions before the constraint.
    pub k: usize,
    /// The start and end of one cycle.
    pub period: (f64, f64),
}

/// `ti(x, z)`: a smooth interaction without its main effects.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Interaction {
    /// The splines whose product it is.
    pub margins: &'static [Smooth],
}

/// `re(g)`: a Gaussian random effect of each level.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RandomEffect {
    /// The column of levels.
    pub column: &'static str,
}

// Constructors for the macro, which has checked the values.
#[doc(hidden)]
impl Linear {
    pub const fn new(column: &'static str) -> Self {
        Self { column }
    }
}

#[doc(hidden)]
impl Factor {
    pub const fn new(column: &'static str) -> Self {
        Self { column }
    }
}

#[doc(hidden)]
impl Smooth {
    pub const fn new(column: &'static str, k: usize) -> Self {
        Self { column, k }
    }
}

#[doc(hidden)]
impl Cyclic {
    pub const fn new(column: &'static str, k: usize, period: (f64, f64)) -> Self {
        Self { column, k, period }
    }
}

#[doc(hidden)]
impl Interaction {
    pub const fn new(margins: &'static [Smooth]) -> Self {
        Self { margins }
    }
}

#[doc(hidden)]
impl RandomEffect {
    pub const fn new(column: &'static str) -> Self {
        Self { column }
    }
}
