//! The precision K of the coefficients' prior, as an operator.

use std::ops::Range;

use super::{Constraints, Pattern, Symmetric};
use crate::math::{Matrix, Vector};

/// A precision far above any likelihood's.
pub(super) const IMMOVABLE: f64 = 1e100;

/// A dense term is rotated so that its own part is diagonal. Only sparse terms have couplings.
#[derive(Clone, Debug)]
pub struct PriorPrecision {
    diagonal: Vector,
    couplings: Vec<Coupling>,
    /// A dense coefficient that is known, and its value.
    held: Option<(usize, f64)>,
}

/// An entry off the diagonal, which also stands for its mirror image.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    pub between: (u32, u32),
    pub value: f64,
}

impl PriorPrecision {
    /// The precision of a flat prior.
    pub fn zeros(size: usize) -> Self {
        Self::from_diagonal(Vector::zeros(size))
    }

    pub fn from_diagonal(diagonal: Vector) -> Self {
        Self::sparse(diagonal, Vec::new())
    }

    pub fn sparse(diagonal: Vector, couplings: Vec<Coupling>) -> Self {
        Self { diagonal, couplings, held: None }
    }

    /// The prior of one coefficient that is known. A factor leaves out its dimension, and products
    /// with K ignore it.
    pub fn point_mass(value: f64) -> Self {
        Self { held: Some((0, value)), ..Self::zeros(1) }
    }

    /// The coefficient that has a [`Self::point_mass`], and its value.
    pub fn held(&self) -> Option<(usize, f64)> {
        self.held
    }

    /// Replaces one term's part.
    pub fn set_term(&mut self, coefficients: Range<usize>, own: &Self) {
        let first = coefficients.start;
        self.couplings.retain(|old| !coefficients.contains(&(old.between.0 as usize)));
        self.couplings.extend(own.couplings.iter().map(|&Coupling { between: (i, j), value }| {
            Coupling { between: (i + first as u32, j + first as u32), value }
        }));
        self.held = own.held.map(|(at, value)| (first + at, value)).or(self.held);
        self.diagonal.rows_range_mut(coefficients).copy_from(&own.diagonal);
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.diagonal *= factor;
        self.couplings.iter_mut().for_each(|own| own.value *= factor);
        self
    }

    pub fn plus(mut self, diagonal: &Vector) -> Self {
        self.diagonal += diagonal;
        self
    }

    /// The block for a range of dense coefficients.
    pub fn restricted(&self, coefficients: Range<usize>) -> Self {
        Self::from_diagonal(self.diagonal.rows_range(coefficients).into())
    }

    /// The same, with some coefficients fixed at zero.
    pub fn holding(&self, coefficients: Range<usize>) -> Self {
        let mut held = self.clone();
        held.diagonal.rows_range_mut(coefficients).fill(IMMOVABLE);
        held
    }

    pub fn times(&self, coefficients: &Vector) -> Vector {
        let mut product = self.diagonal.component_mul(coefficients);
        for (i, j, value) in self.off_diagonal() {
            product[i] += value * coefficients[j];
            product[j] += value * coefficients[i];
        }
        product
    }

    /// K times each column.
    pub fn times_columns(&self, coefficients: &Matrix) -> Matrix {
        let mut product = coefficients.clone();
        for mut column in product.column_iter_mut() {
            column.copy_from(&self.times(&column.clone_owned()));
        }
        product
    }

    /// Σ Kᵢⱼ Gᵢⱼ for a symmetric G. It asks for an `entry` of G only where K is not zero.
    pub fn inner_product(&self, entry: impl Fn(usize, usize) -> f64) -> f64 {
        let of_diagonal: f64 = self.on_diagonal().map(|(at, own)| own * entry(at, at)).sum();
        of_diagonal + 2.0 * self.off_diagonal().map(|(i, j, own)| own * entry(i, j)).sum::<f64>()
    }

    /// For a dense term: R times `matrix`, for one R of full rank with RᵀR = K. `first` is the matrix's
    /// row that goes with the first coefficient.
    pub fn root_times(&self, matrix: &Matrix, first: usize) -> Matrix {
        let roots = Vec::from_iter(self.on_diagonal().map(|(at, own)| (first + at, own.sqrt())));
        Matrix::from_fn(roots.len(), matrix.ncols(), |i, j| roots[i].1 * matrix[(roots[i].0, j)])
    }

    /// βᵀKβ
    pub fn quadratic_form(&self, coefficients: &Vector) -> f64 {
        self.times(coefficients).dot(coefficients)
    }

    /// Each coefficient's precision given all the others.
    pub fn diagonal(&self) -> Vector {
        let mut diagonal = self.diagonal.clone();
        self.held.inspect(|&(at, _)| diagonal[at] = IMMOVABLE);
        diagonal
    }

    /// The diagonal of KΣ: for each coefficient, the share of it that the prior determines.
    pub fn shares(&self, covariance: &Symmetric) -> Vector {
        let mut shares = self.diagonal.component_mul(&covariance.diagonal());
        for (i, j, value) in self.off_diagonal() {
            let share = value * covariance.get(i, j);
            shares[i] += share;
            shares[j] += share;
        }
        shares
    }

    /// `dense` plus K's block for as many coefficients.
    pub fn added_to(&self, mut dense: Matrix) -> Matrix {
        dense.set_diagonal(&(dense.diagonal() + self.diagonal.rows(0, dense.nrows())));
        self.held.inspect(|&(at, _)| dense[(at, at)] = IMMOVABLE);
        dense
    }

    /// The pairs of coefficients that it couples.
    pub fn linked(&self) -> impl Iterator<Item = (u32, u32)> {
        self.couplings.iter().map(|own| own.between)
    }

    /// The pattern of one sparse term by itself.
    pub fn pattern(&self, constraints: Constraints) -> Pattern {
        Pattern::sparse(0, self.diagonal.len(), &Vec::from_iter(self.linked()), constraints)
    }

    /// The entries of one triangle, among the coefficients from `first` on.
    pub(super) fn entries_from(&self, first: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let diagonal = (first..self.diagonal.len()).map(|at| (at, at, self.diagonal[at]));
        diagonal.chain(self.off_diagonal())
    }

    fn on_diagonal(&self) -> impl Iterator<Item = (usize, f64)> {
        self.diagonal.iter().copied().enumerate().filter(|&(_, own)| own != 0.0)
    }

    fn off_diagonal(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.couplings.iter().map(|own| (own.between.0 as usize, own.between.1 as usize, own.value))
    }
}
