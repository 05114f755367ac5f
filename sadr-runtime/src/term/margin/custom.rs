//! A user's own basis and penalty.

use nalgebra::DMatrix;

use super::MAX_DENSE;

/// A basis and a penalty of your own, for the term `custom(x, basis = YourType)`.
///
/// The term's coefficients get the prior precision λ²K, and λ is estimated as for any other term.
/// If the functions can add up to a constant, the term is constrained to sum to zero over the rows.
///
/// A saved fit calls [`evaluate`](Self::evaluate) again when it predicts, so change that only
/// together with the type's name.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// use sadr::{CustomBasis, DMatrix};
///
/// /// A sine and a cosine over the column's range, shrunk alike.
/// struct Harmonic;
///
/// impl CustomBasis for Harmonic {
///     const SIZE: usize = 2;
///
///     fn evaluate(x: &[f64], ranges: &[(f64, f64)], out: &mut [f64]) {
///         let (low, high) = ranges[0];
///         (out[0], out[1]) = (std::f64::consts::TAU * (x[0] - low) / (high - low)).sin_cos();
///     }
///
///     fn penalty() -> DMatrix<f64> {
///         DMatrix::identity(2, 2)
///     }
/// }
///
/// assert!(sadr_model!(y ~ Normal(mu = custom(x, basis = Harmonic))).fit(&data)?.converged());
/// # Ok::<(), sadr::Error>(())
/// ```
pub trait CustomBasis {
    /// The number of basis functions, from 1 to 500.
    const SIZE: usize;

    /// Writes each function's value to `out`, which starts as zeros.
    ///
    /// `x` has a number for each of the term's columns, and `ranges` has the least and the greatest
    /// value that the column had in the rows that were fitted.
    fn evaluate(x: &[f64], ranges: &[(f64, f64)], out: &mut [f64]);

    /// K, which must be `SIZE` × `SIZE`, symmetric, positive semi-definite and not all zero.
    fn penalty() -> DMatrix<f64>;
}

/// A [`CustomBasis`] without its type.
#[derive(Clone, Copy, Debug)]
pub struct CustomSpec {
    pub(crate) size: usize,
    pub(crate) evaluate: Evaluate,
    pub(crate) penalty: fn() -> DMatrix<f64>,
}

type Evaluate = fn(&[f64], &[(f64, f64)], &mut [f64]);

impl CustomSpec {
    /// Does not compile if the size is out of range.
    pub const fn of<B: CustomBasis>() -> Self {
        assert!(1 <= B::SIZE && B::SIZE <= MAX_DENSE, "a `CustomBasis` has a `SIZE` from 1 to 500");
        Self { size: B::SIZE, evaluate: B::evaluate, penalty: B::penalty }
    }

    /// Stands for one whose type is not at hand, in a fit that is only summarised.
    pub(crate) fn unknown() -> Self {
        Self { size: 0, evaluate: |_, _, out| out.fill(f64::NAN), penalty: || DMatrix::zeros(0, 0) }
    }

    /// The same with the `size` that a saved fit gives, unless it has another.
    pub(crate) fn of_size(self, size: usize) -> Option<Self> {
        (size == self.size || self.size == 0 && (1..=MAX_DENSE).contains(&size))
            .then_some(Self { size, ..self })
    }
}
