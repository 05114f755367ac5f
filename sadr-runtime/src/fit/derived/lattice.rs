//! The posterior of any quantity, from its values on a lattice over a row's predictors.

use super::Quantity;
use super::values::summarise;
use crate::data::Frame;
use crate::design::Source;
use crate::error::Result;
use crate::family::LinkFunction;
use crate::fit::predictive::{GaussianRows, each_row};
use crate::fit::rows::first_failure::FirstFailure;
use crate::fit::{Estimate, Fitted};
use crate::math::Transport;
use crate::math::cubature::WeightedLattice;

impl Fitted {
    /// The estimates at some `rows` of a frame.
    pub(super) fn derive_on_lattice(
        &self,
        lattice: &WeightedLattice,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        rows: &[usize],
        gaussian: GaussianRows<'_>,
        quantity: Quantity<'_>,
    ) -> Result<Vec<Estimate>> {
        let axes = self.likelihood.parameters();
        let departures = self.departures(frame, sources, rows, &|row| gaussian(row).coordinates());
        let estimate = |at: usize| {
            let own = departures[at * axes..][..axes].iter().copied();
            let transports = Vec::from_iter(own.map(Transport::new));
            let mixture = gaussian(rows[at]).transported(&transports);
            let value = |z: &[f64; _]| quantity.link.inverse((quantity.linked)(&mixture.at(z)));
            let values = lattice.points.iter().map(value).collect();
            summarise(rows[at], values, Some(&lattice.weights), quantity)
        };
        let failure = FirstFailure::new();
        let each = each_row(rows.len(), &|at| failure.attempt(at, || estimate(at)));
        each.into_iter().flatten().collect()
    }
}
