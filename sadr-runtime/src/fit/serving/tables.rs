//! The posterior in the sparse basis, laid out so that a single row can look up its few entries.

use super::entries::Entry;
use crate::algebra::Symmetric;
use crate::family::MAX_PARAMETERS;
use crate::fit::Fitted;
use crate::fit::rows::groups::{grouping_margin, new_group_root};
use crate::math::{COMPONENTS, Matrix, RowMixture, Vector, pair_index, vectorised};
use crate::posterior::{Joint, Penalties};

#[derive(Debug)]
pub struct RowTables {
    /// Gives each pair of functions its place.
    pattern: Symmetric,
    /// At each place. After those of the `pattern` come the covariances of each term's new groups.
    covariances: Vec<f64>,
    /// For each term, the first place and the size of such a covariance.
    new_groups: Vec<(usize, usize)>,
    /// Of τ: how many there are, and so how many numbers each place has in the two tables below.
    nodes: usize,
    /// The first place that has covariances at the nodes. If it is not 0, the fit has no nodes of its own, and
    /// only new groups vary with τ.
    first_varying: usize,
    node_covariances: Vec<f64>,
    node_means: Vec<f64>,
    /// For each function; see [`Fitted::skew_roots`].
    skew_roots: Option<Vector>,
}

impl Fitted {
    pub(super) fn row_tables(&self) -> &RowTables {
        self.row_tables.get_or_init(|| RowTables::new(self))
    }
}

impl RowTables {
    fn new(fitted: &Fitted) -> Self {
        let (layout, own_nodes) = (&fitted.inference.design.layout, fitted.nodes());
        let pattern = layout.expand_symmetric(&fitted.inference.posterior.moments.covariance);
        let flat = |own: &Symmetric| own.parts().map(Matrix::as_slice).concat();
        let (mut covariances, mut new_groups) = (flat(&pattern), vec![(0, 0); layout.terms.len()]);
        let first_varying = if own_nodes.is_empty() { covariances.len() } else { 0 };

        let mut owners = Penalties::new(layout).terms;
        owners.retain(|own| grouping_margin(&own.term.basis).is_some());
        for owner in &owners {
            let between = fitted.between_groups(owner);
            new_groups[owner.index] = (covariances.len(), between.nrows());
            covariances.extend(between.iter());
        }
        let taus = match &fitted.inference.joint {
            Joint::Mixture(mixture) if own_nodes.is_empty() => mixture.nodes(COMPONENTS),
            _ => own_nodes.iter().map(|own| own.tau.clone()).collect(),
        };
        let nodes = taus.len().min(COMPONENTS);
        let mut node_covariances = vec![0.0; nodes * (covariances.len() - first_varying)];
        let mut node_means = vec![0.0; own_nodes.len().min(nodes) * layout.functions()];
        for (at, tau) in taus.iter().enumerate().take(nodes) {
            let set = |table: &mut [f64], values: &[f64]| {
                table.chunks_mut(nodes).zip(values).for_each(|(place, value)| place[at] = *value);
            };
            let mut own = Vec::new();
            if let Some(node) = own_nodes.get(at) {
                own = flat(&layout.expand_symmetric(&node.moments.covariance));
                set(&mut node_means, layout.expand_vector(&node.moments.mean).as_slice());
            }
            for root in owners.iter().map(|owner| new_group_root(owner, tau)) {
                own.extend((&root * root.transpose()).iter());
            }
            set(&mut node_covariances, &own);
        }
        let skew_roots = fitted.skew_roots().map(|own| layout.expand_vector(&own));
        Self {
            pattern,
            covariances,
            new_groups,
            nodes,
            first_varying,
            node_covariances,
            node_means,
            skew_roots,
        }
    }

