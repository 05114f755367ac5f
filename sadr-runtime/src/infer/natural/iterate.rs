//! One point of an ascent.

use super::history::{Move, State};
use super::residual::Residual;
use crate::error::Result;
use crate::posterior::{
    Curvature, FactorSums, IntegratedPosterior, Marginal, Posterior, Problem, Trust, integrate,
};

/// A state, its q, and what a pass under that q found.
pub struct Iterate {
    pub q: IntegratedPosterior,
    /// Excludes the likelihood's constant, as `log_likelihood` does.
    pub elbo: f64,
    pub log_likelihood: f64,
    pub curvature: Curvature,
    pub next: Move,
    /// How far the next full step would move a typical coefficient, in posterior sds.
    pub size: f64,
}

impl Iterate {
    /// Whether the sums that its pass found give a posterior at its centre.
    pub fn leads_somewhere(&self) -> bool {
        self.next.to.sums.precision.factorise(&self.q.conditional.penalty).is_some()
    }

    pub fn into_parts(self) -> (FactorSums, IntegratedPosterior) {
        (self.next.from.sums, self.q)
    }

    /// Its q, with the sums that the pass under that found.
    pub fn into_pass(self) -> (FactorSums, IntegratedPosterior) {
        (self.next.to.sums, self.q)
    }

    /// `guess` gives each τ's approximate sd, which spaces the nodes of its integral. `None` if the
    /// state gives no proper q, or no finite ELBO.
    pub fn new(
        problem: &Problem<'_>,
        state: State,
        guess: &[Marginal],
        curvature: Curvature,
        trust: Trust,
    ) -> Result<Option<Self>> {
        let State { sums, centre } = state;
        let Some(q) = integrate(&sums, &problem.penalties, problem.workers, centre, guess, trust)
        else {
            return Ok(None);
        };
        let Posterior { moments, marginals } = &q.posterior;
        let expansion = problem.expand(&moments.mean, Some(&moments.covariance), curvature)?;
        let residual = Residual::new(&sums, &q, &expansion);
        let (log_likelihood, elbo, size) =
            (expansion.value, expansion.value + q.complexity, residual.size());
        let to = State {
            sums: expansion.into_sums(&moments.mean),
            centre: Marginal::means(marginals).into(),
        };
        let next = Move { from: State { sums, centre: q.centre.clone() }, to, residual };
        let iterate = Self { q, elbo, log_likelihood, curvature, next, size };
        Ok((elbo.is_finite() && size.is_finite()).then_some(iterate))
    }
}
