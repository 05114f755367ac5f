//! Forward differentiation to second order.

mod functions;

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most variables that a jet may have.
pub const MAX_VARIABLES: usize = 4;

/// A loop from 0 to a constant of at most [`MAX_VARIABLES`], written out. Left to itself the compiler
/// stops unrolling nested loops beyond two variables or so, and the loop around them cannot vectorise.
macro_rules! unrolled {
    ($index:ident < $end:expr => $body:block) => {
        unrolled!($index in [0, 1, 2, 3] < $end => $body)
    };
    // The lower triangle.
    (($p:ident, $q:ident) < $end:expr => $body:block) => {
        unrolled!(($p, $q) in [0 0, 1 0, 1 1, 2 0, 2 1, 2 2, 3 0, 3 1, 3 2, 3 3] < $end => $body)
    };
    // A body under a false `const` is dropped before it reaches the optimiser.
    ($index:ident in [$($value:literal),*] < $end:expr => $body:block) => {{$(
        if const { $value < $end } {
            let $index: usize = $value;
            $body
        }
    )*}};
    (($p:ident, $q:ident) in [$($row:literal $column:literal),*] < $end:expr => $body:block) => {{$(
        if const { $row < $end } {
            let ($p, $q): (usize, usize) = ($row, $column);
            $body
        }
    )*}};
}
pub(crate) use unrolled;

/// A derivative, and whether it is zero whatever the inputs.
///
/// The compiler may not drop a product with 0.0, which could be NaN. It does see which of these
/// vanish once a formula is inlined, and emits only the arithmetic one would write by hand. Those
/// hold −0.0, whose sum with any number it may drop, and nothing here branches: a density unrolls
/// into thousands of these operations, and their form decides how long it takes to compile.
#[derive(Clone, Copy, Debug)]
struct Partial {
    value: f64,
    vanishes: bool,
}

impl Partial {
    const ZERO: Self = Self { value: -0.0, vanishes: true };

    #[inline(always)]
    fn new(value: f64) -> Self {
        Self { value, vanishes: false }
    }

    #[inline(always)]
    fn select(condition: bool, yes: Self, no: Self) -> Self {
        Self {
            value: if condition { yes.value } else { no.value },
            vanishes: yes.vanishes & no.vanishes,
        }
    }
}

impl Add for Partial {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, vanishes: self.vanishes & other.vanishes }
    }
}

impl Mul for Partial {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let vanishes = self.vanishes | other.vanishes;
        Self { value: if vanishes { -0.0 } else { self.value * other.value }, vanishes }
    }
}

impl Mul<f64> for Partial {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { value: if self.vanishes { -0.0 } else { self.value * factor }, ..self }
    }
}

/// A number with its gradient and Hessian in `P` variables, in which a family's log-density is
/// written. Jets and `f64`s mix in `+`, `-`, `*` and `/`.
///
/// Everything is inlined, so entries that are never read cost nothing: a caller who wants only the
/// gradient does not pay for the Hessian.
#[derive(Clone, Copy, Debug)]
pub struct Jet<const P: usize> {
    value: f64,
    gradient: [Partial; P],
    /// Only the lower triangle is used.
    hessian: [[Partial; P]; P],
}

impl<const P: usize> Jet<P> {
    /// A number that depends on none of the variables.
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        const { assert!(P <= MAX_VARIABLES) };
        Self { value, gradient: [Partial::ZERO; P], hessian: [[Partial::ZERO; P]; P] }
    }

    /// `array::map` would not always be inlined into a vector loop.
    #[inline(always)]
    pub(crate) fn constants(values: [f64; P]) -> [Self; P] {
        let mut constants = [Self::constant(0.0); P];
        unrolled!(p < P => { constants[p].value = values[p] });
        constants
    }

    /// The `P` variables, at these values.
    #[inline(always)]
    pub(crate) fn variables(values: [f64; P]) -> [Self; P] {
        let mut variables = [Self::constant(0.0); P];
        unrolled!(p < P => {
            variables[p].value = values[p];
            variables[p].gradient[p] = Partial::new(1.0);
        });
        variables
    }

    /// The number itself.
    #[inline(always)]
    pub fn value(&self) -> f64 {
        self.value
    }

    #[inline(always)]
    pub(crate) fn gradient(&self, p: usize) -> f64 {
        self.gradient[p].value
    }

    #[inline(always)]
    pub(crate) fn hessian(&self, p: usize, q: usize) -> f64 {
        self.hessian[p.max(q)][p.min(q)].value
    }

    /// f(self), given f and its two derivatives at this value.
    #[inline(always)]
    pub fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        let mut result = (self * slope).with_value(value);
        let bent = (self * curvature).gradient;
        unrolled!((p, q) < P => { result.hessian[p][q] = result.hessian[p][q] + bent[p] * self.gradient[q] });
        result
    }

    /// f(x, y), given f, f_x, f_y, f_xx, f_xy and f_yy at their values.
    #[inline(always)]
    pub(crate) fn chain_pair([x, y]: [Self; 2], [value, dx, dy, dxx, dxy, dyy]: [f64; 6]) -> Self {
        let mut result = (x * dx + y * dy).with_value(value);
        let (along_x, along_y) = ((x * dxx + y * dxy).gradient, (x * dxy + y * dyy).gradient);
        unrolled!((p, q) < P => {
            result.hessian[p][q] = result.hessian[p][q] + (along_x[p] * x.gradient[q] + along_y[p] * y.gradient[q]);
        });
        result
    }

    /// `yes` if `condition` holds and otherwise `no`. Unlike `if`, it keeps a loop vectorised.
    #[inline(always)]
    pub fn select(condition: bool, yes: Self, no: Self) -> Self {
        let mut chosen = Self::constant(if condition { yes.value } else { no.value });
        unrolled!(p < P => { chosen.gradient[p] = Partial::select(condition, yes.gradient[p], no.gradient[p]) });
        unrolled!((p, q) < P => { chosen.hessian[p][q] = Partial::select(condition, yes.hessian[p][q], no.hessian[p][q]) });
        chosen
    }

    #[inline(always)]
    fn with_value(mut self, value: f64) -> Self {
        self.value = value;
        self
    }
}

