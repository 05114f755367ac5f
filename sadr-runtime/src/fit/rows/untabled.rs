//! Rows that need covariances which the kernels' tables lack.
//!
//! Two seen levels may never have met, and a series at a new time draws on its neighbours. Such a row's
//! xᵀΣx is added up entry by entry. The entries may be large and cancel, so x and Σ must be of one τ: it
//! is found at each node of τ, and averaged.

use super::steps::NewSteps;
use crate::algebra::SymmetricFactor;
use crate::design::{Chunk, MarginSource, Rows, Source};
use crate::fit::Fitted;
use crate::fit::intervals::TauNode;
use crate::math::{pair_count, pair_index};
use crate::posterior::{Conditional, Conditionals, Joint, Marginal, Moments, Penalties};

/// What gives the covariances that the fit does not hold.
#[derive(Debug)]
pub enum Factors {
    /// One for each node of τ.
    Nodes(Vec<Option<SymmetricFactor>>),
    /// A fit that is too large for nodes has only q(β | τ) at the centre of τ.
    Centre(Option<Box<(Moments, SymmetricFactor)>>),
}

/// One of some equally weighted Gaussians that stand for the posterior.
struct Part<'a> {
    tau: Option<&'a [f64]>,
    moments: &'a Moments,
    /// Its covariances at the pairs that its moments lack.
    further: Vec<f64>,
}

/// A row's covariances, packed by `pair_index`. Each is `None` if an entry of its sum is missing.
type Sums = Vec<Option<f64>>;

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

/// A row's packed covariances, given those `between` two functions.
fn quadratic_forms(
    entries: &[Entry],
    count: usize,
    mut between: impl FnMut(Pair) -> Option<f64>,
) -> Sums {
    let mut sums = vec![Some(0.0); pair_count(count)];
    for &a in entries {
        for &b in entries.iter().filter(|b| b.predictor <= a.predictor) {
            let sum = &mut sums[pair_index(a.predictor, b.predictor)];
            *sum = between(pair(a, b)).zip(*sum).map(|(own, sum)| sum + a.value * b.value * own);
        }
    }
    sums
}

impl Fitted {
    /// Each such row in ascending order, with its predictors' packed covariance.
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
        let (Moments { mean, covariance }, predictors) =
            (&self.inference.posterior.moments, design.predictors());
        let each_row = |tau: Option<&[f64]>, visit: &mut dyn FnMut(usize, &[Entry])| {
            let mut chunk = design.chunk();
            let all = Rows::Picked(&untabled).chunks().flat_map(|rows| {
                chunk.load(sources, rows);
                self.entries(&chunk, rows, steps, tau)
            });
            all.enumerate().for_each(|(at, entries)| visit(at, &entries));
        };
        let (expanded, mut held, mut missing) =
            (layout.expand_symmetric(covariance), Vec::new(), Vec::new());
        each_row(None, &mut |_, entries| {
            held.push(quadratic_forms(entries, predictors, |(a, b)| {
                let own = expanded.find(a, b);
                missing.extend(own.is_none().then_some((a, b)));
                own
            }));
        });
        missing.sort_unstable();
        missing.dedup();

        let (mut solved, mut parts) = (vec![vec![0.0; pair_count(predictors)]; held.len()], 0.0);
        self.each_part(&missing, &mut |Part { tau, moments, further }| {
            let covariance = layout.expand_symmetric(&moments.covariance);
            let shift = layout.expand_vector(&(&moments.mean - mean));
            let between = |(a, b): Pair| {
                let own = covariance
                    .find(a, b)
                    .or_else(|| Some(further[missing.binary_search(&(a, b)).ok()?]));
                Some(own? + shift[a] * shift[b])
            };
            each_row(tau, &mut |at, entries| {
                let own = quadratic_forms(entries, predictors, between);
                solved[at]
                    .iter_mut()
                    .zip(own)
                    .for_each(|(sum, own)| *sum += own.unwrap_or(f64::NAN));
            });
            parts += 1.0;
        });
        let complete = |(held, solved): (Sums, Vec<f64>)| {
            held.into_iter()
                .zip(solved)
                .map(|(held, solved)| {
                    held.filter(|_| self.nodes().is_empty()).unwrap_or(solved / parts)
                })
                .collect()
        };
        untabled.iter().copied().zip(held.into_iter().zip(solved).map(complete)).collect()
    }

    /// Those of each of the `rows`, which the chunk holds. Without a `tau`, a series has its mean weights.
    fn entries(
        &self,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        steps: &[NewSteps<'_>],
        tau: Option<&[f64]>,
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
                let bridge = tau.map_or_else(
                    || own.mean_bridge(neighbours),
                    |tau| own.dynamics(tau).bridge(neighbours),
                );
                for (neighbour, value) in neighbours.into_iter().zip(bridge.weights) {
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

    /// `missing` are pairs of sparse terms' functions. If there are none, only the nodes of τ are visited.
    fn each_part(&self, missing: &[Pair], visit: &mut dyn FnMut(Part<'_>)) {
        let (layout, moments) = (&self.inference.design.layout, &self.inference.posterior.moments);
        let coefficient = |function: usize| function + layout.coefficients() - layout.functions();
        let pairs = Vec::from_iter(missing.iter().map(|&(a, b)| (coefficient(b), coefficient(a))));
        if pairs.is_empty() {
            for TauNode { tau, moments, .. } in self.nodes() {
                visit(Part { tau: Some(tau), moments, further: Vec::new() });
            }
        } else if let Joint::Sample(sample) = &self.inference.joint {
            let (mut further, share) =
                (vec![0.0; pairs.len()], ((sample.count() - 1) as f64).recip());
            for draw in sample.coefficients.column_iter().map(|draw| draw - &moments.mean) {
                further
                    .iter_mut()
                    .zip(&pairs)
                    .for_each(|(sum, &(i, j))| *sum += share * draw[i] * draw[j]);
            }
            visit(Part { tau: None, moments, further });
        } else {
            let mut solve = |tau: Option<&[f64]>, moments: &Moments, factor: &SymmetricFactor| {
                visit(Part {
                    tau,
                    moments,
                    further: factor.further_covariances(&moments.covariance, &pairs),
                });
            };
            match self.factors() {
                Factors::Centre(centre) => {
                    centre.iter().for_each(|own| solve(None, &own.0, &own.1))
                }
                Factors::Nodes(factors) => {
                    for (node, factor) in self.nodes().iter().zip(factors) {
                        factor
                            .iter()
                            .for_each(|factor| solve(Some(&node.tau), &node.moments, factor));
                    }
                }
            }
        }
    }

    /// They are made at first use.
    fn factors(&self) -> &Factors {
        if let Some(whole) = &self.whole {
            return whole.factors();
        }
        let given = |tau: &[f64]| {
            let Joint::Mixture(mixture) = &self.inference.joint else { return None };
            let Conditionals::Factors(rows) = &mixture.conditionals else { return None };
            Conditional::new(
                &rows.given(tau),
                Penalties::new(&self.inference.design.layout).precision(tau),
            )
        };
        self.factors.get_or_init(|| match self.nodes() {
            [] => Factors::Centre(given(&Marginal::means(&self.inference.centre().0)).map(|own| {
                Box::new((Moments { covariance: own.covariance(), mean: own.mean }, own.factor))
            })),
            nodes => {
                Factors::Nodes(nodes.iter().map(|node| Some(given(&node.tau)?.factor)).collect())
            }
        })
    }
}
