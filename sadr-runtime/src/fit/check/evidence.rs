//! What a check measures, and on which data.

use super::audit::{Audit, JudgedRows, ROWS};
use crate::data::Data;
use crate::design::Workers;
use crate::error::{Error, Result};
use crate::family::ResponseStats;
use crate::fit::Fitted;
use crate::fit::draws::improper;
use crate::infer::{Inference, Method};
use crate::math::{SmoothedWeights, Spread};
use crate::posterior::{
    Assessment, Conditionals, Curvature, Joint, Marginal, Mixture, Moments, NaturalStep, Problem,
    RowEffects, RowFactors, Trust, assess, integrate, ln_ratios, natural_step, unwiden,
};
use crate::row_store::{Communicator, RowStore};
use crate::term::neural::Dealing;

/// A check is the same every time, and can make its draws again rather than hold them.
pub const SEED: u64 = 0;

/// A remaining step of this many posterior sds means that the fit is not at its optimum. `Natural`
/// stops far below it, and an update warns before it is reached.
const LARGE_STEP: f64 = 1.0;

#[derive(Clone, Debug)]
pub struct Evidence {
    pub weights: SmoothedWeights,
    /// The remaining step. Unlike Pareto's k, it means the same in any dimension. `None` for a
    /// method that does not seek the ELBO's optimum.
    pub step: Option<NaturalStep>,
    pub is_at_optimum: bool,
    /// `None` unless it is at its optimum.
    pub audit: Option<Audit>,
}

impl Evidence {
    /// `None` for a sampler, and for a fit that has stopped where nothing can be drawn.
    pub fn gather(fitted: &Fitted, data: &Data) -> Result<Option<Self>> {
        let (inference, design) = (&fitted.inference, &fitted.inference.design);
        let (wanted, communicator) = (fitted.wanted(), Communicator::default());
        let row_store = RowStore::of_frame(wanted.in_table(data)?, &wanted, &communicator);
        let responses = ResponseStats::new(
            &fitted.declaration.response,
            fitted.likelihood.kernel(),
            &row_store,
        )?;
        fitted.require_fitted(row_store.rows(), responses.spread)?;
        Workers::engage(None, |workers| {
            let problem = Problem::new(design, &fitted.likelihood, responses, &row_store, workers)?;
            let mut ensembles = design
                .layout
                .terms
                .iter()
                .filter_map(|term| term.basis.network()?.ensemble.as_ref());
            if let Some(ensemble) = ensembles.find(|own| own.dealing == Dealing::ByPosition)
                && ensemble.order != problem.order_of_rows()?
            {
                return Err(Error::Argument {
                    name: "data",
                    value: "a table in another order".to_owned(),
                    expected: "in the order that was fitted, which the folds of an `nn` follow"
                        .to_owned(),
                });
            }
            if let Some(saved) = inference.remarks.fingerprint {
                let found = problem.ln_likelihood(&inference.posterior.moments.mean)?;
                // Another order of the rows changes far less.
                if (found - saved).abs() > 1e-6 * (saved.abs() + inference.rows as f64) {
                    return Err(other_covariates());
                }
            }
            let Joint::Mixture(mixture) = &inference.joint else { return Ok(None) };
            let evidence = if inference.remarks.fingerprint.is_some() {
                // A correction has left the ELBO's optimum on purpose.
                Self::weighed(&problem, inference, mixture, (None, true))
            } else if mixture.ridges.is_some() {
                Self::at_centre(&problem, inference, mixture)
            } else {
                Self::of_mixture(&problem, inference, mixture)
            };
            let Some(mut evidence) = evidence? else { return Ok(None) };
            if inference.converged && evidence.is_at_optimum {
                let frame = row_store.held().expect("a table's rows are in memory");
                let rows = RowEffects::new(&problem, &inference.posterior.moments).judged(ROWS)?;
                let numbers = Vec::from_iter(rows.into_iter().map(|row| frame.source_row(row)));
                let data = data.select_rows(&Vec::from_iter(numbers.iter().map(|row| row - 1)))?;
                let rows = JudgedRows { data, numbers };
                evidence.audit = Some(Audit::new(fitted, &problem, &rows, &evidence.weights)?);
            }
            Ok(Some(evidence))
        })
    }

    fn of_mixture(
        problem: &Problem<'_>,
        inference: &Inference,
        mixture: &Mixture,
    ) -> Result<Option<Self>> {
        let of_draws = assess_optimised(problem, mixture)?;
        let own_step = own_step(problem, inference, mixture)?;
        let is_small = |step: NaturalStep| step.movement < LARGE_STEP;
        let is_same_data = own_step.is_some_and(is_small)
            || of_draws.as_ref().is_some_and(|own| agrees(inference, own.elbo));
        if inference.converged && !is_same_data {
            return Err(other_covariates());
        }
        // Laplace's method sits at the mode on purpose, which is not the ELBO's optimum.
        let seeks_optimum = inference.method != Method::Laplace && !inference.is_unbounded();
        let step = own_step.or(of_draws.as_ref().map(|own| own.step)).filter(|_| seeks_optimum);
        let is_at_optimum = match own_step {
            Some(step) => is_small(step),
            None => !seeks_optimum || of_draws.is_none_or(|own| own.is_stationary()),
        };
        Self::weighed(problem, inference, mixture, (step, is_at_optimum))
    }

