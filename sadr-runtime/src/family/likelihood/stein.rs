//! The error of a row's quadrature, from the evaluations that it has already made.
//!
//! For predictors m + Lz with a standard normal z, Stein's identity is E[∇f zᵀ] = E[∇²f], with the
//! derivatives in z. A rule breaks it by a multiple of the first derivative that it cannot integrate.
//! So the discrepancy between the two sides estimates the rule's error, axis by axis, in nats.

use crate::math::{CHUNK, MAX_VARIABLES, Strip, pair_count, pair_index, vectorised};

/// How far a chunk's rows break the identity. Matrices are packed lower triangles.
pub struct Discrepancies {
    /// The rule's E[z_b ∂f/∂η_p] at (p, b), which the quadrature fills.
    pub moments: Vec<Strip>,
    /// E[∇f zᵀ] − E[∇²f]
    entries: Vec<Strip>,
    /// H L, a column at a time.
    column: Vec<Strip>,
    /// The sum of the sizes of the entries, and the same for E[∇²f].
    pub error: Strip,
    pub curvature: Strip,
}

impl Discrepancies {
    /// With no parameters, it asks the quadrature for nothing.
    pub fn new(parameters: usize) -> Self {
        let strips = |count| vec![Strip::ZERO; count];
        Self {
            moments: strips(pair_count(parameters)),
            entries: strips(pair_count(parameters)),
            column: strips(parameters),
            error: Strip::ZERO,
            curvature: Strip::ZERO,
        }
    }

    /// From each row's Cholesky `factor` L and its expected `hessian` H in the predictors.
    pub fn measure(&mut self, rows: usize, factor: &[Strip], hessian: &[Strip]) {
        measure(self, rows, factor, hessian);
    }

    /// The part of a row's error that the nodes along each axis cause.
    pub fn by_axis(&self, row: usize) -> [f64; MAX_VARIABLES] {
        let size = self.column.len();
        std::array::from_fn(|b| (b..size).map(|a| self.entries[pair_index(a, b)][row].abs()).sum())
    }

    /// Replaces a row's `hessian` by the left side of the identity. That is the exact derivative of the
    /// rule's value in the covariance, and it does not jump where the curvature does.
    pub fn move_to_gradients(&self, row: usize, factor: &[Strip], hessian: &mut [Strip]) {
        let size = self.column.len();
        // Solves Lᵀx = v. An axis without spread has no discrepancy.
        let solve = |mut v: [f64; MAX_VARIABLES]| {
            for a in (0..size).rev() {
                let later: f64 = (a + 1..size).map(|p| factor[pair_index(p, a)][row] * v[p]).sum();
                let pivot = factor[pair_index(a, a)][row];
                v[a] = if pivot > 0.0 { (v[a] - later) / pivot } else { 0.0 };
            }
            v
        };
        let entry = |a: usize, b: usize| {
            if a.max(b) < size { self.entries[pair_index(a, b)][row] } else { 0.0 }
        };
        let halves: [_; MAX_VARIABLES] =
            std::array::from_fn(|b| solve(std::array::from_fn(|a| entry(a, b))));
        for p in 0..size {
            let change = solve(halves.map(|half| half[p]));
            (0..=p).for_each(|q| hessian[pair_index(p, q)][row] += change[q]);
        }
    }
}

vectorised! {
    fn measure(own: &mut Discrepancies, rows: usize, factor: &[Strip], hessian: &[Strip]) {
        let Discrepancies { moments, entries, column, error, curvature } = own;
        let (rows, size) = (rows.min(CHUNK), column.len());
        error[..rows].fill(0.0);
        curvature[..rows].fill(0.0);
        for b in 0..size {
            for (p, column) in column.iter_mut().enumerate().skip(b) {
                column[..rows].fill(0.0);
                for q in b..size {
                    let (left, right) = (&hessian[pair_index(p, q)], &factor[pair_index(q, b)]);
                    for row in 0..rows {
                        column[row] += left[row] * right[row];
                    }
                }
            }
            for a in b..size {
                let (entry, mut whitened) = (&mut entries[pair_index(a, b)], Strip::ZERO);
                entry[..rows].fill(0.0);
                for p in a..size {
                    let (factor, moment) = (&factor[pair_index(p, a)], &moments[pair_index(p, b)]);
                    let column = &column[p];
                    for row in 0..rows {
                        entry[row] += factor[row] * (moment[row] - column[row]);
                        whitened[row] += factor[row] * column[row];
                    }
                }
                for row in 0..rows {
                    error[row] += entry[row].abs();
                    curvature[row] += whitened[row].abs();
                }
            }
        }
    }
}
