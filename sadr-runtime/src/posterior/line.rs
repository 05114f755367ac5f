//! The posterior along one τ, with the others held at a centre.
//!
//! With β integrated out, ln q(τ) = ln p(τ) + ½ln|K(τ)|₊ − ½ln|Λ| + ½bᵀΛ⁻¹b up to a constant. A
//! line integrates that numerically, so it keeps the skew and the long tail that a Gaussian q(τ)
//! misses where a term is nearly straight.

use super::smoothing::FreeTau;
use super::{Conditional, FactorSums, Marginal};
use crate::math::{Arrow, Matrix, Vector, symmetric_eigen};

/// Up to this many coefficients, one eigendecomposition is cheaper than a factorisation per node.
const LARGEST_SPECTRAL_TERM: usize = 100;

/// The point from which every line starts.
pub struct Centre<'a> {
    pub sums: &'a FactorSums,
    pub tau: &'a [f64],
    pub conditional: &'a Conditional,
    /// The head of its covariance.
    pub covariance: &'a Matrix,
}

pub struct Line {
    pub marginal: Marginal,
    /// ln ∫ q(τ) / q(centre) dτ
    pub ln_mass: f64,
    pub spread: Spread,
}

/// What averaging along a line does to the coefficients' moments at the centre.
pub enum Spread {
    /// The head's mean moves by `directions · shift`, and its covariance by `directions ·
    /// widening · directionsᵀ`; the tail follows the head.
    Head { directions: Matrix, shift: Vector, widening: Matrix },
    /// The mixture's components and their weights.
    Mixture(Vec<(f64, Conditional)>),
}

impl Line {
    /// `width` is a guess at the sd.
    pub fn new(centre: &Centre<'_>, free: FreeTau<'_>, width: f64) -> Option<Self> {
        let coefficients = &free.owner.term.coefficients;
        if coefficients.end <= centre.covariance.nrows()
            && coefficients.len() <= LARGEST_SPECTRAL_TERM
        {
            Self::spectral(centre, free, width)
        } else {
            Self::refactorised(centre, free, width)
        }
    }

    /// Moving τ scales the term's penalty by some ρ. In the directions that diagonalise both that
    /// penalty and the term's covariance, each variance and mean is a simple function of ρ.
    pub fn spectral(centre: &Centre<'_>, free: FreeTau<'_>, width: f64) -> Option<Self> {
        let (start, origin) = (free.owner.term.coefficients.start, centre.tau[free.index]);
        let penalised = free.spectrum().iter().enumerate().filter(|(_, k)| **k > 0.0);
        let (indices, roots): (Vec<_>, Vec<_>) =
            penalised.map(|(at, k)| (start + at, origin.exp() * k.sqrt())).unzip();
        let roots = Vector::from_vec(roots);
        let mut scaled = centre.covariance.select_columns(&indices);
        scaled.column_iter_mut().zip(&roots).for_each(|(mut column, &root)| column *= root);
        let own =
            Matrix::from_fn(roots.len(), roots.len(), |i, j| roots[i] * scaled[(indices[i], j)]);
        let (variances, vectors) = symmetric_eigen(own)?;
        let means =
            vectors.tr_mul(&centre.conditional.mean.select_rows(&indices).component_mul(&roots));
        // A variance above the prior's comes from negative curvature, which holds only near the
        // centre. Scaling that direction's penalty more gently keeps the integrand bounded.
        let rates = variances.map(|variance| (2.0 * variance - 1.0).max(1.0).recip());
        let growth = |i: usize, excess: f64| 1.0 + excess * rates[i] * variances[i].max(0.0);

        let mut prior = OwnPrior::new(centre, free);
        let grid = Grid::walk(origin, width, FINE, |tau| {
            let excess = (2.0 * (tau - origin)).exp_m1();
            let (mut misfit, mut determinant) = (0.0, 1.0);
            for (i, mean) in means.iter().enumerate() {
                let growth = growth(i, excess);
                misfit += excess * rates[i] * mean * mean / growth;
                determinant *= growth;
                // One logarithm serves several factors, as long as their product cannot overflow.
                if i % 16 == 15 {
                    misfit += std::mem::replace(&mut determinant, 1.0).ln();
                }
            }
            Some((prior.ln_ratio(tau) - 0.5 * (misfit + determinant.ln()), excess))
        })?;

        let pull =
            |i: usize, node: usize| grid.nodes[node].1 * rates[i] / growth(i, grid.nodes[node].1);
        let mut pulls = Matrix::from_fn(means.len(), grid.nodes.len(), pull);
        let mean_pull =
            &pulls * Vector::from_iterator(grid.nodes.len(), grid.nodes.iter().map(|node| node.0));
        for (mut column, (weight, _)) in pulls.column_iter_mut().zip(&grid.nodes) {
            let root = weight.sqrt();
            column.zip_zip_apply(&mean_pull, &means, |pull, average, mean| {
                *pull = (*pull - average) * mean * root
            });
        }
        let widening = &pulls * pulls.transpose() - Matrix::from_diagonal(&mean_pull);
        let spread = Spread::Head {
            directions: scaled * vectors,
            shift: -mean_pull.component_mul(&means),
            widening,
        };
        Some(Self { marginal: grid.marginal, ln_mass: grid.ln_mass, spread })
    }