    fn weighed(
        problem: &Problem<'_>,
        inference: &Inference,
        mixture: &Mixture,
        (step, is_at_optimum): (Option<NaturalStep>, bool),
    ) -> Result<Option<Self>> {
        let Some(ratios) = ln_ratios(problem, mixture, draw_count(inference, mixture), SEED)?
        else {
            return unless_converged(inference);
        };
        Ok(Some(Self { weights: SmoothedWeights::new(&ratios), step, is_at_optimum, audit: None }))
    }

    /// For a fit that has solved for its factors at one value of the sparse terms' hyperparameters.
    fn at_centre(
        problem: &Problem<'_>,
        inference: &Inference,
        mixture: &Mixture,
    ) -> Result<Option<Self>> {
        let (factors, (marginals, ln_volume)) =
            (inference.row_factors().ok_or_else(improper)?, inference.centre());
        let tau = Marginal::means(&marginals);
        let sums = factors.given(&tau);
        let Some(q) = integrate(
            &sums,
            &problem.penalties,
            problem.workers,
            tau.into(),
            &marginals,
            Trust::FULL,
        ) else {
            return unless_converged(inference);
        };
        let Moments { mean, covariance } = &q.posterior.moments;
        let elbo = problem.expand(mean, Some(covariance), Curvature::Exact)?.value
            + problem.constant
            + q.complexity;
        let step = (inference.method == Method::Natural)
            .then(|| natural_step(problem, &sums, &q.posterior));
        let step = step.transpose()?;
        let is_at_optimum = step.is_none_or(|own| own.movement < LARGE_STEP);
        if inference.converged
            && !(step.is_some() && is_at_optimum || agrees(inference, elbo + ln_volume))
        {
            return Err(other_covariates());
        }
        Self::weighed(problem, inference, mixture, (step, is_at_optimum))
    }
}

/// The next step of a `Natural` fit, on the ELBO as that method computes it. The other methods judge
/// their convergence by [`assess`], so each is checked by its own measure.
fn own_step(
    problem: &Problem<'_>,
    inference: &Inference,
    mixture: &Mixture,
) -> Result<Option<NaturalStep>> {
    let Some(sums) = inference.factors().filter(|_| inference.method == Method::Natural) else {
        return Ok(None);
    };
    let mut optimised = inference.posterior.clone();
    if let Conditionals::Widened(_, response) = &mixture.conditionals {
        let covariance = optimised.moments.covariance.dense_mut();
        let Some(plain) = unwiden(covariance, response) else { return Ok(None) };
        *covariance = plain;
    }
    Ok(Some(natural_step(problem, sums, &optimised)?).filter(|step| step.movement.is_finite()))
}

/// Assesses q as the optimiser left it, before any widening.
fn assess_optimised(problem: &Problem<'_>, mixture: &Mixture) -> Result<Option<Assessment>> {
    match &mixture.conditionals {
        Conditionals::Widened(sums, _) => {
            let conditionals = Conditionals::Factors(RowFactors::Plain(sums.clone()));
            assess(problem, &Mixture { conditionals, ..mixture.clone() })
        }
        _ => assess(problem, mixture),
    }
}

/// Whether a converged fit's ELBO is found again, as it is not under other covariates. The margin
/// is wide, since methods integrate over τ in different ways.
fn agrees(inference: &Inference, elbo: f64) -> bool {
    let margin = 10.0 + 0.5 * inference.design.layout.coefficients() as f64;
    (elbo - inference.elbo).abs() < margin
}

/// As many draws as take a few seconds, within bounds.
fn draw_count(inference: &Inference, mixture: &Mixture) -> usize {
    const FEWEST: usize = 1000;
    const MOST: usize = 4000;
    /// The work allowed, in evaluations of one row's likelihood.
    const BUDGET: usize = 400_000_000;
    const FLOPS_PER_EVALUATION: usize = 50;
    let layout = &inference.design.layout;
    let factorisation = match mixture.is_one_gaussian() {
        true => 0,
        false => layout.pattern.factorisation_cost().unwrap_or(0) / FLOPS_PER_EVALUATION,
    };
    (BUDGET / (inference.rows + factorisation)).clamp(FEWEST, MOST)
}

impl Fitted {
    /// Refuses rows, whose responses have the `given` spread, that are not those of the fit.
    pub(in crate::fit) fn require_fitted(&self, usable: usize, given: Spread) -> Result<()> {
        /// Summing the rows in another order changes far less than this share of an sd.
        const TOLERANCE: f64 = 1e-9;
        let (Inference { rows, spread, .. }, response) =
            (&self.inference, self.declaration.response.column);
        let slack = TOLERANCE * spread.sd() + 8.0 * f64::EPSILON * spread.mean.abs();
        Err(other_data(if usable != *rows {
            format!("a table of {usable} usable rows, not {rows}")
        } else if (given.total_weight / spread.total_weight - 1.0).abs() > TOLERANCE {
            "a table with other weights".to_owned()
        } else if (given.mean - spread.mean).abs() > slack
            || (given.sd() - spread.sd()).abs() > slack
        {
            format!("a table with other values of `{response}`")
        } else {
            return Ok(());
        }))
    }
}

/// For an improper q. A fit that has not converged has its verdict without any evidence.
fn unless_converged<T>(inference: &Inference) -> Result<Option<T>> {
    if inference.converged { Err(improper()) } else { Ok(None) }
}

fn other_covariates() -> Error {
    other_data("a table whose covariates give the fit another likelihood".to_owned())
}

fn other_data(value: String) -> Error {
    let expected = "the data that were fitted, in any order of rows".to_owned();
    Error::Argument { name: "data", value, expected }
}
