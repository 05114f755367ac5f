//! A term's constraint and its prior, in coordinates where every penalty is diagonal.

use std::f64::consts::TAU;

use super::{Basis, Hyperprior, Knots, Prior};
use crate::math::{Matrix, Vector, symmetric_eigen};

/// The Gaussian prior of a term's coefficients, with precision Σ λⱼ² diag(spectrumⱼ).
#[derive(Clone, Debug)]
pub struct Penalty {
    /// One for each smoothing parameter.
    pub spectra: Vec<Vector>,
    pub hyperprior: Hyperprior,
    /// The τ at which the term's typical size is one unit of its predictor.
    pub unit_tau: f64,
    /// The root mean square over the rows of its largest unpenalised column.
    pub flat_size: f64,
    rank: usize,
    /// The part of the normalising constant that is free of τ.
    ln_constant: f64,
}

/// How a term's coefficients relate to its basis, and how they are penalised.
#[derive(Debug, Default)]
pub struct Coordinates {
    /// Orthonormal columns from coefficients to basis functions, where the two differ.
    pub rotation: Option<Matrix>,
    pub penalty: Option<Penalty>,
}

impl Coordinates {
    /// `gram` gives the mean over the rows of xxᵀ in the basis; `unit` is the predictor's.
    /// `None` if the numbers are not finite.
    pub fn new(basis: &Basis, gram: impl Fn() -> Matrix, prior: Prior, unit: f64) -> Option<Self> {
        // B-splines sum to one, so the Gram matrix's row sums are the basis functions' means.
        let (rotation, spectra, gram) = match basis {
            Basis::Spline(spline) => {
                let gram = gram();
                let (rotation, spectrum) = centre(&spline.knots, gram.column_sum())?;
                (rotation, vec![spectrum], gram)
            }
            Basis::Tensor([first, second]) => {
                let gram = gram();
                let shape = (second.knots.size(), first.knots.size());
                let means =
                    Matrix::from_column_slice(shape.0, shape.1, gram.column_sum().as_slice());
                let (left, a) = centre(&first.knots, means.row_sum_tr())?;
                let (right, b) = centre(&second.knots, means.column_sum())?;
                let ones = |like: &Vector| Vector::repeat(like.len(), 1.0);
                (left.kronecker(&right), vec![a.kronecker(&ones(&b)), ones(&a).kronecker(&b)], gram)
            }
            Basis::Indicators(indicators) if indicators.random => {
                let penalty =
                    Penalty::new(vec![Vector::repeat(basis.size(), 1.0)], 1.0, prior, unit);
                return Some(Self { rotation: None, penalty: Some(penalty) });
            }
            _ => return Some(Self::default()),
        };
        let mean_squares = (gram * &rotation).component_mul(&rotation).row_sum_tr();
        let total: Vector = spectra.iter().sum();
        let variance = total.zip_map(&mean_squares, |k, x| if k > 0.0 { x / k } else { 0.0 }).sum();
        // Rows that cannot tell the penalised part from zero leave it a scale all the same.
        let flat_size =
            total.zip_map(&mean_squares, |k, x| if k > 0.0 { 0.0 } else { x }).max().sqrt();
        let penalty =
            Penalty { flat_size, ..Penalty::new(spectra, variance.max(f64::EPSILON), prior, unit) };
        Some(Self { rotation: Some(rotation), penalty: Some(penalty) })
    }
}

/// The paper's QR step, followed by a rotation to the penalty's eigenvectors.
fn centre(knots: &Knots, means: Vector) -> Option<(Matrix, Vector)> {
    let size = knots.size();
    let mut q_transposed = Matrix::identity(size, size);
    means.qr().q_tr_mul(&mut q_transposed);
    let null_transposed = q_transposed.remove_row(0);
    let null = null_transposed.transpose();
    let (mut spectrum, vectors) = symmetric_eigen(null_transposed * knots.penalty() * &null)?;
    spectrum.rows_mut(0, knots.free_directions()).fill(0.0);
    Some((null * vectors, spectrum))
}

