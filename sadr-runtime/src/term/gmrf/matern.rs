//! A Matérn field of smoothness 1, as the solution of (κ² − Δ)u = noise on a mesh (Lindgren, Rue and
//! Lindström 2011): `spde`.
//!
//! With the vertices' areas C and the stiffness G, its precision is (κ²C + G) C⁻¹ (κ²C + G) / (4πκ²sd²).
//! The hyperparameters are τ and the log of the range √8 / κ, at which the correlation is 0.14.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::algebra::{Constraints, Coupling, Pattern, PriorPrecision, Symmetric};
use crate::math::Vector;
use crate::term::{Geometry, Hyperprior};

/// The range has the prior of Fuglstad, Simpson, Lindgren and Rue (2019): its inverse is exponential. At
/// this rate, it is below a twentieth of the data's diameter with probability 5 %.
const RATE: f64 = 0.15;

#[derive(Clone, Debug)]
pub struct Matern {
    /// The unit of the range.
    pub diameter: f64,
    areas: Vector,
    /// One triangle of G and of G C⁻¹ G, on the pattern of the second.
    entries: Vec<((u32, u32), [f64; 2])>,
    /// G alone, which gives the determinant.
    stiffness: Symmetric,
}

impl Matern {
    pub fn new(geometry: &Geometry) -> Self {
        let size = geometry.vertices.len();
        let (mut areas, mut rows) = (Vector::zeros(size), vec![BTreeMap::<u32, f64>::new(); size]);
        for (at, vertices) in geometry.triangles.iter().enumerate() {
            let (corners, area) = (geometry.corners(at), geometry.area(at));
            let opposite = |i: usize| {
                [0, 1].map(|axis| corners[(i + 2) % 3][axis] - corners[(i + 1) % 3][axis])
            };
            for (i, &row) in vertices.iter().enumerate() {
                areas[row as usize] += area / 3.0;
                for (j, &column) in vertices.iter().enumerate() {
                    let (a, b) = (opposite(i), opposite(j));
                    *rows[row as usize].entry(column).or_default() +=
                        (a[0] * b[0] + a[1] * b[1]) / (4.0 * area);
                }
            }
        }
        let (mut entries, mut links) = (BTreeMap::<_, [f64; 2]>::new(), Vec::new());
        for (middle, row) in (0..).zip(&rows) {
            for (&i, left) in row {
                if i >= middle {
                    entries.entry((i, middle)).or_default()[0] = *left;
                    links.push((i, middle, *left));
                }
                for (&j, right) in row.range(..=i) {
                    entries.entry((i, j)).or_default()[1] += left * right / areas[middle as usize];
                }
            }
        }
        let pairs = Vec::from_iter(links.iter().map(|&(i, j, _)| (i, j)));
        let mut stiffness =
            Symmetric::zeros(&Pattern::sparse(0, size, &pairs, Constraints::default()));
        links.into_iter().for_each(|(i, j, value)| stiffness.add(i as usize, j as usize, value));
        Self {
            diameter: geometry.diameter,
            areas,
            entries: entries.into_iter().collect(),
            stiffness,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.areas.len()
    }

    pub(super) fn range_prior() -> Hyperprior {
        Hyperprior::Gamma { power: -1.0, shape: 1.0, ln_rate: RATE.ln(), ln_constant: 0.0 }
    }

    pub(super) fn precision(&self, theta: &[f64]) -> PriorPrecision {
        let (kappa_squared, scale) = constants(theta);
        let (mut diagonal, mut couplings) =
            (&self.areas * (scale * kappa_squared * kappa_squared), Vec::new());
        for &(between, [first, second]) in &self.entries {
            let value = scale * (2.0 * kappa_squared * first + second);
            match between {
                (i, j) if i == j => diagonal[i as usize] += value,
                _ => couplings.push(Coupling { between, value }),
            }
        }
        PriorPrecision::sparse(diagonal, couplings)
    }

    /// It is minus infinity where the range is too long for a factor to keep its digits.
    pub(super) fn half_ln_determinant(&self, theta: &[f64]) -> f64 {
        let (kappa_squared, scale) = constants(theta);
        let operator =
            self.stiffness.factorise(&PriorPrecision::from_diagonal(&self.areas * kappa_squared));
        operator.map_or(f64::NEG_INFINITY, |own| own.ln_determinant)
            + 0.5 * self.areas.iter().map(|area| (scale / area).ln()).sum::<f64>()
    }
}

/// κ², and the factor of the whole precision.
fn constants(theta: &[f64]) -> (f64, f64) {
    let kappa_squared = 8.0 * (-2.0 * theta[1]).exp();
    (kappa_squared, (2.0 * theta[0]).exp() / (4.0 * PI * kappa_squared))
}
