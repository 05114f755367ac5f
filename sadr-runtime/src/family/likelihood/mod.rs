//! The likelihood as inference sees it: a function of the predictors, a chunk of rows at a time.

pub(super) mod expectation;
pub(super) mod rules;
pub(super) mod scoring;
mod stein;

use std::sync::Arc;

use self::expectation::{Gaussians, Integrator, Quadrature};
use self::rules::Rules;
use super::kernel::linked::{LinkScratch, LinkedKernel};
use super::kernel::{Kernel, Outputs};
use super::{
    Batch, Distribution, Domain, Fence, Given, Link, LinkFunction, Observed, ResponseSpec, Sketch,
    cut_off, kink,
};
use crate::math::{Strip, pair_count};

/// How far inside its domain a starting value is put when the moments put it on the edge.
const MARGIN: f64 = 1e-8;

/// A family with a link for each parameter.
#[derive(Clone, Debug)]
pub(crate) struct Likelihood {
    linked: LinkedKernel,
    links: Vec<Link>,
    rules: Arc<Rules>,
    /// The bounds of a truncation that is the same for every row.
    truncation: (f64, f64),
    fences: Vec<Fence>,
}

/// A chunk's log-densities with their derivatives in the predictors, and the room to compute them.
pub(crate) struct Derivatives {
    pub value: Strip,
    pub gradient: Vec<Strip>,
    /// Packed by `pair_index`.
    pub hessian: Vec<Strip>,
    scratch: Box<Scratch>,
}

struct Scratch {
    link: LinkScratch,
    expected: Vec<Strip>,
    /// Made when it is first needed, since most of the room is its own.
    integrator: Option<Integrator>,
    /// Grown by whoever needs it.
    spare: Vec<Strip>,
}

impl Derivatives {
    pub fn new(parameters: usize) -> Self {
        Self {
            value: Strip::ZERO,
            gradient: vec![Strip::ZERO; parameters],
            hessian: vec![Strip::ZERO; pair_count(parameters)],
            scratch: Box::new(Scratch {
                link: LinkScratch::new(parameters),
                expected: vec![Strip::ZERO; pair_count(parameters)],
                integrator: None,
                spare: Vec::new(),
            }),
        }
    }

    /// Multiplies each row's value and derivatives by its frequency.
    pub fn weigh(&mut self, frequencies: &[f64]) {
        for strip in self.split().0.strips() {
            strip.iter_mut().zip(frequencies).for_each(|(entry, frequency)| *entry *= frequency);
        }
    }

    fn split(&mut self) -> (Outputs<'_>, &mut Scratch) {
        let outputs = Outputs {
            value: &mut self.value,
            gradient: &mut self.gradient,
            hessian: &mut self.hessian,
        };
        (outputs, &mut self.scratch)
    }
}

impl Likelihood {
    /// # Panics
    ///
    /// Unless each parameter has one link that suits it, as `sadr_model!` ensures.
    pub fn new(kernel: &'static dyn Kernel, links: Vec<Link>) -> Self {
        Self {
            linked: LinkedKernel::new(kernel, &links),
            rules: Arc::new(Rules::new(kernel.parameters())),
            links,
            truncation: (f64::NEG_INFINITY, f64::INFINITY),
            fences: Vec::new(),
        }
    }

    /// With the fixed truncation of `response` in its distributions.
    pub fn truncated_as(self, response: &ResponseSpec) -> Self {
        let low = Given::fixed_or(response.truncated_below, f64::NEG_INFINITY);
        let high = Given::fixed_or(response.truncated_above, f64::INFINITY);
        Self { truncation: (low, high), ..self }
    }

    /// As a fit to so many `rows` sees it: with the part of the prior that is a sum over them.
    pub fn with_prior(&self, rows: f64, fences: &[Fence]) -> Self {
        let prior_weight = self.kernel().is_cut_off().then(|| cut_off::weight(rows));
        Self {
            linked: LinkedKernel { prior_weight, ..self.linked },
            fences: fences.to_vec(),
            ..self.clone()
        }
    }

