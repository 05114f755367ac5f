//! Expected log-densities and derivatives under each row's Gaussian, by quadrature.
//!
//! Rows that need the same rule are gathered and integrated together, and those whose error is too
//! large then get a finer one. A row's result is the same to the bit in any company.

use super::rules::{MOST_AXES, Refinement, RuleId, Rules, choose, doubts_any};
use super::stein::Discrepancies;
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

/// How each row's rule is chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quadrature {
    /// From its covariance alone, which can miss a steep tail or a sharp bend.
    ByWidth,
    /// And then made finer until its error is small.
    Refined,
}

/// The buffers of the quadrature.
pub struct Integrator {
    sd: Vec<Strip>,
    factor: Vec<Strip>,
    group: Group,
    nodes: NodeStrips,
    discrepancies: Discrepancies,
}

/// What is summed over the nodes.
struct Sums<'a, 'b> {
    out: &'a mut Outputs<'b>,
    /// See [`Discrepancies::moments`].
    moments: &'a mut [Strip],
}

impl Sums<'_, '_> {
    fn strips(&mut self) -> impl Iterator<Item = &mut Strip> {
        self.out.strips().chain(&mut *self.moments)
    }

    /// Each moment, with the predictor and the axis that it is of.
    fn moments(&mut self) -> impl Iterator<Item = (&mut Strip, (usize, usize))> {
        self.moments.iter_mut().zip((0..).flat_map(|p| (0..=p).map(move |axis| (p, axis))))
    }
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
        let discrepancies =
            Discrepancies::new(if parameters <= MOST_AXES { parameters } else { 0 });
        Self {
            sd: strips(parameters),
            factor: strips(pairs),
            group: Group {
                observed: strips(Observed::MOST_STRIPS),
                mean: strips(parameters),
                factor: strips(pairs),
                results: strips(outputs + discrepancies.moments.len()),
            },
            nodes: NodeStrips {
                eta: strips(parameters),
                repeated: Vec::new(),
                link: LinkScratch::new(parameters),
                outputs: strips(outputs),
            },
            discrepancies,
        }
    }

    pub fn integrate(
        &mut self,
        linked: &LinkedKernel,
        rules: &Rules,
        units: &[f64],
        quadrature: Quadrature,
        chunk: Gaussians,
        out: &mut Outputs,
    ) {
        let rows = chunk.observed.rows;
        row_cholesky(rows, chunk.spread, &mut self.sd, &mut self.factor);
        let rules = rules.for_rows(chunk.observed.is_exact());
        rules.uncouple(&self.sd, &mut self.factor);
        let chunk = Gaussians { spread: &self.factor, ..chunk };
        let ids = &mut [0; CHUNK][..rows];
        choose(rules, linked, units, chunk.mean, &self.sd, chunk.spread, ids);

        // No rule finds the curvature at a kink, which is dealt with elsewhere.
        let is_checked = quadrature == Quadrature::Refined
            && !self.discrepancies.moments.is_empty()
            && !linked.kernel.has_kink();
        // Each round raises an order, so there are at most as many as orders on all axes.
        for round in 0.. {
            let sums = &mut Sums { out, moments: &mut self.discrepancies.moments };
            let mut id = least_from(0, ids);
            // When most rows share the cheapest rule, to apply it to all in place and then overwrite
            // the others costs less than to gather.
            let others = ids.iter().filter(|&&other| other != id).count();
            let mut in_place = round == 0 && others <= rows / 4;
            while id != NO_RULE {
                let rule = rules.get(id);
                let members = (0..rows).filter(|&row| ids[row] == id);
                if !rules.goes_across_rows(id) {
                    members.for_each(|row| self.nodes.across_nodes(linked, rule, chunk, row, sums));
                } else if in_place {
                    self.nodes.across_rows(linked, rule, chunk, sums);
                } else {
                    self.group.integrate(&mut self.nodes, linked, rule, chunk, members, sums);
                }
                in_place = false;
                id = least_from(id + 1, ids);
            }
            if !(is_checked && refine(rules, &mut self.discrepancies, chunk.spread, ids, out)) {
                break;
            }
        }
    }
}

/// Gives each row that has just been integrated a finer rule, or `NO_RULE`. Returns whether any has one.
fn refine(
    rules: &Rules,
    discrepancies: &mut Discrepancies,
    factor: &[Strip],
    ids: &mut [RuleId],
    out: &mut Outputs,
) -> bool {
    discrepancies.measure(ids.len(), factor, out.hessian);
    if !doubts_any(discrepancies, ids.len()) {
        return false;
    }
    for (row, id) in ids.iter_mut().enumerate().filter(|(_, id)| **id != NO_RULE) {
        *id = match rules.refine(*id, discrepancies, row) {
            Refinement::Finer(finer) => finer,
            Refinement::Needless => NO_RULE,
            Refinement::TooDear => {
                discrepancies.move_to_gradients(row, factor, out.hessian);
                NO_RULE
            }
        };
    }
    least_from(0, ids) != NO_RULE
}

impl Group {
    fn integrate(
        &mut self,
        nodes: &mut NodeStrips,
        linked: &LinkedKernel,
        rule: &Rule,
        chunk: Gaussians,
        members: impl Iterator<Item = usize>,
        sums: &mut Sums,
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
        let (outputs, moments) = self.results.split_at_mut(Outputs::count(self.mean.len()));
        let out = &mut Outputs::split(outputs, self.mean.len());
        nodes.across_rows(linked, rule, group, &mut Sums { out, moments });
        for (to, from) in sums.strips().zip(&self.results) {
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
        sums: &mut Sums,
    ) {
        let rows = chunk.observed.rows;
        sums.strips().for_each(|sum| sum[..rows].fill(0.0));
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
            for (sum, term) in sums.out.strips().zip(&self.outputs) {
                add_multiple(sum, weight, &term[..rows]);
            }
            for (sum, (p, axis)) in sums.moments() {
                let z = rule.axis(axis)[node];
                if z != 0.0 {
                    add_multiple(sum, weight * z, &self.outputs[1 + p][..rows]);
                }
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
        sums: &mut Sums,
    ) {
        let mut repeated = std::mem::take(&mut self.repeated);
        repeated.resize(chunk.observed.strips.len(), Strip::ZERO);
        repeated.iter_mut().zip(chunk.observed.strips).for_each(|(to, from)| to.fill(from[row]));
        sums.strips().for_each(|sum| sum[row] = 0.0);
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
            for (sum, terms) in sums.out.strips().zip(&self.outputs) {
                sum[row] += dot(weights, &**terms);
            }
            for (sum, (p, axis)) in sums.moments() {
                let z = &rule.axis(axis)[batch * CHUNK..];
                sum[row] += moment(weights, z, &self.outputs[1 + p]);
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

    /// Σ weight × z × term
    fn moment(weights: &[f64], z: &[f64], terms: &Strip) -> f64 {
        let mut products = Strip::ZERO;
        for ((product, weight), z) in products.iter_mut().zip(weights).zip(z) {
            *product = weight * z;
        }
        dot(&products[..weights.len()], &**terms)
    }

    fn add_multiple(sums: &mut Strip, factor: f64, terms: &[f64]) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += factor * term;
        }
    }
}
