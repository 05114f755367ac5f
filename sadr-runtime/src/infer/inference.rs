//! Everything that fitting finds.

use super::cautions::{Ending, cautions};
use super::{Correction, Method, MethodReport, Outcome, Progress, Warning, unbounded_at_end};
use crate::data::Role;
use crate::declaration::Declaration;
use crate::design::Design;
use crate::error::Result;
use crate::math::{Spread, Vector};
use crate::posterior::{
    Conditional, Conditionals, Curvature, FactorSums, Joint, Marginal, Moments, Penalties,
    Posterior, Problem, RowFactors, TauDistribution,
};

/// It holds no rows.
#[derive(Clone, Debug)]
pub(crate) struct Inference {
    pub design: Design,
    pub posterior: Posterior,
    pub joint: Joint,
    /// The sums of the rows' factors, unless `joint` is made of them.
    pub own_factors: Option<RowFactors>,
    /// After an update, Σ A_b m_b over the batches of rows, each of whose factors have curvature A_b
    /// and were taken at the mean m_b.
    pub expansion_points: Option<Vector>,
    /// Each term's effective degrees of freedom.
    pub edf: Vec<f64>,
    /// Each covariate's least and greatest value; zeros for levels.
    pub ranges: Vec<(f64, f64)>,
    pub method: Method,
    pub rows: usize,
    /// Of the response; it tells the data that were fitted from others.
    pub spread: Spread,
    pub elbo: f64,
    pub converged: bool,
    pub trace: Vec<Progress>,
    pub remarks: MethodReport,
    /// If it has not converged, the first says why.
    pub warnings: Vec<Warning>,
}

impl Inference {
    /// `design` is the problem's, but serves any rows. The trace is left to the caller.
    pub(super) fn conclude(
        declaration: &Declaration,
        design: &Design,
        problem: &Problem<'_>,
        method: Method,
        Outcome { posterior, joint, prior_shares, elbo, shortfall, mut remarks }: Outcome,
    ) -> Result<Self> {
        let stats = &problem.row_store.stats;
        let range = |&(column, role): &(&str, Role)| {
            if role == Role::Number { stats.numbers(column).range } else { (0.0, 0.0) }
        };
        let shortfall = match shortfall {
            Some(Warning::Cancelled | Warning::Unbounded { .. }) => shortfall,
            _ => unbounded_at_end(problem, &posterior)?.or(shortfall),
        };
        let divergent =
            remarks.sampling.map(|sampling| sampling.divergences).filter(|&draws| draws > 0);
        let divergent = divergent
            .map(|draws| Warning::Divergences { draws })
            .filter(|own| shortfall.as_ref() != Some(own));
        let skipped = Some(remarks.skipped_steps)
            .filter(|&steps| steps > 0)
            .map(|steps| Warning::SkippedSteps { steps });
        let edf = Vec::from_iter(design.layout.terms.iter().map(|term| term.edf(&prior_shares)));
        let own_factors = match (remarks.pilot_factors.take(), factors_of(&joint)) {
            (_, None) if shortfall.is_some() => None,
            // A pass under all of q would not see how the dispersion and the effects go together.
            (Some(own @ RowFactors::Scaled(_)), None) => Some(own),
            (_, None) => {
                let Moments { mean, covariance } = &posterior.moments;
                let sums =
                    problem.expand(mean, Some(covariance), Curvature::Exact)?.into_sums(mean);
                sums.shift.iter().all(|own| own.is_finite()).then_some(RowFactors::Plain(sums))
            }
            (_, Some(_)) => None,
        };
        let earlier_rows = problem.earlier.as_ref().map_or(0, |earlier| earlier.rows);
        let rows = earlier_rows.saturating_add(problem.row_store.rows());
        let ending = Ending {
            posterior: &posterior,
            factors: own_factors.as_ref().map(RowFactors::sums).or(factors_of(&joint)),
            edf: &edf,
            rows,
            is_sampler: method.capabilities().is_sampler,
            shortfall: shortfall.as_ref(),
            remarks: &remarks,
        };
        let cautions = cautions(problem, &ending)?;
        Ok(Self {
            design: design.clone(),
            posterior,
            joint,
            own_factors,
            expansion_points: None,
            edf,
            ranges: declaration.covariates.iter().map(range).collect(),
            method,
            rows,
            spread: problem.responses.spread,
            elbo,
            converged: shortfall.is_none(),
            trace: Vec::new(),
            remarks,
            warnings: [shortfall, divergent, skipped]
                .into_iter()
                .flatten()
                .chain(cautions)
                .collect(),
        })
    }

