//! Rows whose group a random effect has not seen.

use crate::data::{Frame, Levels};
use crate::design::{Layout, MarginSource, Source};
use crate::posterior::{Penalised, Penalties};

/// One `re` term that meets new levels among some rows.
pub struct NewGroups<'a> {
    pub predictor: usize,
    /// Which of the model's τ is the term's.
    pub tau: usize,
    given: &'a Levels,
    codes: &'a [u32],
    /// The code that every new level has.
    new: u32,
    /// The column that a random slope multiplies.
    by: Option<&'a [f64]>,
}

impl<'a> NewGroups<'a> {
    pub fn find(layout: &Layout, frame: &'a Frame<'_>, sources: &'a [Source<'_>]) -> Vec<Self> {
        let of_term = |owner: &Penalised<'_>| {
            let (basis, groups) = (&owner.term.basis, owner.term.basis.groups()?);
            let [.., MarginSource::Levels(codes, _)] = &sources[owner.index].0[..] else {
                return None;
            };
            Some(Self {
                predictor: owner.term.predictor,
                tau: owner.taus.start,
                given: frame.levels(groups.variable.column),
                codes,
                new: groups.names.len() as u32,
                by: basis.lines().next().map(|line| frame.numbers(line.variable.name)),
            })
        };
        let terms = Penalties::new(layout).terms;
        terms.iter().filter_map(of_term).filter(|term| term.codes.contains(&term.new)).collect()
    }

    /// What a new group's effect is multiplied by in a row: 0 if the row's group is not new.
    pub fn exposure(&self, row: usize) -> f64 {
        if self.codes[row] == self.new { self.by.map_or(1.0, |by| by[row]) } else { 0.0 }
    }

    /// A row's level, if it is new.
    pub fn level(&self, row: usize) -> Option<&str> {
        (self.codes[row] == self.new)
            .then(|| &*self.given.names()[self.given.codes()[row] as usize])
    }
}
