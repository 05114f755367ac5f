//! A kernel seen through its links: derivatives in the predictors, by the chain rule.

use super::{Kernel, Outputs};
use crate::family::definition::parameter::Rescaling;
use crate::family::response::tails::{TailScratch, allow_for_observation};
use crate::family::{Link, MAX_PARAMETERS, Observed, Working, cut_off};
use crate::math::{Strip, pair_index, vectorised};

/// A kernel, and the map to the working scale of each predictor that is not already on it.
#[derive(Clone, Copy, Debug)]
pub struct LinkedKernel {
    pub kernel: &'static dyn Kernel,
    pub rescalings: [Option<Rescaling>; MAX_PARAMETERS],
    /// Each row's weight in the [`cut_off`] prior, if its derivatives include that.
    pub prior_weight: Option<f64>,
}

/// A chunk's working values, and their two derivatives in the predictors.
pub struct LinkScratch {
    working: Vec<Strip>,
    slopes: Vec<Strip>,
    curvatures: Vec<Strip>,
    tails: TailScratch,
}

impl LinkScratch {
    pub fn new(parameters: usize) -> Self {
        let strips = || vec![Strip::ZERO; parameters];
        Self {
            working: strips(),
            slopes: strips(),
            curvatures: strips(),
            tails: TailScratch::new(),
        }
    }
}

impl LinkedKernel {
    pub fn new(kernel: &'static dyn Kernel, links: &[Link]) -> Self {
        let parameters = kernel.parameters();
        assert_eq!(links.len(), parameters.len(), "one link per parameter");
        let mut rescalings = [None; MAX_PARAMETERS];
        for (p, (parameter, &link)) in parameters.iter().zip(links).enumerate() {
            rescalings[p] = Rescaling::new(parameter.domain, link);
        }
        Self { kernel, rescalings, prior_weight: None }
    }

    pub fn has_default_links(&self) -> bool {
        self.rescalings.iter().all(Option::is_none)
    }

    /// One row's predictors on the working scale.
    pub fn working(&self, eta: &[f64], known: f64) -> Working {
        let mut working = Working::default();
        working[eta.len()] = known;
        for (p, &eta) in eta.iter().enumerate() {
            working[p] = self.rescalings[p].map_or(eta, |rescaling| rescaling.at(eta)[0]);
        }
        working
    }

    pub fn derivatives(
        &self,
        observed: Observed,
        eta: &[Strip],
        scratch: &mut LinkScratch,
        out: &mut Outputs,
    ) {
        let rows = observed.rows;
        let working = if self.has_default_links() {
            eta
        } else {
            self.rescale(rows, eta, scratch);
            &scratch.working
        };
        self.kernel.derivatives(observed, working, out);
        if !observed.is_exact() {
            allow_for_observation(self.kernel, observed, working, &mut scratch.tails, out);
        }
        if let Some(weight) = self.prior_weight {
            cut_off::add_ln_prior(weight, rows, working, out);
        }
        self.carry_to_predictors(rows, scratch, out);
    }

    /// The kernel's closed-form expectation, with each link taken as straight across the row's
    /// Gaussian. `covariance` is left on the working scale.
    pub fn linearised_expectation(
        &self,
        observed: Observed,
        mean: &[Strip],
        covariance: &mut [Strip],
        scratch: &mut LinkScratch,
        out: &mut Outputs,
    ) {
        self.rescale(observed.rows, mean, scratch);
        self.stretch(observed.rows, scratch, covariance);
        self.kernel.expected(observed, &scratch.working, covariance, out);
        self.carry_to_predictors(observed.rows, scratch, out);
    }

    /// The Hessian averaged over the response, if the family knows it.
    pub fn expected_hessian(
        &self,
        observed: Observed,
        eta: &[Strip],
        scratch: &mut LinkScratch,
        hessian: &mut [Strip],
    ) -> bool {
        let rows = observed.rows;
        self.rescale(rows, eta, scratch);
        let known = self.kernel.information(observed, &scratch.working, hessian);
        if known {
            // The score averages to zero, and the link's own curvature drops out with it.
            self.stretch(rows, scratch, hessian);
        }
        known
    }

    fn carry_to_predictors(&self, rows: usize, scratch: &LinkScratch, out: &mut Outputs) {
        for p in self.rescaled() {
            let (slope, curvature) = (&scratch.slopes[p][..rows], &scratch.curvatures[p]);
            chain_rule(p, slope, curvature, out.gradient, out.hessian);
        }
    }

    /// Multiplies the rows and columns of packed matrices by the slopes of the links.
    fn stretch(&self, rows: usize, scratch: &LinkScratch, matrices: &mut [Strip]) {
        for p in self.rescaled() {
            for q in (0..scratch.slopes.len()).chain([p]) {
                multiply(&mut matrices[pair_index(p, q)], &scratch.slopes[p][..rows]);
            }
        }
    }

    fn rescaled(&self) -> impl Iterator<Item = usize> {
        (0..MAX_PARAMETERS).filter(|&p| self.rescalings[p].is_some())
    }

    fn rescale(&self, rows: usize, eta: &[Strip], scratch: &mut LinkScratch) {
        let LinkScratch { working, slopes, curvatures, .. } = scratch;
        for (p, working) in working.iter_mut().enumerate() {
            let eta = &eta[p][..rows];
            match self.rescalings[p] {
                Some(rescaling) => {
                    rescale(rescaling, eta, working, &mut slopes[p], &mut curvatures[p])
                }
                None => working[..rows].copy_from_slice(eta),
            }
        }
    }
}

vectorised! {
    fn rescale(
        rescaling: Rescaling,
        eta: &[f64],
        working: &mut Strip,
        slope: &mut Strip,
        curvature: &mut Strip,
    ) {
        // A loop for each map, since one that chose between them would not vectorise.
        let out = [working, slope, curvature];
        match rescaling {
            Rescaling::Exp => fill(Rescaling::Exp, eta, out),
            Rescaling::Softplus => fill(Rescaling::Softplus, eta, out),
            Rescaling::LnSoftplus => fill(Rescaling::LnSoftplus, eta, out),
            Rescaling::ProbitToLogit => fill(Rescaling::ProbitToLogit, eta, out),
        }
    }

    /// Turns derivatives in working value `p` into derivatives in its predictor.
    fn chain_rule(
        p: usize,
        slope: &[f64],
        curvature: &Strip,
        gradient: &mut [Strip],
        hessian: &mut [Strip],
    ) {
        if !hessian.is_empty() {
            for q in 0..gradient.len() {
                multiply(&mut hessian[pair_index(p, q)], slope);
            }
            let (diagonal, score) = (&mut hessian[pair_index(p, p)][..slope.len()], &gradient[p]);
            for row in 0..slope.len() {
                diagonal[row] = diagonal[row] * slope[row] + score[row] * curvature[row];
            }
        }
        multiply(&mut gradient[p], slope);
    }
}

#[inline(always)]
fn fill(rescaling: Rescaling, eta: &[f64], [working, slope, curvature]: [&mut Strip; 3]) {
    let working = &mut working[..eta.len()];
    for row in 0..eta.len() {
        [working[row], slope[row], curvature[row]] = rescaling.at(eta[row]);
    }
}

#[inline(always)]
fn multiply(strip: &mut Strip, factors: &[f64]) {
    for (entry, factor) in strip.iter_mut().zip(factors) {
        *entry *= factor;
    }
}
