//! The smoothing parameters as a user sees them.

use crate::design::PlacedTerm;
use crate::fit::Fitted;
use crate::posterior::{Marginal, Penalised, Penalties};
use crate::sorting::sort_by_key;

/// The posterior of one log smoothing parameter, τ = ln λ. A larger τ means a smoother term.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Smoothing {
    /// The parameter whose predictor holds the term.
    pub parameter: &'static str,
    /// The term, as in `s(area)`.
    pub term: &'static str,
    /// Which of the term's penalties it belongs to, from 0; `ti` and `te` have one for each margin,
    /// and `fs` and `re` with slopes one for each sd. With `lambda = each`, those of one level follow
    /// those of another.
    pub penalty: usize,
    /// The mean of τ.
    pub mean: f64,
    /// The standard deviation of τ; 0 under a `Fixed` prior.
    pub sd: f64,
}

/// What the summary says of a penalised term.
pub struct PenalisedTerm<'a> {
    pub term: &'a PlacedTerm,
    /// Its effective degrees of freedom.
    pub edf: f64,
    /// One for each of its τ.
    pub marginals: &'a [Marginal],
}

impl Fitted {
    /// The penalised terms in the order of the declaration.
    pub(in crate::fit) fn declared_penalties(&self) -> Vec<Penalised<'_>> {
        let mut owners = Penalties::new(&self.inference.design.layout).terms;
        sort_by_key(&mut owners, |owner| {
            self.declaration.predictors[owner.term.predictor].position
        });
        owners
    }

    pub(in crate::fit) fn smoothing(&self) -> Vec<Smoothing> {
        let owners = self.declared_penalties();
        let entries = owners.iter().flat_map(|owner| {
            let marginals =
                self.inference.posterior.marginals[owner.smoothing_taus()].iter().enumerate();
            marginals.map(|(penalty, marginal)| Smoothing {
                parameter: owner.term.parameter,
                term: owner.term.spec.label,
                penalty,
                mean: marginal.mean,
                sd: marginal.sd,
            })
        });
        entries.collect()
    }

    /// The penalised terms of one predictor.
    pub(in crate::fit) fn penalised_terms(&self, predictor: usize) -> Vec<PenalisedTerm<'_>> {
        let owners = Penalties::new(&self.inference.design.layout).terms;
        owners
            .into_iter()
            .filter(|owner| owner.term.predictor == predictor)
            .filter(|owner| {
                !owner.smoothing_taus().is_empty() || owner.term.basis.network().is_some()
            })
            .map(|owner| PenalisedTerm {
                term: owner.term,
                edf: self.inference.edf[owner.index],
                marginals: &self.inference.posterior.marginals[owner.smoothing_taus()],
            })
            .collect()
    }
}
