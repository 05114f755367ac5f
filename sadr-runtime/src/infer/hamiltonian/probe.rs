//! How far the posterior is from the Gaussian that stands for it, judged at a few draws.

use rand::seq::SliceRandom;

use super::chains::{CHAINS, Target, noise};
use crate::math::{Vector, place_of, stream};
use crate::posterior::{Joint, ModelFrame, Problem, RowFactors};

const MOST_BATCHES: usize = 16;

/// The mean square, over draws from q, of the gradient that the `factors` leave unexplained along the
/// worst dense coefficient, in sds. To first order it is the share by which q's variance is too small
/// there, and at least half the square of the skewness.
///
/// It stops as soon as the result is clearly on one side of the `limit`.
pub fn misfit(
    problem: &Problem<'_>,
    rows: &ModelFrame<'_>,
    (joint, factors): (&Joint, &RowFactors),
    limit: f64,
) -> f64 {
    let (target, pattern) = (Target { problem, rows, factors }, &problem.design.layout.pattern);
    let (mut taus, rng) =
        (joint.taus(CHAINS * MOST_BATCHES), &mut stream(0, [0, 0, place_of("probe")]));
    taus.shuffle(rng);
    let mut givens =
        taus.iter().cycle().take(CHAINS * MOST_BATCHES).filter_map(|tau| target.given(tau.clone()));
    let (mut squares, mut count, mut worst) =
        (Vector::zeros(pattern.dense_size()), 0.0, f64::INFINITY);
    for batches in 1..=MOST_BATCHES {
        let batch = Vec::from_iter(givens.by_ref().take(CHAINS));
        if batch.is_empty() {
            break;
        }
        let places = batch.iter().map(|given| Some((given, noise(pattern.size(), rng))));
        for point in target.evaluate(places.collect()) {
            // One wild draw counts for much, but cannot settle the matter by itself.
            let most = 20.0 * limit;
            let square =
                |at: usize| point.as_ref().map_or(most, |own| own.residual[at].powi(2).min(most));
            squares.iter_mut().enumerate().for_each(|(at, sum)| *sum += square(at));
            count += 1.0;
        }
        worst = squares.max() / count;
        let margin = 1.0 + 5.0 / batches as f64;
        if worst * margin < limit || worst > margin * limit {
            break;
        }
    }
    worst
}
