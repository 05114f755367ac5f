//! Checked rows as bare columns.

use serde::{Deserialize, Serialize};

use super::ColumnStats;
use crate::data::{Frame, Levels, RequiredColumns, Role};

/// What the columns of a [`Page`] are.
pub(super) struct Schema {
    pub numbers: Vec<&'static str>,
    /// How many of the numeric columns, at the end, are transforms of others.
    pub transformed: usize,
    pub levels: Vec<&'static str>,
    has_weights: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Page {
    /// The weights come last.
    pub numbers: Vec<Vec<f64>>,
    pub codes: Vec<Vec<u32>>,
}

/// A page's columns, borrowed.
pub(super) struct View<'a> {
    pub numbers: Vec<&'a [f64]>,
    pub codes: Vec<&'a [u32]>,
}

impl Schema {
    pub fn new(wanted: &RequiredColumns) -> Self {
        let [numbers, levels] = [Role::Number, Role::Level].map(|role| wanted.names(role));
        let is_made = |name: &&&str| !wanted.columns.contains(&(name, Role::Number));
        Self {
            transformed: numbers.iter().filter(is_made).count(),
            numbers,
            levels,
            has_weights: wanted.weights.is_some(),
        }
    }

    pub fn empty_page(&self) -> Page {
        Page {
            numbers: vec![Vec::new(); self.numbers.len() + usize::from(self.has_weights)],
            codes: vec![Vec::new(); self.levels.len()],
        }
    }

    pub fn view<'a>(&self, frame: &'a Frame<'_>) -> View<'a> {
        View {
            numbers: self
                .numbers
                .iter()
                .map(|name| frame.numbers(name))
                .chain(frame.weights())
                .collect(),
            codes: self.levels.iter().map(|name| frame.levels(name).codes()).collect(),
        }
    }

    /// The page's codes must be those of the `stats`.
    pub fn frame(&self, Page { mut numbers, codes }: Page, stats: &ColumnStats) -> Frame<'static> {
        let weights = numbers.pop_if(|_| self.has_weights).map(Into::into);
        let numbers =
            self.numbers.iter().zip(numbers).map(|(&name, own)| (name.to_owned(), own.into()));
        let levels = |(&name, codes): (&&str, _)| {
            (name.to_owned(), Levels::new(stats.levels(name).clone(), codes))
        };
        Frame::of_checked(
            numbers.collect(),
            self.levels.iter().zip(codes).map(levels).collect(),
            weights,
        )
    }
}

impl Page {
    pub fn rows(&self) -> usize {
        self.numbers.first().map_or_else(|| self.codes[0].len(), Vec::len)
    }

    pub fn row_bytes(&self) -> usize {
        self.numbers.len() * size_of::<f64>() + self.codes.len() * size_of::<u32>()
    }

    pub fn extend(&mut self, view: &View<'_>, rows: impl Iterator<Item = usize> + Clone) {
        for (own, column) in self.numbers.iter_mut().zip(&view.numbers) {
            own.extend(rows.clone().map(|row| column[row]));
        }
        for (own, column) in self.codes.iter_mut().zip(&view.codes) {
            own.extend(rows.clone().map(|row| column[row]));
        }
    }

    pub fn append(&mut self, other: Self) {
        self.numbers.iter_mut().zip(other.numbers).for_each(|(own, more)| own.extend(more));
        self.codes.iter_mut().zip(other.codes).for_each(|(own, more)| own.extend(more));
    }
}
