//! Expectations of a log-density that has a kink.
//!
//! All of its curvature is at one point, which no quadrature finds. So the family's closed form is
//! used even where it does not quite apply: through other links, and beside censored rows.

use super::kernel::Outputs;
use super::kernel::linked::{LinkScratch, LinkedKernel};
use super::likelihood::expectation::Gaussians;
use crate::math::Strip;

/// `integrate` is the quadrature.
pub fn expected(
    linked: &LinkedKernel,
    chunk: Gaussians,
    integrate: &mut dyn FnMut(Gaussians, &mut Outputs),
    link: &mut LinkScratch,
    spare: &mut Vec<Strip>,
    out: &mut Outputs,
) {
    let Gaussians { observed, mean, spread } = chunk;
    let count = Outputs::count(mean.len());
    spare.resize(2 * count + spread.len(), Strip::ZERO);
    let (sums, covariance) = spare.split_at_mut(2 * count);
    covariance.clone_from_slice(spread);
    linked.linearised_expectation(observed, mean, covariance, link, out);
    if observed.is_exact() {
        return;
    }
    // Probabilities are smooth enough to integrate. What they add to a row is the difference of
    // two quadratures, from which the kink cancels.
    let (whole, density) = sums.split_at_mut(count);
    integrate(chunk, &mut Outputs::split(whole, mean.len()));
    let exact = Gaussians { observed: observed.as_exact(), ..chunk };
    integrate(exact, &mut Outputs::split(density, mean.len()));
    for (out, (whole, density)) in out.strips().zip(whole.iter().zip(&*density)) {
        for row in 0..observed.rows {
            let mended = out[row] + (whole[row] - density[row]);
            out[row] = if observed.is_censored(row) { whole[row] } else { mended };
        }
    }
}
