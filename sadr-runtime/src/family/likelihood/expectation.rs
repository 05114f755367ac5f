//! Expected log-densities and derivatives under each row's Gaussian, by quadrature.
//!
//! Rows that need the same rule are gathered and integrated together. How a row is integrated
//! depends on its rule alone, so its result is the same to the bit in any company.

use super::rules::{RuleId, Rules, choose};
use crate::family::Observed;
use crate::family::kernel::Outputs;
use crate::family::kernel::linked::{LinkScratch, LinkedKernel};
use crate::math::{CHUNK, Rule, Strip, dot, pair_count, pair_index, row_cholesky, vectorised};

/// Numbers in the widest vector. Short runs are padded to a multiple, since a scalar remainder
/// would cost as much for each row as a vector does.
const LANES: usize = 8;

const NO_RULE: RuleId = RuleId::MAX;

/// The rows of a chunk, each with a Gaussian distribution of its predictors.
#[derive(Clone, Copy)]
pub struct Gaussians<'a> {
    pub observed: Observed<'a>,
    pub mean: &'a [Strip],
    /// The covariance for [`Integrator::integrate`], and its Cholesky factor below that; packed.
    pub spread: &'a [Strip],
}

/// The buffers of the quadrature.
pub struct Integrator {
    sd: Vec<Strip>,
    factor: Vec<Strip>,
    group: Group,
    nodes: NodeStrips,
}

/// Copies of the rows that share a small rule, and their results.
struct Group {
    observed: Vec<Strip>,
    mean: Vec<Strip>,
    factor: Vec<Strip>,
    results: Vec<Strip>,
}

/// Predictors at quadrature nodes, and the kernel's outputs there.
struct NodeStrips {
    eta: Vec<Strip>,
    /// One row's observation, at every node.
    repeated: Vec<Strip>,
    link: LinkScratch,
    outputs: Vec<Strip>,
}

impl Integrator {
    pub fn new(parameters: usize) -> Self {
        let strips = |count| vec![Strip::ZERO; count];
        let (pairs, outputs) = (pair_count(parameters), Outputs::count(parameters));
        Self {
            sd: strips(parameters),
            factor: strips(pairs),
            group: Group {
                observed: strips(Observed::MOST_STRIPS),
                mean: strips(parameters),
                factor: strips(pairs),
                results: strips(outputs),
            },
            nodes: NodeStrips {
                eta: strips(parameters),
                repeated: Vec::new(),
                link: LinkScratch::new(parameters),
                outputs: strips(outputs),
            },
        }
    }

    pub fn integrate(
        &mut self,
        linked: &LinkedKernel,
        rules: &Rules,
        units: &[f64],
        chunk: Gaussians,
        out: &mut Outputs,
    ) {
        let rows = chunk.observed.rows;
        row_cholesky(rows, chunk.spread, &mut self.sd, &mut self.factor);
        let rules = rules.for_rows(chunk.observed.is_exact());
        rules.uncouple(&self.sd, &mut self.factor);
        let chunk = Gaussians { spread: &self.factor, ..chunk };
        let ids = &mut [0; CHUNK][..rows];
        choose(linked, units, chunk.mean, &self.sd, chunk.spread, ids);

        let mut id = least_from(0, ids);
        // When most rows share the cheapest rule, to apply it to all in place and then overwrite
        // the others costs less than to gather.
        let others = ids.iter().filter(|&&other| other != id).count();
        let mut in_place = others <= rows / 4;
        while id != NO_RULE {
            let rule = rules.get(id);
            let members = (0..rows).filter(|&row| ids[row] == id);
            if !rules.goes_across_rows(id) {
                members.for_each(|row| self.nodes.across_nodes(linked, rule, chunk, row, out));
            } else if in_place {
                self.nodes.across_rows(linked, rule, chunk, out);
            } else {
                self.group.integrate(&mut self.nodes, linked, rule, chunk, members, out);
            }
            in_place = false;
            id = least_from(id + 1, ids);
        }
    }
}