    /// Adds up a row's packed covariance. False if two of its levels have never met.
    pub fn add_covariance(&self, entries: &[Entry], packed: &mut [f64]) -> bool {
        // Pairs of two predictors come in runs, whose sums can stay in a register.
        let (mut pair, mut sum) = ((0, 0), 0.0);
        let mut flush = |(p, q): (u8, u8), sum: f64| {
            // The two triangles of a variance are one number, and those of a covariance are not.
            packed[pair_index(p.into(), q.into())] += if p == q { sum } else { 0.5 * sum };
        };
        let are_all_held = self.each_pair(entries, |a, b, product, place| {
            if pair != (a.predictor, b.predictor) {
                flush(
                    std::mem::replace(&mut pair, (a.predictor, b.predictor)),
                    std::mem::take(&mut sum),
                );
            }
            sum += product * self.covariances[place];
        });
        flush(pair, sum);
        are_all_held
    }

    /// A combination of the row's predictors at each node of τ, unless τ has no say in it.
    pub fn mixture(
        &self,
        entries: &[Entry],
        weights: &[f64; MAX_PARAMETERS],
    ) -> Option<RowMixture> {
        let varies = self.first_varying == 0 || entries.iter().any(|own| own.is_of_new_group);
        (varies && self.nodes > 0).then(|| mixture(self, entries, weights))
    }

    /// The third central moment that a group's own effect gives such a combination.
    pub fn skewness(&self, entries: &[Entry], weights: &[f64; MAX_PARAMETERS]) -> f64 {
        let Some(roots) = &self.skew_roots else { return 0.0 };
        let fitted = entries.iter().filter(|own| !own.is_of_new_group);
        fitted
            .map(|own| {
                weights[usize::from(own.predictor)] * own.value * roots[own.function as usize]
            })
            .sum::<f64>()
            .powi(3)
    }

    /// Visits each pair once, with its place and its product, which is doubled off the diagonal. False if one has no place.
    #[inline(always)]
    fn each_pair(
        &self,
        entries: &[Entry],
        mut visit: impl FnMut(&Entry, &Entry, f64, usize),
    ) -> bool {
        for (at, a) in entries.iter().enumerate() {
            for (other, b) in entries[..=at].iter().enumerate() {
                let (i, j) = (a.function as usize, b.function as usize);
                let place = match (a.is_of_new_group, b.is_of_new_group) {
                    (false, false) => self.pattern.place(i, j),
                    (true, true) if a.term == b.term => {
                        let (first, size) = self.new_groups[usize::from(a.term)];
                        Some(first + i * size + j)
                    }
                    _ => continue,
                };
                let Some(place) = place else { return false };
                visit(a, b, if other == at { 1.0 } else { 2.0 } * a.value * b.value, place);
            }
        }
        true
    }
}

vectorised! {
    fn mixture(tables: &RowTables, entries: &[Entry], weights: &[f64; MAX_PARAMETERS]) -> RowMixture {
        let (count, weight) = (tables.nodes, |own: &Entry| weights[usize::from(own.predictor)]);
        let (mut means, mut variances, mut shared) = ([0.0; COMPONENTS], [0.0; COMPONENTS], 0.0);
        tables.each_pair(entries, #[inline(always)] |a, b, product, place| {
            match (product * weight(a) * weight(b), place.checked_sub(tables.first_varying)) {
                (0.0, _) => {}
                (factor, Some(place)) => add(&mut variances, factor, &tables.node_covariances[place * count..][..count]),
                (factor, None) => shared += factor * tables.covariances[place],
            }
        });
        for own in entries.iter().filter(|own| !own.is_of_new_group && tables.first_varying == 0) {
            add(&mut means, weight(own) * own.value, &tables.node_means[own.function as usize * count..][..count]);
        }
        RowMixture { count, means, variances: variances.map(|own| own + shared) }
    }
}

#[inline(always)]
fn add(sums: &mut [f64; COMPONENTS], factor: f64, values: &[f64]) {
    // With a known length, the sums can stay in the registers.
    match values.first_chunk::<COMPONENTS>() {
        Some(all) => (0..COMPONENTS).for_each(|at| sums[at] += factor * all[at]),
        None => sums.iter_mut().zip(values).for_each(|(sum, own)| *sum += factor * own),
    }
}
