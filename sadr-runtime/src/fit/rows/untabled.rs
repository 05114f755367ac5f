//! Rows that need covariances which the kernels' tables lack.
//!
//! Two seen levels may never have met, and a series at a new time draws on its neighbours. Such a row's
//! xᵀΣx is added up entry by entry, and an entry that the fit does not hold is solved for.

use super::steps::NewSteps;
use crate::design::{Chunk, MarginSource, Rows, Source};
use crate::fit::Fitted;
use crate::math::{Strip, pair_count, pair_index};
use crate::posterior::{Conditional, Conditionals, Joint, Marginal, Penalties};

/// A basis function that is not zero in a row.
#[derive(Clone, Copy)]
struct Entry {
    predictor: usize,
    function: usize,
    value: f64,
    /// The size of its term.
    peers: usize,
}

/// Two basis functions. That of the smaller term comes first, since each first one costs a solve.
type Pair = (usize, usize);

fn pair(a: Entry, b: Entry) -> Pair {
    if (a.peers, a.function) < (b.peers, b.function) {
        (a.function, b.function)
    } else {
        (b.function, a.function)
    }
}

impl Fitted {
    /// Each such row, with what must be added to the packed covariance that the kernels give it.
    pub(super) fn untabled_covariances(
        &self,
        count: usize,
        sources: &[Source<'_>],
        steps: &[NewSteps<'_>],
    ) -> Vec<(usize, Vec<f64>)> {
        let (design, layout) = (&self.inference.design, &self.inference.design.layout);
        let is_new_pair = |row: usize, crossing: usize| {
            let source = &sources[layout.source_of_crossing(crossing)].0;
            matches!(&source[..], [MarginSource::Levels(pairs, span)] if pairs[row] as usize + 1 == *span)
        };
        let is_untabled = |&row: &usize| {
            (0..layout.crossings.len()).any(|crossing| is_new_pair(row, crossing))
                || steps.iter().any(|own| own.neighbours(row).is_some())
        };
        let untabled = Vec::from_iter((0..count).filter(is_untabled));
        if untabled.is_empty() {
            return Vec::new();
        }
        let covariance = layout.expand_symmetric(&self.inference.posterior.moments.covariance);
        let (mut chunk, mut missing) = (design.chunk(), Vec::new());
        for rows in Rows::Picked(&untabled).chunks() {
            chunk.load(sources, rows);
            for entries in self.entries(&chunk, rows, steps) {
                let pairs = entries
                    .iter()
                    .enumerate()
                    .flat_map(|(at, &a)| entries[..at].iter().map(move |&b| pair(a, b)));
                missing.extend(pairs.filter(|&(a, b)| covariance.find(a, b).is_none()));
            }
        }
        missing.sort_unstable();
        missing.dedup();
        let (further, tiles) =
            (self.further_covariances(&missing), design.tiling.tile_matrix(&covariance));
        let between = |a: Entry, b: Entry| {
            let solved = || missing.binary_search(&pair(a, b)).map_or(0.0, |at| further[at]);
            covariance.find(a.function, b.function).unwrap_or_else(solved)
        };

        let (mut found, mut tabled) =
            (Vec::new(), vec![Strip::ZERO; pair_count(design.predictors())]);
        for rows in Rows::Picked(&untabled).chunks() {
            chunk.load(sources, rows);
            chunk.covariances(&tiles, &mut tabled);
            for (at, (row, entries)) in
                rows.iter().zip(self.entries(&chunk, rows, steps)).enumerate()
            {
                let mut own = Vec::from_iter(tabled.iter().map(|strip| -strip[at]));
                for &a in &entries {
                    for &b in entries.iter().filter(|b| b.predictor <= a.predictor) {
                        own[pair_index(a.predictor, b.predictor)] +=
                            a.value * b.value * between(a, b);
                    }
                }
                found.push((row, own));
            }
        }
        found
    }

    /// Those of each of the `rows`, which the chunk holds.
    fn entries(
        &self,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        steps: &[NewSteps<'_>],
    ) -> Vec<Vec<Entry>> {
        let of_row = |(at, row): (usize, usize)| {
            let mut entries = Vec::new();
            for (block, loaded) in chunk.blocks() {
                let (predictor, peers) = (block.predictor, block.functions.len());
                for (function, value) in
                    block.cell(loaded.cells[at] as usize).iter().zip(loaded.values[at])
                {
                    let function = function.filter(|_| value != 0.0).map(|own| own as usize);
                    entries.extend(function.map(|function| Entry {
                        predictor,
                        function,
                        value,
                        peers,
                    }));
                }
            }
            for (own, neighbours) in
                steps.iter().filter_map(|own| Some((own, own.neighbours(row)?)))
            {
                let (predictor, functions) = (own.owner.term.predictor, &own.owner.term.functions);
                for (neighbour, value) in
                    neighbours.into_iter().zip(own.mean_bridge(neighbours).weights)
                {
                    let function = neighbour.map(|(cell, _)| functions.start + cell);
                    entries.extend(function.map(|function| Entry {
                        predictor,
                        function,
                        value,
                        peers: functions.len(),
                    }));
                }
            }
            entries
        };
        rows.iter().enumerate().map(of_row).collect()
    }

    /// The posterior covariances of pairs of sparse terms' functions.
    fn further_covariances(&self, pairs: &[Pair]) -> Vec<f64> {
        let (layout, moments) = (&self.inference.design.layout, &self.inference.posterior.moments);
        let coefficient = |function: usize| function + layout.coefficients() - layout.functions();
        let pairs = Vec::from_iter(pairs.iter().map(|&(a, b)| (coefficient(b), coefficient(a))));
        if let Joint::Sample(sample) = &self.inference.joint {
            let mut sums = vec![0.0; pairs.len()];
            for draw in sample.coefficients.column_iter().map(|draw| draw - &moments.mean) {
                sums.iter_mut().zip(&pairs).for_each(|(sum, &(i, j))| *sum += draw[i] * draw[j]);
            }
            return sums.into_iter().map(|sum| sum / (sample.count() - 1) as f64).collect();
        }
        match (!pairs.is_empty()).then(|| self.typical_conditional()).flatten() {
            Some(typical) => typical.factor.further_covariances(&moments.covariance, &pairs),
            None => vec![0.0; pairs.len()],
        }
    }

    /// q(β | τ) at the centre of τ, which is made at first use.
    fn typical_conditional(&self) -> Option<&Conditional> {
        if let Some(whole) = &self.whole {
            return whole.typical_conditional();
        }
        let new = || {
            let Joint::Mixture(mixture) = &self.inference.joint else { return None };
            let Conditionals::Factors(factors) = &mixture.conditionals else { return None };
            let tau = Marginal::means(&self.inference.centre().0);
            Conditional::new(
                &factors.given(&tau),
                Penalties::new(&self.inference.design.layout).precision(&tau),
            )
        };
        self.typical.get_or_init(new).as_ref()
    }
}
