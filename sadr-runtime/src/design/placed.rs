//! A term at its place in a model.

use std::ops::Range;

use crate::error::Result;
use crate::math::{Matrix, Vector};
use crate::term::{Basis, Coordinates, Fields, Margin, Penalty, TermSpec};

#[derive(Clone, Debug)]
pub struct PlacedTerm {
    pub spec: &'static TermSpec,
    /// The parameter whose predictor it belongs to, by name and by index.
    pub parameter: &'static str,
    pub predictor: usize,
    pub basis: Basis,
    // These three are its `Coordinates`.
    pub rotation: Option<Matrix>,
    pub origin: f64,
    pub penalty: Option<Penalty>,
    pub functions: Range<usize>,
    pub coefficients: Range<usize>,
    pub host: Option<Host>,
    /// Whether its coefficients are in the sparse part of the precision.
    pub is_sparse: bool,
    /// Whether a view of the fit leaves it out of its predictor.
    pub is_omitted: bool,
}

/// Other basis functions that carry a term in the kernels, and so save them a block. A spline's can
/// carry an intercept, since they sum to one.
#[derive(Clone, Debug)]
pub struct Host {
    pub functions: Range<usize>,
    /// From the term's coefficients to these functions.
    pub map: Matrix,
}

impl PlacedTerm {
    pub fn new(
        spec: &'static TermSpec,
        parameter: &'static str,
        predictor: usize,
        basis: Basis,
    ) -> Self {
        Self {
            spec,
            parameter,
            predictor,
            basis,
            rotation: None,
            origin: 0.0,
            penalty: None,
            functions: 0..0,
            coefficients: 0..0,
            host: None,
            is_sparse: false,
            is_omitted: false,
        }
    }

    pub fn coordinates(&self) -> Coordinates {
        Coordinates {
            rotation: self.rotation.clone(),
            origin: self.origin,
            penalty: self.penalty.clone(),
        }
    }

    /// The functions that the kernels see it in, and the map to them unless that is the identity.
    pub(super) fn carrier(&self) -> (Range<usize>, Option<&Matrix>) {
        match &self.host {
            Some(host) => (host.functions.clone(), Some(&host.map)),
            None => (self.functions.clone(), self.rotation.as_ref()),
        }
    }

    /// At a single row, given the `weights` of all the model's basis functions.
    #[inline(always)]
    pub fn value(&self, weights: &[f64], fields: Fields<'_, '_>) -> Result<f64> {
        self.basis.value(self.spec.label, &weights[self.functions.clone()], fields)
    }

    /// How messages refer to it.
    pub fn name(&self) -> String {
        match self.basis.is_intercept() {
            true => format!("the intercept of {}", self.parameter),
            false => format!("`{}` in {}", self.spec.label, self.parameter),
        }
    }

    /// How many of its margins are splines.
    pub fn splines(&self) -> usize {
        self.basis.margins.iter().filter(|own| matches!(own, Margin::Spline(_))).count()
    }

    /// The largest size that its unpenalised columns take.
    pub fn reach(&self) -> f64 {
        let of_lines = || self.basis.lines().map(|line| line.reach()).product();
        self.penalty.as_ref().map_or_else(of_lines, |penalty| penalty.flat_size)
    }

    /// Its coefficients that have a flat prior.
    pub fn flat_coefficients(&self) -> impl Iterator<Item = usize> {
        let is_flat = |at: &usize| self.penalty.as_ref().is_none_or(|penalty| penalty.is_flat(*at));
        (0..self.coefficients.len()).filter(is_flat).map(|at| self.coefficients.start + at)
    }

    /// Its effective degrees of freedom, given the share of each of the model's coefficients that the
    /// prior determines.
    pub fn edf(&self, prior_shares: &Vector) -> f64 {
        if let Some(network) = self.basis.network() {
            return network.ensemble.as_ref().map_or(0.0, |own| own.trust.edf);
        }
        self.dimension() as f64 - prior_shares.rows_range(self.coefficients.clone()).sum()
    }

    /// The number of directions in which its coefficients can move.
    pub fn dimension(&self) -> usize {
        self.coefficients.len()
            - self.penalty.as_ref().map_or(0, |own| own.constraints().equations.len())
    }

    /// Replaces its flat priors by Normal ones, under which an effect has about this sd.
    pub fn restrain(&mut self, sd: f64) {
        let flat = || Penalty::fixed(Vector::zeros(self.coefficients.len()));
        self.penalty.get_or_insert_with(flat).restrain(sd);
    }
}

/// The terms' names as a phrase, unless there are none.
pub fn listed<'a>(terms: impl Iterator<Item = &'a PlacedTerm>) -> Option<String> {
    Some(match Vec::from_iter(terms.map(PlacedTerm::name)).split_last()? {
        (last, []) => last.clone(),
        (last, others) => format!("{} and {last}", others.join(", ")),
    })
}
