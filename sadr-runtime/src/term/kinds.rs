//! The kinds of term that a [`Term`](crate::Term) can be.

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct $name;
    )*};
}

kinds! {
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
    /// `re(g)`: a Gaussian random effect of each level.
    RandomEffect,
    /// `mrf(region)`: an effect of each region that is drawn towards those of its neighbours.
    MarkovField,
    /// `gp(x, y)`: a low-rank kriging surface.
    Kriging,
    /// `ridge(a, b, c)`: straight lines that are shrunk together.
    Ridge,
    /// `custom(x, basis = Type)`: a [`CustomBasis`](crate::CustomBasis).
    Custom,
}
