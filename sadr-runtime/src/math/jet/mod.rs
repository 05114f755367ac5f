//! Forward differentiation to second order.

mod functions;

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most variables that a jet may have.
pub const MAX_VARIABLES: usize = 4;

/// A loop from 0 to at most [`MAX_VARIABLES`], written out. Left to itself the compiler stops
/// unrolling nested loops beyond two variables or so, and the loop around them cannot vectorise.
macro_rules! unrolled {
    ($index:ident < $end:expr => $body:block) => {
        unrolled!($index in [0, 1, 2, 3] < $end => $body)
    };
    ($index:ident in [$($value:literal),*] < $end:expr => $body:block) => {{$(
        let $index: usize = $value;
        if $index < $end $body
    )*}};
}
pub(crate) use unrolled;

/// A derivative, or `None` where it is zero whatever the inputs.
///
/// The compiler may not drop a product with 0.0, which could be NaN. It does see which of these
/// are `None` once a formula is inlined, and emits only the arithmetic one would write by hand.
#[derive(Clone, Copy, Debug)]
struct Partial(Option<f64>);

impl Partial {
    const ZERO: Self = Self(None);

    #[inline(always)]
    fn select(condition: bool, yes: Self, no: Self) -> Self {
        match (yes.0, no.0) {
            (None, None) => Self::ZERO,
            (yes, no) => Self(Some(if condition { yes.unwrap_or(0.0) } else { no.unwrap_or(0.0) })),
        }
    }
}

impl Add for Partial {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        match (self.0, other.0) {
            (Some(a), Some(b)) => Self(Some(a + b)),
            (Some(_), None) => self,
            (None, _) => other,
        }
    }
}

impl Mul for Partial {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        match (self.0, other.0) {
            (Some(a), Some(b)) => Self(Some(a * b)),
            _ => Self::ZERO,
        }
    }
}

impl Mul<f64> for Partial {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self(Some(factor))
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

    /// The `P` variables, at these values.
    #[inline(always)]
    pub(crate) fn variables(values: [f64; P]) -> [Self; P] {
        let mut variables = [Self::constant(0.0); P];
        unrolled!(p < P => {
            variables[p].value = values[p];
            variables[p].gradient[p] = Partial(Some(1.0));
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
        self.gradient[p].0.unwrap_or(0.0)
    }

    #[inline(always)]
    pub(crate) fn hessian(&self, p: usize, q: usize) -> f64 {
        self.hessian[p.max(q)][p.min(q)].0.unwrap_or(0.0)
    }

    /// f(self), given f and its two derivatives at this value.
    #[inline(always)]
    pub fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        let mut result = Self::constant(value);
        unrolled!(p < P => {
            result.gradient[p] = self.gradient[p] * slope;
            unrolled!(q < p + 1 => {
                result.hessian[p][q] =
                    self.hessian[p][q] * slope + self.gradient[p] * curvature * self.gradient[q];
            });
        });
        result
    }

    /// f(x, y), given f, f_x, f_y, f_xx, f_xy and f_yy at their values.
    #[inline(always)]
    pub(crate) fn chain_pair([x, y]: [Self; 2], [value, dx, dy, dxx, dxy, dyy]: [f64; 6]) -> Self {
        let mut result = Self::constant(value);
        unrolled!(p < P => {
            let (of_x, of_y) = (x.gradient[p], y.gradient[p]);
            let (along_x, along_y) = (of_x * dxx + of_y * dxy, of_x * dxy + of_y * dyy);
            result.gradient[p] = of_x * dx + of_y * dy;
            unrolled!(q < p + 1 => {
                result.hessian[p][q] = (x.hessian[p][q] * dx + y.hessian[p][q] * dy)
                    + (along_x * x.gradient[q] + along_y * y.gradient[q]);
            });
        });
        result
    }

    /// `yes` if `condition` holds and otherwise `no`. Unlike `if`, it keeps a loop vectorised.
    #[inline(always)]
    pub fn select(condition: bool, yes: Self, no: Self) -> Self {
        let mut chosen = Self::constant(if condition { yes.value } else { no.value });
        unrolled!(p < P => {
            chosen.gradient[p] = Partial::select(condition, yes.gradient[p], no.gradient[p]);
            unrolled!(q < p + 1 => {
                chosen.hessian[p][q] = Partial::select(condition, yes.hessian[p][q], no.hessian[p][q]);
            });
        });
        chosen
    }
}

impl<const P: usize> Add for Jet<P> {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        self.value += other.value;
        unrolled!(p < P => {
            self.gradient[p] = self.gradient[p] + other.gradient[p];
            unrolled!(q < p + 1 => {
                self.hessian[p][q] = self.hessian[p][q] + other.hessian[p][q];
            });
        });
        self
    }
}

impl<const P: usize> Mul for Jet<P> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = Self::constant(self.value * other.value);
        unrolled!(p < P => {
            product.gradient[p] = self.gradient[p] * other.value + other.gradient[p] * self.value;
            unrolled!(q < p + 1 => {
                product.hessian[p][q] = (self.hessian[p][q] * other.value
                    + other.hessian[p][q] * self.value)
                    + (self.gradient[p] * other.gradient[q] + self.gradient[q] * other.gradient[p]);
            });
        });
        product
    }
}

impl<const P: usize> Neg for Jet<P> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const P: usize> Sub for Jet<P> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<const P: usize> Div for Jet<P> {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl)]
    fn div(self, other: Self) -> Self {
        self * other.recip()
    }
}

/// Lets a plain number stand on either side of an operator.
macro_rules! with_numbers {
    ($($operator:ident $method:ident),*) => {$(
        impl<const P: usize> $operator<f64> for Jet<P> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, number: f64) -> Self {
                self.$method(Self::constant(number))
            }
        }

        impl<const P: usize> $operator<Jet<P>> for f64 {
            type Output = Jet<P>;

            #[inline(always)]
            fn $method(self, jet: Jet<P>) -> Jet<P> {
                Jet::constant(self).$method(jet)
            }
        }
    )*};
}
with_numbers!(Add add, Sub sub, Mul mul, Div div);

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