    /// Factorises Λ anew at each of a few nodes.
    pub fn refactorised(centre: &Centre<'_>, free: FreeTau<'_>, width: f64) -> Option<Self> {
        let (base, origin) = (centre.conditional, centre.tau[free.index]);
        let range = &free.owner.term.coefficients;
        let mut prior = OwnPrior::new(centre, free);
        let grid = Grid::walk(origin, width, COARSE, |tau| {
            let ln_prior = prior.ln_ratio(tau);
            let mut penalty = base.penalty.clone();
            penalty
                .rows_range_mut(range.clone())
                .copy_from(&free.owner.penalty.precision(&prior.tau));
            let moved = Conditional::new(centre.sums, penalty)?;
            // bᵀ(m − m₀), in a form that does not subtract large numbers.
            let fit = -(&moved.penalty - &base.penalty).component_mul(&base.mean).dot(&moved.mean);
            let ln_volume = base.factor.ln_determinant - moved.factor.ln_determinant;
            Some((ln_prior + 0.5 * (fit + ln_volume), moved))
        })?;
        Some(Self {
            marginal: grid.marginal,
            ln_mass: grid.ln_mass,
            spread: Spread::Mixture(grid.nodes),
        })
    }
}

/// The mean and covariance of a mixture.
pub fn mixture_moments(components: &[(f64, Conditional)], like: &Arrow) -> (Vector, Arrow) {
    let mean: Vector = components.iter().map(|(weight, part)| &part.mean * *weight).sum();
    let mut covariance = Arrow::zeros(like.head.nrows(), like.tail);
    for (weight, part) in components {
        covariance.blend(1.0, *weight, &part.covariance());
        covariance.add_outer(*weight, &(&part.mean - &mean));
    }
    (mean, covariance)
}

/// The prior's part of a line's density, relative to the centre.
struct OwnPrior<'a> {
    free: FreeTau<'a>,
    /// The term's own τ at the last node.
    tau: Vec<f64>,
    at_centre: f64,
}

impl<'a> OwnPrior<'a> {
    fn new(centre: &Centre<'_>, free: FreeTau<'a>) -> Self {
        let tau = centre.tau[free.owner.taus.clone()].to_vec();
        Self { free, at_centre: free.owner.penalty.ln_density(&tau), tau }
    }

    fn ln_ratio(&mut self, tau: f64) -> f64 {
        self.tau[self.free.own_index()] = tau;
        self.free.owner.penalty.ln_density(&self.tau) - self.at_centre
    }
}

/// The trapezoid rule on nodes that spread out like sinh, walked outward until the density fades.
struct Grid<T> {
    /// Weights that sum to one, each with what its node computed.
    nodes: Vec<(f64, T)>,
    marginal: Marginal,
    ln_mass: f64,
}

#[derive(Clone, Copy)]
struct Resolution {
    /// Between the nodes nearest the centre, in sds.
    spacing: f64,
    /// The fall in log-density at which the walk ends.
    depth: f64,
}

const FINE: Resolution = Resolution { spacing: 0.4, depth: 12.0 };
const COARSE: Resolution = Resolution { spacing: 1.0, depth: 8.0 };

impl<T> Grid<T> {
    /// The nodes are about evenly spaced within this many sds of the centre.
    const EVEN_REACH: f64 = 4.0;
    /// However wide q(τ) is, it can fall off towards rough terms over a few times this distance.
    const WIDEST_SPACING: f64 = 0.3;
    /// Beyond this distance in τ, the factorisation at the centre has no digits left to say more.
    const FURTHEST: f64 = 12.0;

    fn walk(
        origin: f64,
        width: f64,
        resolution: Resolution,
        mut at: impl FnMut(f64) -> Option<(f64, T)>,
    ) -> Option<Self> {
        let width = width.min(Self::WIDEST_SPACING / resolution.spacing);
        let (mut found, mut highest) = (Vec::new(), f64::NEG_INFINITY);
        for (first, direction) in [(0, 1.0), (1, -1.0)] {
            for step in first.. {
                let stretch =
                    (direction * f64::from(step) * resolution.spacing / Self::EVEN_REACH).exp();
                let distance = width * Self::EVEN_REACH * 0.5 * (stretch - stretch.recip());
                let node =
                    (distance.abs() <= Self::FURTHEST).then(|| at(origin + distance)).flatten();
                let Some((ln_density, value)) = node.filter(|node| node.0.is_finite()) else {
                    break;
                };
                let length = width * resolution.spacing * 0.5 * (stretch + stretch.recip());
                found.push((origin + distance, ln_density, length, value));
                highest = highest.max(ln_density);
                if ln_density < highest - resolution.depth {
                    break;
                }
            }
        }
        let masses: Vec<f64> = found.iter().map(|node| (node.1 - highest).exp() * node.2).collect();
        let total: f64 = masses.iter().sum();
        let average = |f: &dyn Fn(f64) -> f64| {
            found.iter().zip(&masses).map(|(node, mass)| mass * f(node.0)).sum::<f64>() / total
        };
        let mean = average(&|tau| tau);
        let sd = average(&|tau| (tau - mean).powi(2)).sqrt();
        let marginal = Marginal { mean, sd, prior_variance: average(&|tau| (-2.0 * tau).exp()) };
        let nodes =
            found.into_iter().zip(masses).map(|(node, mass)| (mass / total, node.3)).collect();
        mean.is_finite().then(|| Self { nodes, marginal, ln_mass: highest + total.ln() })
    }
}
