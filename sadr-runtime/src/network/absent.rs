//! What the macro's expansion names, in a build without dfdx.

/// Stands for dfdx's linear layer.
#[derive(Debug)]
pub struct Linear<const I: usize, const O: usize>;

/// Stands for dfdx's activation.
#[derive(Debug)]
pub struct ReLU;

/// Stands for an amortizer, which this build cannot train.
#[derive(Clone, Copy, Debug)]
pub struct Shape;

impl Shape {
    pub(crate) const UNKNOWN: Self = Self;

    /// That of a module with one hidden layer.
    pub const fn fused<M>() -> Self {
        Self
    }

    /// That of any module.
    pub const fn taped<M>() -> Self {
        Self
    }
}