impl Group {
    fn integrate(
        &mut self,
        nodes: &mut NodeStrips,
        linked: &LinkedKernel,
        rule: &Rule,
        chunk: Gaussians,
        members: impl Iterator<Item = usize>,
        out: &mut Outputs,
    ) {
        // The padding repeats row 0.
        let (mut rows, mut count) = ([0; CHUNK], 0);
        for row in members {
            rows[count] = row;
            count += 1;
        }
        let padded = &rows[..count.next_multiple_of(LANES)];
        let gather = |to: &mut Strip, from: &[f64]| {
            to.iter_mut().zip(padded).for_each(|(to, &row)| *to = from[row]);
        };
        let observed = &mut self.observed[..chunk.observed.strips.len()];
        let copies = observed.iter_mut().chain(&mut self.mean).chain(&mut self.factor);
        let originals = chunk.observed.strips.iter().chain(chunk.mean).chain(chunk.spread);
        for (to, from) in copies.zip(originals) {
            gather(to, &from[..]);
        }

        let group = Gaussians {
            observed: Observed { rows: padded.len(), strips: observed },
            mean: &self.mean,
            spread: &self.factor,
        };
        nodes.across_rows(
            linked,
            rule,
            group,
            &mut Outputs::split(&mut self.results, self.mean.len()),
        );
        for (to, from) in out.strips().zip(&self.results) {
            for (&row, &result) in rows[..count].iter().zip(from.iter()) {
                to[row] = result;
            }
        }
    }
}

impl NodeStrips {
    fn evaluate(&mut self, linked: &LinkedKernel, observed: Observed) {
        let mut outputs = Outputs::split(&mut self.outputs, self.eta.len());
        linked.derivatives(observed, &self.eta, &mut self.link, &mut outputs);
    }

    /// Integrates all rows, a node at a time.
    fn across_rows(
        &mut self,
        linked: &LinkedKernel,
        rule: &Rule,
        chunk: Gaussians,
        out: &mut Outputs,
    ) {
        let rows = chunk.observed.rows;
        out.strips().for_each(|sum| sum[..rows].fill(0.0));
        for (node, &weight) in rule.weights().iter().enumerate() {
            for (p, eta) in self.eta.iter_mut().enumerate() {
                eta[..rows].copy_from_slice(&chunk.mean[p][..rows]);
                for axis in 0..=p {
                    add_multiple(
                        eta,
                        rule.axis(axis)[node],
                        &chunk.spread[pair_index(p, axis)][..rows],
                    );
                }
            }
            self.evaluate(linked, chunk.observed);
            for (sum, term) in out.strips().zip(&self.outputs) {
                add_multiple(sum, weight, &term[..rows]);
            }
        }
    }

    /// Integrates one row, a strip of nodes at a time.
    fn across_nodes(
        &mut self,
        linked: &LinkedKernel,
        rule: &Rule,
        chunk: Gaussians,
        row: usize,
        out: &mut Outputs,
    ) {
        let mut repeated = std::mem::take(&mut self.repeated);
        repeated.resize(chunk.observed.strips.len(), Strip::ZERO);
        repeated.iter_mut().zip(chunk.observed.strips).for_each(|(to, from)| to.fill(from[row]));
        out.strips().for_each(|sum| sum[row] = 0.0);
        for (batch, weights) in rule.weights().chunks(CHUNK).enumerate() {
            let padded = weights.len().next_multiple_of(LANES);
            for (p, eta) in self.eta.iter_mut().enumerate() {
                eta[..padded].fill(chunk.mean[p][row]);
                for axis in 0..=p {
                    let z = &rule.axis(axis)[batch * CHUNK..][..weights.len()];
                    add_multiple(eta, chunk.spread[pair_index(p, axis)][row], z);
                }
            }
            self.evaluate(linked, Observed { rows: padded, strips: &repeated });
            for (sum, terms) in out.strips().zip(&self.outputs) {
                sum[row] += dot(weights, &**terms);
            }
        }
        self.repeated = repeated;
    }
}

vectorised! {
    /// The least of `ids` that is at least `start`, or `NO_RULE`.
    fn least_from(start: RuleId, ids: &[RuleId]) -> RuleId {
        let mut least = NO_RULE;
        for &id in ids {
            least = least.min(if id >= start { id } else { NO_RULE });
        }
        least
    }

    fn add_multiple(sums: &mut Strip, factor: f64, terms: &[f64]) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += factor * term;
        }
    }
}
