//! The posterior along one τ, with the others held at a centre.
//!
//! With β integrated out, ln q(τ) = ln p(τ) + ½ln|K(τ)|₊ − ½ln|Λ| + ½bᵀΛ⁻¹b up to a constant. A
//! slice integrates that numerically, so it keeps the skew and the long tail that a Gaussian q(τ)
//! misses where a term is nearly straight.

use super::damping::{Direction, PenaltyScale, Trust, ln_gain};
use super::grid::{COARSE, FINE, Grid};
use super::smoothing::FreeTau;
use super::{Conditional, FactorSums, Marginal, Moments, TauDistribution};
use crate::algebra::Symmetric;
use crate::math::{Matrix, Vector, symmetric_eigen};

/// Up to this many coefficients, one eigendecomposition is cheaper than a factorisation per node.
const LARGEST_SPECTRAL_TERM: usize = 100;

/// The point from which every slice starts.
pub struct Centre<'a> {
    pub sums: &'a FactorSums,
    pub tau: &'a [f64],
    pub conditional: &'a Conditional,
    /// The dense part of its covariance.
    pub covariance: &'a Matrix,
    pub trust: Trust,
}

pub struct TauSlice {
    pub marginal: Marginal,
    pub distribution: TauDistribution,
    /// ln ∫ q(τ) / q(centre) dτ
    pub ln_mass: f64,
    pub change: MomentChange,
}

/// What averaging along a slice does to the coefficients' moments at the centre.
pub enum MomentChange {
    /// The dense part's mean moves by `directions · shift`, and its covariance by `directions ·
    /// widening · directionsᵀ`; the other coefficients follow them.
    Dense { directions: Matrix, shift: Vector, widening: Matrix },
    /// The mixture's components and their weights.
    Mixture(Vec<(f64, Conditional)>),
}

impl TauSlice {
    /// Its marginal, given the `width` by which its nodes were spaced. A peak that fell between
    /// them looks narrower than it is.
    pub fn marginal_at(&self, width: f64) -> Marginal {
        Marginal { sd: self.marginal.sd.max(0.25 * width), ..self.marginal }
    }

    /// `width` is a guess at the sd.
    pub fn new(centre: &Centre<'_>, free: FreeTau<'_>, width: f64) -> Option<Self> {
        let term = free.owner.term;
        let sets = term.basis.lambda_sets(term.spec);
        if term.coefficients.end <= centre.covariance.nrows()
            && term.coefficients.len() <= sets * LARGEST_SPECTRAL_TERM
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
        let penalty = free.precision(centre.tau);
        let scaled = penalty.root_times(centre.covariance, start).transpose();
        let (variances, vectors) = symmetric_eigen(penalty.root_times(&scaled, start))?;
        let mean = Matrix::from_columns(&[centre.conditional.mean.rows(0, scaled.nrows())]);
        let means = vectors.tr_mul(&penalty.root_times(&mean, start).column(0));
        let directions = means
            .iter()
            .zip(&variances)
            .map(|(&mean, &own)| Direction::new(mean, own, centre.trust));
        let directions = Vec::from_iter(directions);

        let mut prior = OwnPrior::new(centre, free);
        let grid = Grid::walk(origin, width, FINE, |tau| {
            let scale = PenaltyScale::after(tau - origin);
            Some((prior.ln_ratio(tau) + ln_gain(&directions, scale), scale))
        })?;

        let pull = |i: usize, node: usize| directions[i].at(grid.nodes[node].1).pull;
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
        let change = MomentChange::Dense {
            directions: scaled * vectors,
            shift: -mean_pull.component_mul(&means),
            widening,
        };
        Some(Self {
            marginal: grid.marginal,
            distribution: grid.distribution,
            ln_mass: grid.ln_mass,
            change,
        })
    }

    /// Factorises Λ anew at each of a few nodes. The coefficients stand for the directions to damp.
    pub fn refactorised(centre: &Centre<'_>, free: FreeTau<'_>, width: f64) -> Option<Self> {
        let (base, origin) = (centre.conditional, centre.tau[free.index]);
        let range = &free.owner.term.coefficients;
        let (own, variances) =
            (free.precision(centre.tau).diagonal(), base.covariance().diagonal());
        let direction = |(at, own): (usize, &f64)| {
            Direction::new(own.sqrt() * base.mean[at], own * variances[at], centre.trust)
        };
        let directions = Vec::from_iter(range.clone().zip(&own).map(direction));
        let mut prior = OwnPrior::new(centre, free);
        let mut at = |tau: f64| {
            let (ln_prior, scale) = (prior.ln_ratio(tau), PenaltyScale::after(tau - origin));
            let kept = Vector::from_fn(own.len(), |at, _| own[at] * directions[at].at(scale).kept);
            let mut penalty = base.penalty.clone();
            penalty.set_term(range.clone(), &free.owner.penalty.precision(&prior.tau).plus(&kept));
            let moved = match range.end <= centre.covariance.nrows() {
                true => base.moved(centre.sums, penalty),
                false => Conditional::new(centre.sums, penalty),
            }?;
            let ln_volume = base.factor.ln_determinant - moved.factor.ln_determinant;
            let gain = centre.trust.gain(moved.gain_in_fit(base), &directions, scale);
            Some((ln_prior + 0.5 * (gain + ln_volume), moved))
        };
        let grid =
            Grid::narrow(origin, width, &mut at).or_else(|| Grid::walk(origin, width, COARSE, at));
        grid.map(Self::of_conditionals)
    }

    /// From q(β | τ) at each node.
    pub fn of_conditionals(grid: Grid<Conditional>) -> Self {
        Self {
            distribution: grid.distribution,
            marginal: grid.marginal,
            ln_mass: grid.ln_mass,
            change: MomentChange::Mixture(grid.nodes),
        }
    }
}

/// The mean and covariance of a mixture.
pub fn mixture_moments(components: &[(f64, Conditional)], like: &Symmetric) -> (Vector, Symmetric) {
    let Moments { mean, covariance } =
        Moments::of_weighted(components, like, |own| &own.mean, Conditional::covariance);
    (mean, covariance)
}

/// The prior's part of a slice's density, relative to the centre.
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
