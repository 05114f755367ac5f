//! A prior precision that is diagonal: Σ λⱼ² diag(spectrumⱼ) + diag(fixed).

use std::f64::consts::TAU;

use crate::math::Vector;

#[derive(Clone, Debug)]
pub struct Spectra {
    /// One for each smoothing parameter, of which there may be none.
    pub scaled: Vec<Vector>,
    /// It is zero wherever a spectrum is not.
    pub fixed: Vector,
    rank: usize,
    /// The part of the normalising constant that is free of τ.
    ln_constant: f64,
}

impl Spectra {
    pub fn new(scaled: Vec<Vector>, fixed: Vector) -> Self {
        let total = scaled.iter().fold(Vector::zeros(fixed.len()), |total, own| total + own);
        let rank = total.iter().filter(|&&k| k > 0.0).count();
        let of_scaled = if scaled.len() == 1 { half_ln_determinant(&total) } else { 0.0 };
        let proper = rank + fixed.iter().filter(|&&k| k > 0.0).count();
        let ln_constant = of_scaled + half_ln_determinant(&fixed) - 0.5 * proper as f64 * TAU.ln();
        Self { scaled, fixed, rank, ln_constant }
    }

    /// Gives each flat coefficient a Normal prior of this precision.
    pub fn restrain(&mut self, precision: f64) {
        for at in 0..self.fixed.len() {
            if self.is_flat(at) {
                self.fixed[at] = precision;
                self.ln_constant += 0.5 * (precision / TAU).ln();
            }
        }
    }

    pub fn is_flat(&self, coefficient: usize) -> bool {
        self.scaled.iter().chain([&self.fixed]).all(|spectrum| spectrum[coefficient] == 0.0)
    }

    pub fn diagonal(&self, tau: &[f64]) -> Vector {
        self.add_scaled(self.fixed.clone(), tau)
    }

    /// The log of the Gaussian's normalising constant.
    pub fn ln_normaliser(&self, tau: &[f64]) -> f64 {
        let of_tau = match tau {
            [tau] => self.rank as f64 * tau,
            _ => half_ln_determinant(&self.add_scaled(Vector::zeros(self.fixed.len()), tau)),
        };
        of_tau + self.ln_constant
    }

    /// The derivative of [`Self::ln_normaliser`] in one τ.
    pub fn slope(&self, tau: &[f64], which: usize) -> f64 {
        let share = |own: f64, total: f64| if total > 0.0 { own / total } else { 0.0 };
        (2.0 * tau[which]).exp() * self.scaled[which].zip_map(&self.diagonal(tau), share).sum()
    }

    fn add_scaled(&self, mut diagonal: Vector, tau: &[f64]) -> Vector {
        for (spectrum, tau) in self.scaled.iter().zip(tau) {
            diagonal.axpy((2.0 * tau).exp(), spectrum, 1.0);
        }
        diagonal
    }
}

/// Half the log of the product of the entries that are not zero.
fn half_ln_determinant(diagonal: &Vector) -> f64 {
    diagonal.iter().filter(|&&k| k > 0.0).map(|k| 0.5 * k.ln()).sum()
}
