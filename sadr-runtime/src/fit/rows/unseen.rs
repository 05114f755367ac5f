//! All that the design's kernels leave out at new rows: groups, times and pairs that were not fitted.

use super::groups::NewGroups;
use super::steps::NewSteps;
use crate::data::Frame;
use crate::design::{Layout, Rows, Source};
use crate::fit::Fitted;
use crate::math::{Matrix, Strip, Vector, pair_count, pair_index};
use crate::posterior::Penalties;

/// The terms that meet something new among some rows.
pub struct Novelties<'a> {
    pub groups: Vec<NewGroups<'a>>,
    pub steps: Vec<NewSteps<'a>>,
}

/// The same, with what a Gaussian for each row needs.
pub struct Unseen<'a> {
    pub novelties: Novelties<'a>,
    /// Row by row, the packed covariance that the fit's own coefficients add. It is empty if that is all 0.
    covariances: Vec<f64>,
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
        self.add_covariances(rows, covariances);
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
        self.add_covariances(rows, covariances);
    }

    fn add_covariances(&self, rows: Rows<'_>, strips: &mut [Strip]) {
        let count = strips.len();
        for (at, row) in rows.iter().enumerate().filter(|_| !self.covariances.is_empty()) {
            strips
                .iter_mut()
                .zip(&self.covariances[row * count..])
                .for_each(|(strip, own)| strip[at] += own);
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
        let design = &self.inference.design;
        let novelties = Novelties::find(&design.layout, frame, sources);
        let mut covariances = Vec::new();
        for (row, own) in self.untabled_covariances(frame.rows(), sources, &novelties.steps) {
            covariances.resize(frame.rows() * pair_count(design.predictors()), 0.0);
            covariances[row * own.len()..][..own.len()].copy_from_slice(&own);
        }
        Unseen { novelties, covariances }
    }

    /// The posterior mean of the covariance of a new group's coefficients.
    pub(super) fn between_groups(&self, groups: &NewGroups<'_>) -> Matrix {
        const NODES: usize = 512;
        if let Some(tau) = groups.lone_tau() {
            return Matrix::repeat(1, 1, self.inference.posterior.marginals[tau].prior_variance);
        }
        let roots =
            Vec::from_iter(self.inference.joint.taus(NODES).iter().map(|tau| groups.root(tau)));
        roots.iter().map(|root| root * root.transpose()).sum::<Matrix>() / roots.len() as f64
    }
}
