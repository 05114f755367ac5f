//! Whether the iterative path leaves out much of a term's uncertainty.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::infer::Warning;
use crate::infer::about_all;
use crate::math::stream;
use crate::posterior::{FactorSums, Marginal, Penalised, Posterior, Problem};

/// Of a typical effect's variance. Its sd is then about 4 % too small.
const MOST_NEGLECTED: f64 = 0.08;
/// Of a term's τ, in its posterior sds.
const MOST_BIAS: f64 = 0.5;

pub fn thin_crossings(
    problem: &Problem<'_>,
    posterior: &Posterior,
    sums: &FactorSums,
) -> Option<Warning> {
    if !problem.design.layout.pattern.is_iterative() {
        return None;
    }
    let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
    let mut rng = stream(0, [0; 3]);
    let neglected = sums.precision.neglected_variances(&penalty, || rng.sample(StandardNormal))?;
    let shares = neglected.component_div(&posterior.moments.covariance.diagonal());
    // The slope of the ELBO in a τ lacks the prior's precision times the variances that are left out.
    let slopes = neglected.component_mul(&penalty.diagonal());
    let is_thin = |owner: &&Penalised<'_>| {
        let own = || owner.term.coefficients.clone();
        let sd = posterior.marginals[owner.smoothing_taus()]
            .iter()
            .map(|own| own.sd)
            .fold(0.0, f64::max);
        shares.rows_range(own()).mean() > MOST_NEGLECTED
            || slopes.rows_range(own()).sum() * sd > MOST_BIAS
    };
    let terms = problem.penalties.terms.iter().filter(|owner| owner.term.is_sparse).filter(is_thin);
    about_all(terms.map(|owner| owner.term))
        .map(|(term, subjects)| Warning::ThinCrossing { term, subjects })
}
