//! The curves of `by = factor(g)`, where there are many. The prior is the dense term's, with its
//! constraints kept as equations rather than rotated away.

use super::intrinsic::Intrinsic;
use crate::algebra::{Constraints, Coupling};
use crate::math::{Matrix, Vector, symmetric_eigen};
use crate::row_store::ColumnStats;
use crate::term::deviations::straight_totals;
use crate::term::roughness::{Defect, Diagonalised, OVERFLOW, Roughness};
use crate::term::{Margin, RowMoments};

/// If the curves `deviate` from a common one, their straight parts sum to zero.
pub(super) fn curves(
    spline: &Margin,
    RowMoments { gram, means, .. }: &RowMoments,
    deviate: bool,
    stats: &ColumnStats,
) -> Result<Intrinsic, Defect> {
    let (roughness, size) = (Roughness::of(spline, stats)?, spline.size());
    let (mut variance, mut ln_determinant) = (0.0, 0.0);
    let (mut equations, mut couplings, mut flat) = (Vec::new(), Vec::new(), Vec::new());
    // Each flat direction, with the first function of its level.
    let mut straight = Vec::<(u32, Vector)>::new();
    for first in (0..means.len() as u32).step_by(size) {
        let own = means.rows(first as usize, size).normalize();
        equations.push((first..).zip(own.iter().copied()).filter(|own| own.1 != 0.0).collect());
        let Diagonalised { rotation, spectrum } = roughness.centre(own)?;
        let squares =
            (gram.columns(first as usize, size) * &rotation).component_mul(&rotation).row_sum();
        for (at, (&k, square)) in spectrum.iter().zip(&squares).enumerate() {
            if k > 0.0 {
                (variance, ln_determinant) = (variance + square / k, ln_determinant + k.ln());
            } else {
                // A line or a parabola is largest at the ends.
                flat.push(first + if at == 0 { 0 } else { size as u32 - at as u32 });
                straight.push((first, rotation.column(at).into()));
            }
        }
        let below = (0..size).flat_map(|j| (j + 1..size).map(move |i| (i, j)));
        couplings.extend(below.filter(|&at| roughness.matrix[at] != 0.0).map(|(i, j)| Coupling {
            between: (first + i as u32, first + j as u32),
            value: roughness.matrix[(i, j)],
        }));
    }
    if deviate && !straight.is_empty() {
        let sums = summing_to_zero(&straight).ok_or(OVERFLOW)?;
        flat.truncate(flat.len() - sums.len());
        equations.extend(sums);
    }
    Ok(Intrinsic {
        diagonal: Vector::from_fn(means.len(), |at, _| roughness.matrix[(at % size, at % size)]),
        couplings,
        constraints: Constraints { equations, anchors: Vec::new() },
        flat,
        ln_determinant,
        typical_size: variance.max(f64::EPSILON).sqrt(),
    })
}

/// Orthonormal equations under which the levels' `straight` parts add up to a constant.
fn summing_to_zero(straight: &[(u32, Vector)]) -> Option<Vec<Vec<(u32, f64)>>> {
    const ROUNDING: f64 = 1e-10;
    let directions =
        Matrix::from_columns(&Vec::from_iter(straight.iter().map(|own| own.1.clone())));
    let totals = straight_totals(&directions, directions.nrows());
    let (squares, shapes) = symmetric_eigen(&totals * totals.transpose())?;
    let equation = |shape: usize| {
        let weights = totals.tr_mul(&shapes.column(shape)).normalize();
        let weighted = Vec::from_iter(straight.iter().zip(&weights));
        let levels = weighted.chunk_by(|a, b| a.0.0 == b.0.0).flat_map(|level| {
            let sum: Vector =
                level.iter().map(|&((_, direction), &weight)| direction * weight).sum();
            (level[0].0.0..).zip(Vec::from(sum.data))
        });
        levels.collect()
    };
    Some(
        (0..squares.len())
            .filter(|&at| squares[at] >= ROUNDING * squares.max())
            .map(equation)
            .collect(),
    )
}
