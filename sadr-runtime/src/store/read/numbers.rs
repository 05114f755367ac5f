//! Saved numbers, held to their shapes.

use crate::algebra::Symmetric;
use crate::design::Layout;
use crate::math::{Matrix, Vector};
use crate::posterior::FactorSums;
use crate::store::refusal::{Result, require};
use crate::store::values::{self, Numbers};

/// A saved count, which saturates where `usize` is too narrow for it.
pub fn count(saved: u64) -> usize {
    saved.try_into().unwrap_or(usize::MAX)
}

pub fn sums(saved: values::Sums, layout: &Layout) -> Result<FactorSums> {
    Ok(FactorSums {
        precision: arrow(saved.precision, layout)?,
        shift: vector(saved.shift, layout.coefficients())?,
    })
}

pub fn arrow(parts: values::Arrow, layout: &Layout) -> Result<Symmetric> {
    Symmetric::from_parts(parts, &layout.pattern, matrix)
}

pub fn matrix(entries: Numbers, rows: usize, columns: usize) -> Result<Matrix> {
    Ok(Matrix::from_vec(rows, columns, finite(entries, rows.saturating_mul(columns))?))
}

pub fn vector(entries: Numbers, length: usize) -> Result<Vector> {
    finite(entries, length).map(Vector::from_vec)
}

pub fn finite(entries: Numbers, length: usize) -> Result<Numbers> {
    require(entries.len() == length && entries.iter().all(|entry| entry.is_finite()))?;
    Ok(entries)
}