    pub fn name(&self) -> &'static str {
        self.kernel().name()
    }

    pub fn parameters(&self) -> usize {
        self.links.len()
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Whether a predictor is on a scale such as a log or a logit, and not in the response's units.
    pub fn has_no_units(&self, at: usize) -> bool {
        !self.kernel().parameters()[at].is_in_units() || self.links[at] == Link::Log
    }

    /// Whether a predictor is a location in the response's own units.
    pub fn is_location(&self, at: usize) -> bool {
        self.kernel().parameters()[at].is_in_units() && self.links[at] == Link::Identity
    }

    /// Whether a predictor is the logarithm of a continuous family's scale, or of something like it.
    pub fn is_scale(&self, at: usize) -> bool {
        at > 0 && self.links[at] == Link::Log && !self.kernel().support().is_discrete()
    }

    /// Finite intercepts on the link scale.
    pub fn start(&self, responses: &Sketch<'_>) -> Vec<f64> {
        self.intercepts(self.kernel().start(responses), responses)
    }

    /// The same near a second mode, if there may be one.
    pub fn rival_start(&self, responses: &Sketch<'_>) -> Option<Vec<f64>> {
        Some(self.intercepts(self.kernel().rival_start()?(responses)?, responses))
    }

    fn intercepts(&self, matched: Vec<f64>, responses: &Sketch<'_>) -> Vec<f64> {
        let parameters = self.kernel().parameters().iter().zip(&self.links);
        parameters
            .zip(matched)
            .map(|((parameter, &link), value)| {
                link.apply(match link {
                    Link::Identity => value,
                    Link::Logit | Link::Probit => value.clamp(MARGIN, 1.0 - MARGIN),
                    Link::ShiftedLogit => value.clamp(1.0 + MARGIN, 2.0 - MARGIN),
                    Link::Log | Link::Softplus if value > 0.0 => value.min(f64::MAX),
                    // Small for these data, yet not so small that the link is flat there.
                    Link::Log | Link::Softplus => {
                        0.01 * unit(responses.variance().sqrt(), parameter.unit_power)
                    }
                })
            })
            .collect()
    }

    /// The size of a typical change in each predictor: a power of sd(y) where the predictor is in
    /// the response's units, and otherwise 1.
    pub fn units(&self, response_sd: f64) -> Vec<f64> {
        let parameters = self.kernel().parameters().iter().zip(&self.links);
        parameters
            .map(|(parameter, link)| match link {
                Link::Identity | Link::Softplus => unit(response_sd, parameter.unit_power),
                _ => 1.0,
            })
            .collect()
    }

    /// ln p without the constant, and its gradient and Hessian, for at most a chunk of rows.
    pub fn derivatives(&self, observed: Observed, eta: &[Strip], out: &mut Derivatives) {
        let (mut outputs, scratch) = out.split();
        self.linked.derivatives(observed, eta, &mut scratch.link, &mut outputs);
        self.add_fences(observed, eta, None, &mut outputs);
    }

    /// As `derivatives`, but leaves the Hessian alone.
    pub fn scores(&self, observed: Observed, eta: &[Strip], out: &mut Derivatives) {
        let (outputs, scratch) = out.split();
        let mut outputs = Outputs { hessian: &mut [], ..outputs };
        self.linked.derivatives(observed, eta, &mut scratch.link, &mut outputs);
        self.add_fences(observed, eta, None, &mut outputs);
    }

    fn add_fences(
        &self,
        observed: Observed,
        eta: &[Strip],
        covariances: Option<&[Strip]>,
        out: &mut Outputs,
    ) {
        self.fences.iter().for_each(|own| own.add_ln_prior(observed.rows, eta, covariances, out));
    }

    /// The expectation of `derivatives` when each row's predictors are Gaussian. Their covariance may be
    /// singular.
    pub fn expected(
        &self,
        chunk: Gaussians,
        units: &[f64],
        quadrature: Quadrature,
        out: &mut Derivatives,
    ) {
        let Gaussians { observed, mean, spread: covariance } = chunk;
        let (mut outputs, scratch) = out.split();
        let has_closed_form = self.linked.has_default_links()
            && observed.is_exact()
            && self.kernel().expected(observed, mean, covariance, &mut outputs);
        if !has_closed_form {
            let chunk = Gaussians { mean: &mean[..self.parameters()], ..chunk };
            let Scratch { link, integrator, spare, .. } = scratch;
            let integrator = integrator.get_or_insert_with(|| Integrator::new(self.parameters()));
            let mut integrate = |chunk: Gaussians, out: &mut Outputs| {
                integrator.integrate(&self.linked, &self.rules, units, quadrature, chunk, out);
            };
            if self.kernel().has_kink() {
                kink::expected(&self.linked, chunk, &mut integrate, link, spare, &mut outputs);
            } else {
                integrate(chunk, &mut outputs);
            }
        }
        self.add_fences(observed, mean, Some(covariance), &mut outputs);
    }

    /// Replaces the Hessians in `out`, which were taken at or around `eta`, by negative
    /// semi-definite ones that give good steps from far away.
    pub fn make_concave(&self, observed: Observed, eta: &[Strip], out: &mut Derivatives) {
        let Scratch { link, expected, .. } = &mut *out.scratch;
        if self.linked.expected_hessian(observed, eta, link, expected) {
            scoring::meet_halfway(self.parameters(), expected, &mut out.hessian);
        } else if self.parameters() == 1 || self.kernel().support().is_discrete() {
            scoring::keep_diagonal(self.parameters(), &mut out.hessian);
        } else {
            scoring::blend_with_scores(&out.gradient, &mut out.hessian);
        }
    }

    /// The response's distribution at one row's predictors and known value.
    pub fn distribution(&self, eta: &[f64], known: f64) -> Distribution {
        let (working, (low, high)) =
            (self.linked.working(&eta[..self.parameters()], known), self.truncation);
        Distribution::new(self.kernel(), working, self.kernel().support().between(low, high, known))
    }

    /// Carries the first `count` predictors of each batch to the working scale.
    pub fn to_working(&self, batches: &mut [Batch], count: usize) {
        for (batch, rescaling) in batches.iter_mut().zip(self.linked.rescalings) {
            if let Some(rescaling) = rescaling {
                batch[..count].iter_mut().for_each(|eta| *eta = rescaling.at(*eta)[0]);
            }
        }
    }

    /// Whether one row's predictors give parameters that can be represented. Every prediction
    /// refuses a row at whose posterior mean they do not.
    ///
    /// An exponential must neither overflow nor underflow to 0. A probability may round to 0 or 1,
    /// since densities are written in its logit.
    #[inline]
    pub fn is_representable(&self, eta: &[f64]) -> bool {
        /// exp(±708) are about the ends of the normal floating-point numbers.
        const MOST_EXPONENT: f64 = 708.0;
        /// Beyond this, a predictor's variance is about to overflow.
        const LARGEST: f64 = 1e150;
        let is_positive = |p: usize| self.kernel().parameters()[p].domain == Domain::Positive;
        self.links.iter().zip(eta).enumerate().all(|(p, (link, &eta))| match link {
            _ if eta.abs() < MOST_EXPONENT => true,
            Link::Log | Link::ShiftedLogit => false,
            Link::Softplus if eta < 0.0 && is_positive(p) => false,
            _ => eta.abs() < LARGEST,
        })
    }

    pub fn kernel(&self) -> &'static dyn Kernel {
        self.linked.kernel
    }
}

/// sdᵖᵒʷᵉʳ, or 1 where that is no use as a scale.
fn unit(sd: f64, power: i32) -> f64 {
    let unit = sd.powi(power);
    if unit.is_normal() { unit } else { 1.0 }
}
