//! Rows whose group a random effect has not seen.

use crate::data::{Frame, Levels};
use crate::design::{Layout, Source};
use crate::posterior::{Penalised, Penalties};
use crate::term::Basis;

/// One `re` term that meets new levels among some rows.
pub struct NewGroups<'a> {
    pub predictor: usize,
    /// Which of the model's τ is the term's.
    pub tau: usize,
    given: &'a Levels,
    codes: &'a [u32],
    /// The code that every new level has.
    new: u32,
}

impl<'a> NewGroups<'a> {
    pub fn find(layout: &Layout, frame: &'a Frame<'_>, sources: &'a [Source<'_>]) -> Vec<Self> {
        let of_term = |owner: &Penalised<'_>| match (&owner.term.basis, &sources[owner.index]) {
            (Basis::Indicators(term), Source::Indicators(codes)) => Some(Self {
                predictor: owner.term.predictor,
                tau: owner.taus.start,
                given: frame.levels(term.column),
                codes,
                new: term.levels.len() as u32,
            }),
            _ => None,
        };
        let terms = Penalties::new(layout).terms;
        terms.iter().filter_map(of_term).filter(|term| term.codes.contains(&term.new)).collect()
    }

    pub fn includes(&self, row: usize) -> bool {
        self.codes[row] == self.new
    }

    /// A row's level, if it is new.
    pub fn level(&self, row: usize) -> Option<&str> {
        self.includes(row).then(|| &*self.given.names()[self.given.codes()[row] as usize])
    }
}