impl Penalty {
    /// `variance` is the mean over the rows of the term's prior variance at λ = 1.
    pub fn new(spectra: Vec<Vector>, variance: f64, prior: Prior, unit: f64) -> Self {
        let unit_tau = 0.5 * variance.ln() - unit.ln();
        let total: Vector = spectra.iter().sum();
        let penalised = || total.iter().filter(|&&value| value > 0.0);
        let rank = penalised().count();
        let ln_spectrum = match spectra.len() {
            1 => penalised().map(|value| value.ln()).sum(),
            _ => 0.0,
        };
        let ln_constant = 0.5 * (ln_spectrum - rank as f64 * TAU.ln());
        Self {
            spectra,
            hyperprior: Hyperprior::new(prior, unit_tau),
            unit_tau,
            flat_size: 0.0,
            rank,
            ln_constant,
        }
    }

    /// The diagonal of K(τ).
    pub fn precision(&self, tau: &[f64]) -> Vector {
        self.spectra.iter().zip(tau).map(|(spectrum, tau)| spectrum * (2.0 * tau).exp()).sum()
    }

    /// Whether the prior leaves a coefficient flat.
    pub fn is_flat(&self, coefficient: usize) -> bool {
        self.spectra.iter().all(|spectrum| spectrum[coefficient] == 0.0)
    }

    /// ln p(τ) plus the log normalising constant of p(β | τ).
    pub fn ln_density(&self, tau: &[f64]) -> f64 {
        let half_ln_determinant = match tau {
            [tau] => self.rank as f64 * tau,
            _ => self.precision(tau).iter().filter(|&&k| k > 0.0).map(|k| 0.5 * k.ln()).sum(),
        };
        let hyperprior: f64 = tau.iter().map(|&tau| self.hyperprior.ln_density(tau)).sum();
        hyperprior + half_ln_determinant + self.ln_constant
    }

    /// The derivative of [`Self::ln_density`] in one τ.
    pub fn slope(&self, tau: &[f64], which: usize) -> f64 {
        let share = |own: f64, total: f64| if total > 0.0 { own / total } else { 0.0 };
        let shares = self.spectra[which].zip_map(&self.precision(tau), share).sum();
        self.hyperprior.slope(tau[which]) + (2.0 * tau[which]).exp() * shares
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Spline;

    const PRIOR: Prior = Prior::HalfT(3.0, 2.5);

    #[test]
    fn the_rotation_centres_the_basis_and_diagonalises_the_penalty() {
        for knots in [Knots::open(9, (0.0, 1.0)), Knots::cyclic(6, (0.0, 1.0))] {
            let means = Vector::from_fn(knots.size(), |i, _| 1.0 + i as f64).normalize();
            let (rotation, spectrum) = centre(&knots, means.clone()).unwrap();
            let rotated = rotation.transpose() * knots.penalty() * &rotation;
            assert!(rotation.tr_mul(&means).amax() < 1e-14);
            assert!(rotation.tr_mul(&rotation).is_identity(1e-13));
            assert!((rotated - Matrix::from_diagonal(&spectrum)).amax() < 1e-12);
            assert_eq!(spectrum.iter().filter(|&&k| k < 1e-6).count(), knots.free_directions());
        }
    }

    #[test]
    fn a_tensor_penalty_has_the_slope_of_its_density() {
        let margin = |k| Spline { column: "x", knots: Knots::open(k, (0.0, 1.0)) };
        let basis = Basis::Tensor([margin(5), margin(6)]);
        let coordinates = Coordinates::new(&basis, || Matrix::identity(30, 30) / 30.0, PRIOR, 1.0);
        let penalty = coordinates.unwrap().penalty.unwrap();
        assert_eq!(penalty.rank, 4 * 5 - 1);
        let difference =
            penalty.ln_density(&[0.3, -1.0 + 1e-6]) - penalty.ln_density(&[0.3, -1.0 - 1e-6]);
        assert!((difference / 2e-6 - penalty.slope(&[0.3, -1.0], 1)).abs() < 1e-6);
    }
}
