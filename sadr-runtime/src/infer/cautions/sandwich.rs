//! Whether the bands of a quantile regression can be trusted.
//!
//! The asymmetric Laplace likelihood finds a quantile whatever the responses' distribution is, but
//! has the right width only for its own. With H its curvature and J the variance of its score, the
//! posterior's covariance is H⁻¹, and the estimate's is the sandwich H⁻¹JH⁻¹ (Yang, Wang and He 2016).

use crate::error::Result;
use crate::infer::Warning;
use crate::math::Vector;
use crate::posterior::{Curvature, Moments, Problem};

/// At this ratio of the two variances, a 95 % band covers 83 %.
const MOST_VARIANCE_RATIO: f64 = 2.0;
/// With fewer rows beyond the quantile for each degree of freedom, the curve runs through the
/// outermost rows, and H cannot be estimated.
const FEWEST_ROWS_BEYOND: f64 = 3.0;
/// H is a kernel estimate of the responses' density at the quantile. Its bandwidth is this many
/// posterior sds, since one holds too few rows.
const BANDWIDTH: f64 = 2.0;

/// `edf` is that of the quantile's predictor. Only an `AsymmetricLaplace` fit takes passes, two.
pub fn narrow_bands(
    problem: &Problem<'_>,
    moments: &Moments,
    rows: usize,
    edf: f64,
) -> Result<Option<Warning>> {
    let kernel = problem.likelihood.kernel();
    if !kernel.has_kink() {
        return Ok(None);
    }
    let (level, weight) = (problem.responses.known(), problem.responses.spread.total_weight);
    let beyond = level.min(1.0 - level) * weight.max(rows as f64);
    let are_narrow = beyond < FEWEST_ROWS_BEYOND * edf
        || variance_ratio(problem, moments)? > MOST_VARIANCE_RATIO;
    Ok(are_narrow
        .then(|| Warning::NarrowBands { parameter: kernel.parameters()[0].name.to_owned() }))
}

/// J over H, averaged over the directions that the data inform.
fn variance_ratio(problem: &Problem<'_>, moments: &Moments) -> Result<f64> {
    let mut is_own = Vector::zeros(moments.mean.len());
    for term in problem.design.layout.terms.iter().filter(|term| term.predictor == 0) {
        is_own.rows_range_mut(term.coefficients.clone()).fill(1.0);
    }
    let mut mask = moments.covariance.zeros_like();
    mask.add_outer(BANDWIDTH * BANDWIDTH, &is_own);
    let mut blur = moments.covariance.clone();
    for (entries, factors) in blur.entries_mut().zip(mask.entries_mut()) {
        entries.iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= *factor);
    }
    let size = |covariance| {
        problem
            .expand(&moments.mean, covariance, Curvature::Exact)
            .map(|own| own.precision.trace_product(&blur))
    };
    // At a point the family gives its Fisher information in place of the kink's curvature. That is J
    // under any distribution, since the score only says on which side of the quantile a row lies.
    Ok(size(None)? / size(Some(&blur))?)
}