    /// The same fit with a better posterior, and the warnings that still hold. It keeps its ELBO, and the
    /// factors that stand for its rows in an update.
    pub(super) fn corrected(
        mut self,
        problem: &Problem<'_>,
        correction: Correction,
        posterior: Posterior,
        joint: Joint,
    ) -> Result<Self> {
        let own_factors = self.row_factors().filter(|_| self.converged);
        self.remarks.corrections = vec![correction];
        let tau = Marginal::means(&posterior.marginals);
        let at_mean = |own: &RowFactors| {
            Conditional::new(&own.given(&tau), problem.penalties.precision(&tau))
        };
        if let Some(own) = own_factors.as_ref().and_then(at_mean) {
            let shares = own.penalty.shares(&own.covariance());
            let edf = Vec::from_iter(self.design.layout.terms.iter().map(|term| term.edf(&shares)));
            // Away from their own τ, the factors can have a negative curvature.
            if edf.iter().all(|&own| own > -0.05) {
                self.edf = edf;
            }
        }
        let ending = Ending {
            posterior: &posterior,
            factors: own_factors.as_ref().map(RowFactors::sums),
            edf: &self.edf,
            rows: self.rows,
            is_sampler: matches!(joint, Joint::Sample(_)),
            shortfall: None,
            remarks: &self.remarks,
        };
        let warnings = cautions(problem, &ending)?;
        self.remarks.fingerprint = Some(problem.ln_likelihood(&posterior.moments.mean)?);
        Ok(Self { posterior, joint, own_factors, converged: true, warnings, ..self })
    }

    /// Whether it warns that the posterior is far from Gaussian.
    pub fn doubts_its_gaussian(&self) -> bool {
        use Warning::{CorrectionLost, NotSampled, SmallGroups, Unsettled, VagueShape};
        self.warnings.iter().any(|own| {
            matches!(
                own,
                VagueShape { .. } | SmallGroups { .. } | Unsettled | NotSampled | CorrectionLost
            )
        })
    }

    /// Whether the data set no bound on a term, so that there is no optimum.
    pub fn is_unbounded(&self) -> bool {
        matches!(self.warnings.first(), Some(Warning::Unbounded { .. }))
    }

    /// The Gaussian that stands for the rows' likelihood.
    pub fn factors(&self) -> Option<&FactorSums> {
        self.own_factors.as_ref().map(RowFactors::sums).or_else(|| factors_of(&self.joint))
    }

    /// The same, with how it follows the dispersion.
    pub fn row_factors(&self) -> Option<RowFactors> {
        match (&self.own_factors, &self.joint) {
            (Some(own), _) => Some(own.clone()),
            (_, Joint::Mixture(mixture))
                if let Conditionals::Factors(own) = &mixture.conditionals =>
            {
                Some(own.clone())
            }
            _ => self.factors().cloned().map(RowFactors::Plain),
        }
    }

    /// The marginals with the hyperparameters that are integrated together held at their centre; and
    /// the ELBO that their spread adds to that at the centre.
    pub fn centre(&self) -> (Vec<Marginal>, f64) {
        let (mut marginals, mut ln_volume) = (self.posterior.marginals.clone(), 0.0);
        let mixture = if let Joint::Mixture(own) = &self.joint { Some(own) } else { None };
        for (own, at) in Penalties::new(&self.design.layout).joint_indices().into_iter().enumerate()
        {
            let Marginal { mean, sd, .. } = marginals[at];
            let (centre, ln_density) =
                match mixture.and_then(|own| Some((own, own.ridges.as_ref()?))) {
                    Some((mixture, ridges)) => {
                        (ridges.centre[own], mixture.tau_distributions[at].ln_density(0.0))
                    }
                    None => (mean, TauDistribution::Gaussian { mean, sd }.ln_density(mean)),
                };
            marginals[at] = Marginal::gaussian(centre, 0.0);
            ln_volume -= ln_density;
        }
        (marginals, ln_volume)
    }
}

/// Adds up the terms' effective degrees of freedom.
pub(super) fn edf_by_predictor(design: &Design, of_terms: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; design.predictors()];
    design.layout.terms.iter().zip(of_terms).for_each(|(term, edf)| sums[term.predictor] += edf);
    sums
}

fn factors_of(joint: &Joint) -> Option<&FactorSums> {
    let Joint::Mixture(mixture) = joint else { return None };
    match &mixture.conditionals {
        Conditionals::Factors(own) => Some(own.sums()),
        Conditionals::Widened(sums, _) => Some(sums),
        Conditionals::Corrected(..) | Conditionals::Interpolated(_) | Conditionals::Fixed(_) => {
            None
        }
    }
}
