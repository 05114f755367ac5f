//! The smoothing parameters of a whole model.

use std::ops::Range;

use super::TauDistribution;
use crate::algebra::PriorPrecision;
use crate::design::{Layout, PlacedTerm};
use crate::term::Penalty;

/// The posterior of one τ = ln λ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marginal {
    pub mean: f64,
    pub sd: f64,
    /// E[1/λ²], which for a random effect is the variance between groups.
    pub prior_variance: f64,
}

impl Marginal {
    pub fn means(marginals: &[Self]) -> Vec<f64> {
        marginals.iter().map(|marginal| marginal.mean).collect()
    }

    pub fn gaussian(mean: f64, sd: f64) -> Self {
        Self { mean, sd, prior_variance: (2.0 * (sd * sd - mean)).exp() }
    }
}

/// A penalised term, and which of the model's τ are its own.
#[derive(Clone, Debug)]
pub struct Penalised<'a> {
    pub term: &'a PlacedTerm,
    /// The term's place in the layout.
    pub index: usize,
    pub penalty: &'a Penalty,
    pub taus: Range<usize>,
}

/// One τ that is estimated.
#[derive(Clone, Copy, Debug)]
pub struct FreeTau<'a> {
    pub owner: &'a Penalised<'a>,
    /// Its index among the model's τ.
    pub index: usize,
}

impl FreeTau<'_> {
    /// Its index among its term's τ.
    pub fn own_index(&self) -> usize {
        self.index - self.owner.taus.start
    }

    /// What it adds to the prior precision of its term's coefficients, given all the model's `tau`.
    /// That is half of ∂K / ∂τ.
    pub fn precision(&self, tau: &[f64]) -> PriorPrecision {
        self.owner.penalty.part(self.own_index(), tau[self.index])
    }
}

/// The prior p(β, τ).
#[derive(Clone, Debug)]
pub struct Penalties<'a> {
    pub terms: Vec<Penalised<'a>>,
    coefficients: usize,
}

impl<'a> Penalties<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let mut end = 0;
        let penalised = layout.terms.iter().enumerate().filter_map(|(index, term)| {
            let penalty = term.penalty.as_ref()?;
            end += penalty.taus();
            Some(Penalised { term, index, penalty, taus: end - penalty.taus()..end })
        });
        Self { terms: penalised.collect(), coefficients: layout.coefficients() }
    }

    pub fn free(&self) -> impl Iterator<Item = FreeTau<'_>> {
        let estimated =
            self.terms.iter().filter(|owner| owner.penalty.hyperprior.fixed().is_none());
        estimated.flat_map(|owner| owner.taus.clone().map(move |index| FreeTau { owner, index }))
    }

    /// Where to start: rough enough for any effect to show, since a term that starts too smooth
    /// can stay so.
    pub fn start(&self) -> Vec<Marginal> {
        let of_term = |owner: &Penalised<'_>| {
            let marginal = match owner.penalty.hyperprior.fixed() {
                Some(tau) => Marginal::gaussian(tau, 0.0),
                None => Marginal::gaussian(owner.penalty.unit_tau, 0.5),
            };
            std::iter::repeat_n(marginal, owner.taus.len())
        };
        self.terms.iter().flat_map(of_term).collect()
    }

    /// A distribution for every τ, from those of the ones that are estimated; the others stay at `tau`.
    pub fn tau_distributions(
        &self,
        tau: &[f64],
        estimated: impl Iterator<Item = TauDistribution>,
    ) -> Vec<TauDistribution> {
        let mut tau_distributions: Vec<_> =
            tau.iter().copied().map(TauDistribution::Fixed).collect();
        self.free()
            .zip(estimated)
            .for_each(|(free, distribution)| tau_distributions[free.index] = distribution);
        tau_distributions
    }

    /// K(τ)
    pub fn precision(&self, tau: &[f64]) -> PriorPrecision {
        let mut precision = PriorPrecision::zeros(self.coefficients);
        for owner in &self.terms {
            let own = owner.penalty.precision(&tau[owner.taus.clone()]);
            precision.set_term(owner.term.coefficients.clone(), &own);
        }
        precision
    }

    /// ln p(τ) plus the log normalising constant of p(β | τ).
    pub fn ln_density(&self, tau: &[f64]) -> f64 {
        self.terms.iter().map(|owner| owner.penalty.ln_density(&tau[owner.taus.clone()])).sum()
    }
}
