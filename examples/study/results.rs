//! A design's replications, read by approach.

use sadr::Method;

use crate::approach::Approach;
use crate::design::Design;
use crate::record::{Measures, Outcome, Record};
use crate::statistics::Values;

pub struct Results {
    pub design: &'static Design,
    pub records: Vec<Record>,
}

impl Results {
    /// One for each replication.
    pub fn outcomes(&self, approach: Approach) -> impl Iterator<Item = &Outcome> {
        let listed = self.records.iter().flat_map(|record| Approach::ALL.into_iter().zip(record));
        listed.filter(move |&(other, _)| other == approach).map(|(_, outcome)| outcome)
    }

    /// A measure of every fit that has it, converged or not.
    pub fn values(
        &self,
        approach: Approach,
        measure: impl Fn(&Measures) -> Option<f64>,
    ) -> Option<Values> {
        Values::new(self.outcomes(approach).flatten().filter_map(measure))
    }

    /// An ELBO of each fit, less `Natural`'s final one on the same data. Unlike the ELBO itself,
    /// that can be compared across replications.
    pub fn elbo_gaps(
        &self,
        approach: Approach,
        elbo: impl Fn(&Measures) -> Option<f64>,
    ) -> Option<Values> {
        let pairs = self.outcomes(approach).zip(self.outcomes(Approach::Defaults(Method::Natural)));
        Values::new(pairs.filter_map(|(outcome, natural)| {
            Some(elbo(outcome.as_ref().ok()?)? - natural.as_ref().ok()?.elbo?)
        }))
    }
}
