//! The responses of a fit: exact, censored or truncated.

mod counts;
mod read;
mod seen;
mod spec;
mod stats;
pub(super) mod tails;
mod two_classes;

use std::borrow::Cow;

pub use spec::{Given, ResponseSpec};
pub(crate) use spec::{Known, require_trials};
pub(crate) use stats::ResponseStats;

use super::{Kernel, Sketch};
use crate::math::{CHUNK, Spread, Strip, dot};

/// The rows' responses, checked against a family.
#[derive(Debug)]
pub(crate) struct Responses<'a> {
    kernel: &'static dyn Kernel,
    /// For a censored row, a value that it could have had; for a class, its place.
    pub y: Cow<'a, [f64]>,
    pub weights: Option<&'a [f64]>,
    pub known: Known<'a>,
    /// The ends of each row's `Interval`; NaN where it was observed exactly.
    censoring: Option<[Vec<f64>; 2]>,
    /// The ends of the `Interval` outside which each row would not have been seen.
    truncation: Option<[Vec<f64>; 2]>,
}

/// What the kernels need of a chunk's responses, a strip for each number.
#[derive(Clone, Copy)]
pub struct Observed<'a> {
    pub(crate) rows: usize,
    /// As many as the model uses, in the order of the constants below.
    pub(crate) strips: &'a [Strip],
}

impl<'a> Observed<'a> {
    const STATISTIC: usize = 0;
    /// A second response would travel here as well.
    const KNOWN: usize = 1;
    const CENSORING: usize = 2;
    const TRUNCATION: usize = 4;
    pub(super) const MOST_STRIPS: usize = 6;

    pub(super) fn statistics(&self) -> &'a [f64] {
        &self.strips[Self::STATISTIC][..self.rows]
    }

    /// Any strip at all, for a family that has no known value.
    pub(super) fn known(&self) -> &'a Strip {
        &self.strips[Self::KNOWN.min(self.strips.len() - 1)]
    }

    /// Whether each row is no more than its statistic says.
    pub(super) fn is_exact(&self) -> bool {
        self.strips.len() <= Self::CENSORING
    }

    /// The same rows, as if none were censored or truncated.
    pub(super) fn as_exact(&self) -> Self {
        Self { strips: &self.strips[..self.strips.len().min(Self::CENSORING)], ..*self }
    }

    pub(super) fn is_censored(&self, row: usize) -> bool {
        self.strips.get(Self::CENSORING).is_some_and(|above| !above[row].is_nan())
    }
}

/// A buffer for [`Observed`].
pub(crate) struct Observations([Strip; Observed::MOST_STRIPS]);

impl Observations {
    pub fn new() -> Self {
        Self([Strip::ZERO; Observed::MOST_STRIPS])
    }
}

impl<'a> Responses<'a> {
    /// Responses that were all observed exactly, and are taken on trust.
    pub fn exact(
        kernel: &'static dyn Kernel,
        y: Cow<'a, [f64]>,
        known: Known<'a>,
        weights: Option<&'a [f64]>,
    ) -> Self {
        Self { kernel, y, weights, known, censoring: None, truncation: None }
    }

    pub fn spread(&self) -> Spread {
        Spread::of(&self.y, self.weights)
    }

    pub fn sketch(&self) -> Sketch<'_> {
        let Self { kernel, weights, .. } = *self;
        Sketch { kernel, y: &self.y, known: &self.known, weights, spread: self.spread() }
    }

    /// Prepares up to a chunk of rows. `gather` copies those rows of a column to a strip.
    pub fn observe<'b>(
        &self,
        rows: usize,
        gather: impl Fn(&[f64], &mut Strip),
        Observations(strips): &'b mut Observations,
    ) -> Observed<'b> {
        gather(&self.y, &mut strips[Observed::STATISTIC]);
        self.kernel.statistics(&mut strips[Observed::STATISTIC][..rows]);
        let mut used = Observed::KNOWN;
        if self.kernel.has_known() {
            match self.known {
                Known::Same(value) => strips[Observed::KNOWN].fill(value),
                Known::Each(values) => gather(values, &mut strips[Observed::KNOWN]),
            }
            used = Observed::CENSORING;
        }
        if self.censoring.is_none() && self.truncation.is_some() {
            strips[Observed::CENSORING..Observed::TRUNCATION]
                .iter_mut()
                .for_each(|end| end.fill(f64::NAN));
        }
        for (ends, first) in
            [(&self.censoring, Observed::CENSORING), (&self.truncation, Observed::TRUNCATION)]
        {
            for (end, at) in ends.iter().flatten().zip(first..) {
                gather(end, &mut strips[at]);
                used = at + 1;
            }
        }
        Observed { rows, strips: &strips[..used] }
    }

    /// The part of each row's ln p that the kernels leave out, for a chunk from row `first` on.
    pub fn constants(&self, first: usize, out: &mut Strip) -> usize {
        let rows = first..self.y.len().min(first + CHUNK);
        let mut known = Strip::ZERO;
        if self.kernel.has_known() {
            known.iter_mut().zip(rows.clone()).for_each(|(slot, row)| *slot = self.known.at(row));
        }
        self.kernel.constants(&self.y[rows.clone()], &known, out);
        if let Some([above, _]) = &self.censoring {
            let censored =
                out.iter_mut().zip(&above[rows.clone()]).filter(|(_, end)| !end.is_nan());
            censored.for_each(|(constant, _)| *constant = 0.0);
        }
        rows.len()
    }

    /// The weighted sum of all [`Self::constants`].
    pub fn constant(&self) -> f64 {
        let mut constants = Strip::ZERO;
        let of_chunk = |first| {
            let rows = self.constants(first, &mut constants);
            let weights = self.weights.map_or(&[1.0; CHUNK][..], |weights| &weights[first..]);
            dot(&weights[..rows], &*constants)
        };
        (0..self.y.len()).step_by(CHUNK).map(of_chunk).sum()
    }
}
