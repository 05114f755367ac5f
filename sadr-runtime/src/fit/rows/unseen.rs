//! All that the design's kernels leave out at new rows: groups, times and pairs that were not fitted.

use super::groups::{NewGroups, new_group_root};
use super::steps::NewSteps;
use crate::data::Frame;
use crate::design::{Layout, Rows, Source};
use crate::fit::Fitted;
use crate::math::{Matrix, Strip, Vector, pair_index};
use crate::posterior::{Penalised, Penalties};
use crate::term::Margin;

/// The terms that meet something new among some rows.
pub struct Novelties<'a> {
    pub groups: Vec<NewGroups<'a>>,
    pub steps: Vec<NewSteps<'a>>,
}

/// The same, with what a Gaussian for each row needs.
pub struct Unseen<'a> {
    pub novelties: Novelties<'a>,
    /// The rows whose covariance the tables cannot give, in ascending order, each with its own.
    untabled: Vec<(usize, Vec<f64>)>,
    /// The places in a packed covariance that belong to predictors with sparse terms. The tables are
    /// right for the others.
    sparse_pairs: Vec<usize>,
}

impl<'a> Novelties<'a> {
    pub fn find(layout: &'a Layout, frame: &'a Frame<'_>, sources: &'a [Source<'_>]) -> Self {
        let owners = Penalties::new(layout).terms;
        Self {
            groups: owners
                .iter()
                .filter_map(|own| NewGroups::find(own, frame, &sources[own.index]))
                .collect(),
            steps: owners
                .iter()
                .filter_map(|own| NewSteps::find(own, frame, &sources[own.index]))
                .collect(),
        }
    }

    /// Whether a row's variance has a part that comes from the prior alone.
    pub fn any(&self) -> bool {
        !self.groups.is_empty() || !self.steps.is_empty()
    }

    /// Adds the series' posterior means at new times to each predictor's strip.
    pub fn add_means(&self, mean: &Vector, rows: Rows<'_>, strips: &mut [Strip]) {
        for steps in &self.steps {
            let term = steps.owner.term;
            for (entry, row) in strips[term.predictor].iter_mut().zip(rows.iter()) {
                let Some(neighbours) = steps.neighbours(row) else { continue };
                *entry += steps
                    .mean_bridge(neighbours)
                    .mean(neighbours, &mean.as_slice()[term.coefficients.clone()]);
            }
        }
    }
}

impl Unseen<'_> {
    /// Completes the strips of a Gaussian given `tau`, which has this `mean`.
    pub fn add_given(
        &self,
        tau: &[f64],
        mean: &Vector,
        rows: Rows<'_>,
        means: &mut [Strip],
        covariances: &mut [Strip],
    ) {
        self.replace_untabled(rows, covariances);
        for groups in &self.novelties.groups {
            let root = groups.root(tau);
            add_groups(groups, &(&root * root.transpose()), rows, covariances);
        }
        for steps in &self.novelties.steps {
            let (term, dynamics) = (steps.owner.term, steps.dynamics(tau));
            for (at, neighbours) in
                rows.iter().enumerate().filter_map(|(at, row)| Some((at, steps.neighbours(row)?)))
            {
                let bridge = dynamics.bridge(neighbours);
                means[term.predictor][at] +=
                    bridge.mean(neighbours, &mean.as_slice()[term.coefficients.clone()]);
                covariances[pair_index(term.predictor, term.predictor)][at] += bridge.variance;
            }
        }
    }

    /// Completes the strips of the fit's own moments, given each term's covariance `between` groups.
    pub fn add_mixed(
        &self,
        between: &[Matrix],
        mean: &Vector,
        rows: Rows<'_>,
        means: &mut [Strip],
        covariances: &mut [Strip],
    ) {
        self.replace_untabled(rows, covariances);
        self.novelties.add_means(mean, rows, means);
        for (groups, covariance) in self.novelties.groups.iter().zip(between) {
            add_groups(groups, covariance, rows, covariances);
        }
        for steps in &self.novelties.steps {
            let term = steps.owner.term;
            let variances = &mut covariances[pair_index(term.predictor, term.predictor)];
            for (variance, row) in variances.iter_mut().zip(rows.iter()) {
                let Some(neighbours) = steps.neighbours(row) else { continue };
                *variance +=
                    steps.added_variance(neighbours, &mean.as_slice()[term.coefficients.clone()]);
            }
        }
    }

    fn replace_untabled(&self, rows: Rows<'_>, strips: &mut [Strip]) {
        for (at, row) in rows.iter().enumerate().filter(|_| !self.untabled.is_empty()) {
            if let Ok(found) = self.untabled.binary_search_by_key(&row, |own| own.0) {
                self.sparse_pairs
                    .iter()
                    .for_each(|&pair| strips[pair][at] = self.untabled[found].1[pair]);
            }
        }
    }
}

fn add_groups(
    groups: &NewGroups<'_>,
    covariance: &Matrix,
    rows: Rows<'_>,
    covariances: &mut [Strip],
) {
    let variances = &mut covariances[pair_index(groups.predictor(), groups.predictor())];
    variances
        .iter_mut()
        .zip(rows.iter())
        .for_each(|(own, row)| *own += groups.variance(covariance, row));
}

impl Fitted {
    pub(in crate::fit) fn unseen<'a>(
        &'a self,
        frame: &'a Frame<'_>,
        sources: &'a [Source<'_>],
    ) -> Unseen<'a> {
        let (layout, count) = (&self.inference.design.layout, self.inference.design.predictors());
        let novelties = Novelties::find(layout, frame, sources);
        let is_sparse =
            |p: usize| layout.terms.iter().any(|term| term.is_sparse && term.predictor == p);
        let pairs = (0..count).flat_map(|p| (0..=p).map(move |q| (p, q)));
        let sparse_pairs = pairs
            .filter(|&(p, q)| is_sparse(p) || is_sparse(q))
            .map(|(p, q)| pair_index(p, q))
            .collect();
        let untabled = self.untabled_covariances(frame.rows(), sources, &novelties.steps);
        Unseen { novelties, untabled, sparse_pairs }
    }

    /// The posterior mean of the covariance of a new group's coefficients.
    pub(in crate::fit) fn between_groups(&self, owner: &Penalised<'_>) -> Matrix {
        const NODES: usize = 512;
        if owner.term.basis.margins.last().is_some_and(Margin::is_random) {
            return Matrix::repeat(
                1,
                1,
                self.inference.posterior.marginals[owner.taus.start].prior_variance,
            );
        }
        let roots = Vec::from_iter(
            self.inference.joint.taus(NODES).iter().map(|tau| new_group_root(owner, tau)),
        );
        roots.iter().map(|root| root * root.transpose()).sum::<Matrix>() / roots.len() as f64
    }
}
