//! Cavities given τ, for a model in which a row may have a coefficient nearly to itself.
//!
//! Such a row's factor holds nearly all of its precision, so the least mismatch between the two would
//! swamp what is left. So τ is held still, and q(β | τ) is made anew from the very factors that are
//! then taken out.

use super::ScoredRows;
use super::cavity::{Cavity, Removal};
use super::predictive_scores::ln_predictive_likelihood;
use crate::data::Data;
use crate::design::{Rows, Workers};
use crate::error::Result;
use crate::family::ResponseStats;
use crate::fit::Fitted;
use crate::fit::predictive::each_row;
use crate::math::ln_sum_exp;
use crate::posterior::{
    Conditional, Conditionals, Curvature, Joint, Marginal, Moments, Problem, RowFactors,
};
use crate::row_store::{Communicator, RowStore};

impl Fitted {
    /// Each of the `rows`' LOO score, where it has a cavity. Without the row, the weight of each node
    /// of τ is divided by its likelihood, so that is the harmonic mean over the nodes.
    pub(super) fn left_out_given_tau(
        &self,
        data: &Data,
        scored: &ScoredRows<'_>,
        rows: &[usize],
    ) -> Result<Vec<Option<f64>>> {
        let Some(factors) = self.factors_at_any_tau() else { return Ok(vec![None; rows.len()]) };
        let taus = Vec::from_iter(self.nodes().iter().map(|own| own.tau.clone()));
        let mut surprises = vec![Vec::new(); rows.len()];
        self.each_cavities(data, scored, Rows::Picked(rows), (factors, &taus), &mut |cavities| {
            let values = each_row(rows.len(), &|at| {
                let (row, gaussian) = (rows[at], cavities[at].as_ref()?.gaussian());
                let mixture = self.mixture(gaussian, scored.responses.known.at(row));
                Some(-ln_predictive_likelihood(mixture, scored, row)).filter(|own| own.is_finite())
            });
            surprises.iter_mut().zip(values).for_each(|(all, own)| all.extend(own));
        })?;
        let mean =
            |own: &Vec<f64>| (!own.is_empty()).then(|| (own.len() as f64).ln() - ln_sum_exp(own));
        Ok(surprises.iter().map(mean).collect())
    }

    /// Those of all rows at the centre of τ, if the model is of this kind.
    pub(super) fn cavities_at_centre(
        &self,
        data: &Data,
        scored: &ScoredRows<'_>,
    ) -> Result<Option<Vec<Option<Cavity>>>> {
        // The moments of draws are too noisy to take a row's factor out of.
        let is_sampled = matches!(self.inference.joint, Joint::Sample(_)) && self.whole.is_none();
        let of_sample = self.inference.own_factors.as_ref().filter(|_| is_sampled);
        let Some(factors) = self.factors_at_any_tau().or(of_sample) else { return Ok(None) };
        let (mut found, rows) = (None, Rows::all(scored.frame.rows()));
        let centre = [Marginal::means(&self.inference.centre().0)];
        self.each_cavities(data, scored, rows, (factors, &centre), &mut |own| found = Some(own))?;
        Ok(found)
    }

    /// With a scale that is not a hyperparameter, the factors do not hold from one τ to another.
    pub(super) fn factors_at_any_tau(&self) -> Option<&RowFactors> {
        let (Joint::Mixture(mixture), None) = (&self.inference.joint, &self.whole) else {
            return None;
        };
        let factors = match &mixture.conditionals {
            Conditionals::Factors(own) => own,
            // Those are no sum over the rows, so no row can be taken out of them.
            Conditionals::Interpolated(_) => self.inference.own_factors.as_ref()?,
            _ => return None,
        };
        let pattern = &self.inference.design.layout.pattern;
        (pattern.is_sparse() || !pattern.is_dense() && self.likelihood.parameters() == 1)
            .then_some(factors)
    }

    /// Visits those of the `rows` at each of the `taus`. Each takes a pass.
    fn each_cavities(
        &self,
        data: &Data,
        ScoredRows { frame, sources, responses }: &ScoredRows<'_>,
        rows: Rows<'_>,
        (factors, taus): (&RowFactors, &[Vec<f64>]),
        visit: &mut dyn FnMut(Vec<Option<Cavity>>),
    ) -> Result<()> {
        let (wanted, communicator) = (self.wanted(), Communicator::default());
        let row_store = RowStore::of_frame(wanted.in_table(data)?, &wanted, &communicator);
        let stats =
            ResponseStats::new(&self.declaration.response, self.likelihood.kernel(), &row_store)?;
        let problem = Problem::new(
            &self.inference.design,
            &self.likelihood,
            stats,
            &row_store,
            Workers::Pool,
        )?;
        for tau in taus {
            let given = |sums: &_| {
                let own = Conditional::new(sums, problem.penalties.precision(tau))?;
                let moments = Moments { covariance: own.covariance(), mean: own.mean };
                Some((self.gaussians_under(&moments, frame, sources).ok()?, moments))
            };
            let Some((first, Moments { mean, covariance })) = given(&factors.given(tau)) else {
                continue;
            };
            let sums = problem.expand(&mean, Some(&covariance), Curvature::Exact)?.into_sums(&mean);
            if let Some((next, _)) = given(&sums) {
                visit(self.cavities(&first, responses, rows, Removal::From(&next)));
            }
        }
        Ok(())
    }
}
