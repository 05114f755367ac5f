//! The prior that keeps a Box-Cox law from being cut off near its centre.
//!
//! Beyond |σν| = 1 the likelihood levels off along a ridge on which σ grows and μ follows, so a flat prior
//! would leave no posterior. With u = ln |σν|, the log-prior is minus the sum over the rows of u³ / (1 + u²)
//! where u is positive. The rows together count for at most [`MOST_ROWS`], so that many can overrule it.

use super::kernel::Outputs;
use crate::math::{Jet, Strip, exp, pair_index, vectorised};

const MOST_ROWS: f64 = 1000.0;
/// The places of ln σ and ν among the working values.
const PLACES: [usize; 2] = [1, 2];

/// That of one row among so many.
pub fn weight(rows: f64) -> f64 {
    (MOST_ROWS / rows).min(1.0)
}

/// Adds the first so many `rows`' parts, each with this `weight`.
pub fn add_ln_prior(weight: f64, rows: usize, working: &[Strip], out: &mut Outputs) {
    let [ln_sigma, nu] = PLACES.map(|at| &working[at][..rows]);
    let mut products = Strip::ZERO;
    if !any_beyond(ln_sigma, nu, &mut products) {
        return;
    }
    for row in (0..rows).filter(|&row| products[row] > 1.0) {
        let [ln_sigma, nu] = Jet::variables([ln_sigma[row], nu[row]]);
        let excess = ln_sigma + 0.5 * nu.square().ln();
        let own = -weight * excess * excess.square() * (excess.square() + 1.0).recip();
        out.value[row] += own.value();
        (0..2).for_each(|p| out.gradient[PLACES[p]][row] += own.gradient(p));
        if !out.hessian.is_empty() {
            for (p, q) in [(0, 0), (1, 0), (1, 1)] {
                out.hessian[pair_index(PLACES[p], PLACES[q])][row] += own.hessian(p, q);
            }
        }
    }
}

vectorised! {
    /// Fills in each |σν|, and returns whether any is above 1.
    fn any_beyond(ln_sigma: &[f64], nu: &[f64], products: &mut Strip) -> bool {
        let mut any = false;
        for (product, (&ln_sigma, nu)) in products.iter_mut().zip(ln_sigma.iter().zip(nu)) {
            *product = exp(ln_sigma) * nu.abs();
            any |= *product > 1.0;
        }
        any
    }
}