/// An operator, given as a function of its two sides.
macro_rules! operators {
    ($($operator:ident $method:ident($a:ident: $left:ty, $b:ident: $right:ty) $body:block)*) => {$(
        impl<const P: usize> $operator<$right> for $left {
            type Output = Jet<P>;

            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl)]
            fn $method(self, $b: $right) -> Jet<P> {
                let $a = self;
                $body
            }
        }
    )*};
}

// A plain number is not made into a jet first: the code would be the same, but slower to compile.
operators! {
    Add add(a: Jet<P>, b: Jet<P>) {
        let mut sum = a + b.value;
        unrolled!(p < P => { sum.gradient[p] = a.gradient[p] + b.gradient[p] });
        unrolled!((p, q) < P => { sum.hessian[p][q] = a.hessian[p][q] + b.hessian[p][q] });
        sum
    }
    Mul mul(a: Jet<P>, b: f64) {
        let mut product = a.with_value(a.value * b);
        unrolled!(p < P => { product.gradient[p] = a.gradient[p] * b });
        unrolled!((p, q) < P => { product.hessian[p][q] = a.hessian[p][q] * b });
        product
    }
    Mul mul(a: Jet<P>, b: Jet<P>) {
        let mut product = (a * b.value + b * a.value).with_value(a.value * b.value);
        unrolled!((p, q) < P => {
            let crossed = a.gradient[p] * b.gradient[q] + a.gradient[q] * b.gradient[p];
            product.hessian[p][q] = product.hessian[p][q] + crossed;
        });
        product
    }
    Add add(a: Jet<P>, b: f64) { a.with_value(a.value + b) }
    Add add(a: f64, b: Jet<P>) { b + a }
    Sub sub(a: Jet<P>, b: Jet<P>) { a + -b }
    Sub sub(a: Jet<P>, b: f64) { a + -b }
    Sub sub(a: f64, b: Jet<P>) { -b + a }
    Mul mul(a: f64, b: Jet<P>) { b * a }
    Div div(a: Jet<P>, b: Jet<P>) { a * b.recip() }
    Div div(a: Jet<P>, b: f64) { a * b.recip() }
    Div div(a: f64, b: Jet<P>) { b.recip() * a }
}

impl<const P: usize> Neg for Jet<P> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differentiates_a_polynomial_exactly() {
        let [x, y, z] = Jet::variables([2.0, 3.0, 5.0]);
        let f = x.square() * y - 4.0 * y * z + (1.0 - z);
        assert_eq!(f.value(), -52.0);
        assert_eq!([0, 1, 2].map(|p| f.gradient(p)), [12.0, -16.0, -13.0]);
        assert_eq!(
            [0, 1, 2].map(|p| [0, 1, 2].map(|q| f.hessian(p, q))),
            [[6.0, 4.0, 0.0], [4.0, 0.0, -4.0], [0.0, -4.0, 0.0]]
        );
    }

    #[test]
    fn an_overflow_in_one_variable_spares_the_other() {
        let [x, y] = Jet::variables([800.0, 1.0]);
        let f = x.exp() + y.square();
        assert_eq!([f.gradient(1), f.hessian(1, 0), f.hessian(1, 1)], [2.0, 0.0, 2.0]);
    }
}
