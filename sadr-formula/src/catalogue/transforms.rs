//! The functions that a formula can apply to a column.

/// A function of one number, named as in `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    Ln,
    Ln1p,
    Log10,
    Sqrt,
    Pow(f64),
    Exp,
    Abs,
}

impl Transform {
    /// One of each. The power stands for any.
    pub const ALL: &[Self] =
        &[Self::Ln, Self::Ln1p, Self::Log10, Self::Sqrt, Self::Pow(1.0), Self::Exp, Self::Abs];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ln => "ln",
            Self::Ln1p => "ln_1p",
            Self::Log10 => "log10",
            Self::Sqrt => "sqrt",
            Self::Pow(_) => "pow",
            Self::Exp => "exp",
            Self::Abs => "abs",
        }
    }

    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Ln => x.ln(),
            Self::Ln1p => x.ln_1p(),
            Self::Log10 => x.log10(),
            Self::Sqrt => x.sqrt(),
            Self::Pow(power) => x.powf(power),
            Self::Exp => x.exp(),
            Self::Abs => x.abs(),
        }
    }
}
