//! Which regions border on which.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Cell, Data, LevelIndex, Levels, Value, level_names};
use crate::error::{Error, Result};

/// Pairs of neighbours as they were given. A pair is `None` if one of its ends names no level.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Neighbours(Vec<Option<[String; 2]>>);

/// The regions that occur in a column or among its neighbours.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// Sorted as levels are.
    pub regions: Vec<String>,
    /// Each pair of distinct neighbours once, by their places in `regions`.
    pub edges: Vec<(usize, usize)>,
    /// The regions with rows that no pair mentions.
    pub unlisted: Vec<String>,
}

impl Graph {
    /// For each region, the first of those that can be reached from it.
    pub fn parts(&self) -> Vec<usize> {
        let mut parts = Vec::from_iter(0..self.regions.len());
        // Each region points to an earlier one of its part. Following the pointers also shortens them.
        let first_of = |parts: &mut [usize], mut region: usize| {
            while parts[region] != region {
                parts[region] = parts[parts[region]];
                region = parts[region];
            }
            region
        };
        for &(a, b) in &self.edges {
            let (a, b) = (first_of(&mut parts, a), first_of(&mut parts, b));
            parts[a.max(b)] = a.min(b);
        }
        (0..parts.len()).for_each(|region| parts[region] = parts[parts[region]]);
        parts
    }
}

impl Data {
    /// Says which of a column's levels are neighbours, for `mrf(column)` and `bym(column)`.
    ///
    /// The order within a pair does not matter, nor do repeats. Regions without rows get an effect
    /// from their neighbours. A region without neighbours is an island: pair it with itself, or the
    /// fit warns that it may be misspelt.
    ///
    /// ```
    /// # use sadr::Data;
    /// let data = Data::new()
    ///     .with("region", ["north", "south", "isle"])
    ///     .with_neighbours("region", [("north", "centre"), ("centre", "south"), ("isle", "isle")]);
    /// ```
    #[must_use]
    pub fn with_neighbours(
        mut self,
        column: impl Into<String>,
        pairs: impl IntoIterator<Item = (impl Value, impl Value)>,
    ) -> Self {
        let column = column.into();
        let name = |cell: Cell<'_>| cell.level(&column).ok();
        let pairs = pairs.into_iter().map(|(a, b)| Some([name(a.cell())?, name(b.cell())?]));
        let neighbours = Neighbours(pairs.collect());
        self.neighbours.retain(|(known, _)| *known != column);
        self.neighbours.push((column, neighbours));
        self
    }

    pub(crate) fn neighbours(&self, column: &str) -> Option<&Neighbours> {
        self.neighbours.iter().find(|(of, _)| of == column).map(|(_, neighbours)| neighbours)
    }
}

impl Graph {
    /// The graph over the `observed` spellings of a column.
    pub fn new(column: &str, neighbours: Option<&Neighbours>, observed: &[String]) -> Result<Self> {
        let refuse = |problem: String| Error::Column { column: column.to_owned(), problem };
        let Some(Neighbours(pairs)) = neighbours else {
            return Err(refuse(format!(
                "has no neighbours, which `mrf` and `bym` need; add them with \
                 `data.with_neighbours({column:?}, pairs)`"
            )));
        };
        if let Some(at) = pairs.iter().position(Option::is_none) {
            return Err(refuse(format!(
                "has a missing or infinite value in pair {} of its neighbours; remove that pair",
                at + 1
            )));
        }
        let listed = Levels::sort(BTreeSet::from_iter(pairs.iter().flatten().flatten()));
        let with_rows = level_names(observed);
        let without_rows = LevelIndex::new(&with_rows).lacking(&listed);
        let regions = Levels::sort(with_rows.iter().chain(&without_rows));
        let index = LevelIndex::new(&regions);
        let place = |name: &String| index.find(name).map(|place| place as usize);

        let is_listed = BTreeSet::from_iter(listed.iter().map(place));
        let unlisted = Vec::from_iter(
            observed.iter().filter(|name| !is_listed.contains(&place(name))).cloned(),
        );
        if unlisted.len() == observed.len() {
            return Err(refuse(format!(
                "has no region that is among its neighbours, not even {:?}; spell both alike",
                unlisted[0]
            )));
        }

        let edges: BTreeSet<_> = (pairs.iter().flatten())
            .filter_map(|[a, b]| place(a).zip(place(b)))
            .map(|(a, b)| (a.min(b), a.max(b)))
            .filter(|(a, b)| a != b)
            .collect();
        Ok(Self { regions: regions.to_vec(), edges: Vec::from_iter(edges), unlisted })
    }
}
