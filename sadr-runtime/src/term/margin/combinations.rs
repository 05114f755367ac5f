//! Indicators of the combinations of several columns' levels that occur.

use super::Indicators;
use crate::data::{Frame, Variable};
use crate::error::Result;
use crate::row_store::{Keys, RowStore};
use crate::term::Coding;

#[derive(Clone, Debug)]
pub struct Combinations {
    /// At most four, which fill a key.
    pub parts: Vec<Indicators>,
    pub keys: Keys,
}

impl Combinations {
    pub(super) fn fitted(variables: &[Variable], row_store: &RowStore<'_>) -> Result<Self> {
        let part = |&variable| Indicators::fitted(variable, Coding::Random, &row_store.stats);
        let parts = variables.iter().map(part).collect::<Result<_>>()?;
        Self { parts, keys: Keys::default() }.extended(row_store)
    }

    /// With the combinations of more rows.
    pub fn extended(mut self, row_store: &RowStore<'_>) -> Result<Self> {
        self.parts
            .iter_mut()
            .for_each(|part| part.extend(row_store.stats.levels(part.variable.column)));
        let keys =
            std::mem::take(&mut self.keys).extended(row_store, &|frame| self.keys_of(frame))?;
        Ok(Self { keys, ..self })
    }

    /// The key of a combination, given each part's code.
    pub fn key(codes: impl Iterator<Item = u32>) -> u128 {
        codes.fold(0, |key, code| key << u32::BITS | u128::from(code))
    }

    /// Each part's code in a combination.
    pub fn codes(&self, combination: usize) -> impl Iterator<Item = u32> {
        let key = self.keys.key(combination);
        (0..self.parts.len() as u32).rev().map(move |at| (key >> (at * u32::BITS)) as u32)
    }

    /// Each part's level in a combination.
    pub fn levels(&self, combination: usize) -> impl Iterator<Item = &str> {
        self.parts
            .iter()
            .zip(self.codes(combination))
            .map(|(part, code)| part.name_of(code as usize))
    }

    /// Each row's combination; the one after the last if it is new.
    pub fn cells(&self, frame: &Frame<'_>) -> Result<Vec<u32>> {
        Ok(self.keys.numbers(self.keys_of(frame)?.into_iter()))
    }

    fn keys_of(&self, frame: &Frame<'_>) -> Result<Vec<u128>> {
        let codes =
            self.parts.iter().map(|part| part.codes("re", frame)).collect::<Result<Vec<_>>>()?;
        Ok((0..frame.rows()).map(|row| Self::key(codes.iter().map(|own| own[row]))).collect())
    }
}
