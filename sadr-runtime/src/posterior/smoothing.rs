//! The smoothing parameters of a whole model.

use std::ops::Range;

use super::TauDistribution;
use crate::algebra::PriorPrecision;
use crate::design::{Layout, PlacedTerm};
use crate::term::{Form, GmrfKind, Hyperprior, Penalty, Structure};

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

    /// From what gives the `average` of any function of τ.
    pub(super) fn averaged(average: impl Fn(&dyn Fn(f64) -> f64) -> f64) -> Self {
        let mean = average(&|tau| tau);
        let sd = average(&|tau| (tau - mean).powi(2)).sqrt();
        Self { mean, sd, prior_variance: average(&|tau| (-2.0 * tau).exp()) }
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

impl Penalised<'_> {
    /// Those of its `taus` that are smoothing parameters.
    pub fn smoothing_taus(&self) -> Range<usize> {
        self.taus.start..self.taus.start + self.penalty.smoothing_parameters()
    }

    /// Whether its hyperparameters are among those that are integrated together.
    pub fn is_joint(&self) -> bool {
        self.term.is_sparse || matches!(self.penalty.structure, Structure::Dispersion { .. })
    }
}

/// The intercept that is a hyperparameter: the `coefficient` is `slope` times the τ at `tau`.
#[derive(Clone, Copy, Debug)]
pub struct Dispersion {
    pub coefficient: usize,
    pub tau: usize,
    pub slope: f64,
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

    pub fn is_smoothing(&self) -> bool {
        self.owner.smoothing_taus().contains(&self.index)
    }

    pub fn is_correlation_of_slopes(&self) -> bool {
        !self.is_smoothing() && matches!(self.owner.term.spec.form, Form::Gmrf(GmrfKind::Slopes, _))
    }

    pub fn hyperprior(&self) -> Hyperprior {
        self.owner.penalty.hyperparameters[self.own_index()].prior
    }

    /// Its term's τ among all the model's `tau`, after a `step` in this one.
    pub fn moved(&self, tau: &[f64], step: f64) -> Vec<f64> {
        let mut own = tau[self.owner.taus.clone()].to_vec();
        own[self.own_index()] += step;
        own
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

    /// The prior of the first so many `coefficients`. Each τ keeps its index.
    pub fn of_first(&self, coefficients: usize) -> Self {
        let terms = self.terms.iter().filter(|owner| owner.term.coefficients.end <= coefficients);
        Self { terms: terms.cloned().collect(), coefficients }
    }

    pub fn free(&self) -> impl Iterator<Item = FreeTau<'_>> {
        let all = self
            .terms
            .iter()
            .flat_map(|owner| owner.taus.clone().map(move |index| FreeTau { owner, index }));
        all.filter(|own| own.hyperprior().fixed().is_none())
    }

    pub fn free_indices(&self) -> Vec<usize> {
        self.free().map(|own| own.index).collect()
    }

    /// Those of the free τ that are integrated one at a time, each along its slice.
    pub fn sliced(&self) -> impl Iterator<Item = FreeTau<'_>> {
        self.free().filter(|own| !own.owner.is_joint())
    }

    /// The others, which are integrated together. An ascent holds them still.
    pub fn joint(&self) -> impl Iterator<Item = FreeTau<'_>> {
        self.free().filter(|own| own.owner.is_joint())
    }

    pub fn joint_indices(&self) -> Vec<usize> {
        self.joint().map(|own| own.index).collect()
    }

    pub fn dispersion(&self) -> Option<Dispersion> {
        self.terms.iter().find_map(|owner| {
            let Structure::Dispersion { slope } = owner.penalty.structure else { return None };
            Some(Dispersion {
                coefficient: owner.term.coefficients.start,
                tau: owner.taus.start,
                slope,
            })
        })
    }

    /// Where a fit starts. A τ that an ascent holds still has no sd.
    pub fn start(&self) -> Vec<Marginal> {
        let all = self.terms.iter().flat_map(|owner| &owner.penalty.hyperparameters);
        let mut marginals = Vec::from_iter(all.map(|own| Marginal::gaussian(own.start, 0.0)));
        for free in self.sliced() {
            marginals[free.index] = Marginal::gaussian(marginals[free.index].mean, 0.5);
        }
        marginals
    }

    /// A distribution for every τ, from those of the ones that are sliced; the others stay at `tau`.
    pub fn tau_distributions(
        &self,
        tau: &[f64],
        estimated: impl Iterator<Item = TauDistribution>,
    ) -> Vec<TauDistribution> {
        let mut tau_distributions: Vec<_> =
            tau.iter().copied().map(TauDistribution::Fixed).collect();
        self.sliced()
            .zip(estimated)
            .for_each(|(free, distribution)| tau_distributions[free.index] = distribution);
        tau_distributions
    }

    /// The means of τ, with each that smooths moved towards roughness by so many of its `sds`.
    pub fn rougher(&self, marginals: &[Marginal], sds: impl Fn(&FreeTau<'_>) -> f64) -> Vec<f64> {
        let mut tau = Marginal::means(marginals);
        for free in self.free().filter(FreeTau::is_smoothing) {
            tau[free.index] -= sds(&free) * marginals[free.index].sd;
        }
        tau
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

    /// K(τ) without the parts that a free τ scales.
    pub fn fixed_precision(&self, tau: &[f64]) -> PriorPrecision {
        let (mut tau, mut precision) = (tau.to_vec(), PriorPrecision::zeros(self.coefficients));
        self.free().for_each(|free| tau[free.index] = f64::NEG_INFINITY);
        let is_kept = |owner: &&Penalised<'_>| {
            !owner.is_joint() || tau[owner.taus.clone()].iter().all(|own| own.is_finite())
        };
        for owner in self.terms.iter().filter(is_kept) {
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
