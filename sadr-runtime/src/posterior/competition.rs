//! Integrates over τ that compete, as those of a tensor's margins do.
//!
//! Slices through one centre miss how they vary together, so this weighs points that are spread over
//! all of them at once. It takes no pass over the rows.

use super::joint::normal_nodes;
use super::{Conditional, FactorSums, FreeTau, Marginal, Mixture, Moments, Posterior, Problem};
use crate::design::PlacedTerm;
use crate::math::{Cholesky, Matrix, Vector};

/// Two τ compete if their correlation is above this.
const LEAST_CORRELATION: f64 = 0.15;
/// Beyond so many τ, a few hundred points say less than the slices.
const MOST_TAUS: usize = 20;
/// The most multiplications in one factorisation.
const MOST_COST: usize = 100_000_000;
/// The points of a round that adapts, and of the last one.
const POINTS: [usize; 2] = [64, 256];
const MOST_ROUNDS: usize = 8;
/// The points are spread this much wider than q(τ), so that they find what it misses.
const INFLATION: f64 = 1.15;
/// The share of its points that a round must be worth, to end the adapting and to be used.
const ENOUGH_WORTH: f64 = 0.5;
const LEAST_WORTH: f64 = 0.2;

/// The terms whose τ are correlated with others, judged by the curvature of ln q(τ) at its mean.
pub fn competing_terms<'a>(
    problem: &Problem<'a>,
    sums: &FactorSums,
    marginals: &[Marginal],
) -> Vec<&'a PlacedTerm> {
    let (layout, free) = (&problem.design.layout, Vec::from_iter(problem.penalties.free()));
    let is_affordable = layout.pattern.factorisation_cost().is_some_and(|cost| cost <= MOST_COST);
    if !(2..=MOST_TAUS).contains(&free.len())
        || problem.penalties.joint().next().is_some()
        || !is_affordable
    {
        return Vec::new();
    }
    let tau = Marginal::means(marginals);
    let Some(centre) = Conditional::new(sums, problem.penalties.precision(&tau)) else {
        return Vec::new();
    };
    let (covariance, mean, whole) = (centre.covariance(), &centre.mean, centre.penalty.diagonal());
    let parts = Vec::from_iter(free.iter().map(|own| own.precision(&tau).diagonal()));
    let entries = |at: usize| {
        let coefficients = free[at].owner.term.coefficients.clone();
        coefficients.zip(parts[at].iter().copied()).filter(|own| own.1 > 0.0)
    };
    let is_dense =
        |own: FreeTau<'_>| own.owner.term.coefficients.end <= layout.pattern.dense_size();
    let mut competes = vec![false; layout.terms.len()];
    for (j, k) in (0..free.len()).flat_map(|j| (0..j).map(move |k| (j, k))) {
        if !(is_dense(free[j]) || is_dense(free[k])) {
            continue;
        }
        let mut curvature = 0.0;
        for ((a, left), (b, right)) in
            entries(j).flat_map(|own| entries(k).map(move |other| (own, other)))
        {
            let between = covariance.get(a, b);
            let of_prior = if a == b { whole[a].powi(-2) } else { 0.0 };
            curvature +=
                2.0 * left * right * (between * (between + 2.0 * mean[a] * mean[b]) - of_prior);
        }
        let correlation = curvature * marginals[free[j].index].sd * marginals[free[k].index].sd;
        if correlation.abs() > LEAST_CORRELATION || overlap(free[j].owner.term, free[k].owner.term)
        {
            [j, k].iter().for_each(|&at| competes[free[at].owner.index] = true);
        }
    }
    layout.terms.iter().zip(competes).filter(|own| own.1).map(|own| own.0).collect()
}

/// Whether one is a tensor that spans a covariate of the other, or they are the same tensor. Their τ then go
/// together in the tails, even where they do not at the mean.
pub fn overlap(a: &PlacedTerm, b: &PlacedTerm) -> bool {
    a.predictor == b.predictor
        && a.splines().max(b.splines()) > 1
        && a.spec.variables().any(|own| b.spec.variables().any(|other| own == other))
}

/// Fits the `mixture`'s q(τ) to the joint posterior that its `sums` give, and returns the moments
/// under that. `None` if no q(τ) near enough is found.
pub fn integrate_jointly(
    problem: &Problem<'_>,
    sums: &FactorSums,
    mixture: &mut Mixture,
) -> Option<Posterior> {
    let (penalties, dense) = (&problem.penalties, problem.design.layout.pattern.dense_size());
    // While the τ of dense terms alone move, the elimination of the rest stays as it is.
    let is_tail_still = penalties.free().all(|own| own.owner.term.coefficients.end <= dense);
    let base =
        Conditional::new(sums, penalties.precision(&mixture.at_scores(std::iter::repeat(0.0))))?;
    let given = |tau: &[f64]| match is_tail_still {
        true => base.moved(sums, penalties.precision(tau)),
        false => Conditional::new(sums, penalties.precision(tau)),
    };
    let weigh = |mixture: &Mixture, count: usize| {
        let nodes = normal_nodes(mixture.tau_distributions.len(), count);
        let points = problem.workers.map(nodes.len(), |at| {
            let tau = mixture.at_scores(nodes[at].iter().map(|z| INFLATION * z));
            let own = given(&tau)?;
            let squares: f64 = penalties.free().map(|free| nodes[at][free.index].powi(2)).sum();
            let ln_own = -0.5 * (INFLATION.powi(2) - 1.0) * squares;
            let ln_density = penalties.ln_density(&tau)
                + 0.5 * (own.gain_in_fit(&base) - own.factor.ln_determinant);
            let ln_ratio = ln_density - mixture.ln_smoothing_density(&tau);
            Some(([ln_own + ln_ratio, ln_own], tau))
        });
        WeightedPoints::new(points.into_iter().flatten().collect())
    };
    for _ in 0..MOST_ROUNDS {
        let points = weigh(mixture, POINTS[0])?;
        points.fit(mixture, (1.0 - points.worth() / POINTS[0] as f64).min(0.5))?;
        if points.worth() > ENOUGH_WORTH * POINTS[0] as f64 {
            break;
        }
    }
    let points =
        weigh(mixture, POINTS[1]).filter(|own| own.worth() > LEAST_WORTH * POINTS[1] as f64)?;
    let marginals = points.fit(mixture, 0.0)?;

    let (mut mean, mut covariance) = (&base.mean * 0.0, sums.precision.zeros_like());
    for (weight, tau) in points.weights.iter().zip(&points.taus) {
        let own = given(tau)?;
        covariance.blend(1.0, *weight, &own.covariance());
        covariance.add_outer(*weight, &(&own.mean - &base.mean));
        mean.axpy(*weight, &own.mean, 1.0);
    }
    covariance.add_outer(-1.0, &(&mean - &base.mean));
    Some(Posterior { moments: Moments { mean, covariance }, marginals })
}

struct WeightedPoints {
    /// For the posterior, and for the q(τ) that the points came from. Each sum to 1.
    weights: Vector,
    own_weights: Vector,
    taus: Vec<Vec<f64>>,
}

impl WeightedPoints {
    /// From the logarithms of each one's two weights.
    fn new(points: Vec<([f64; 2], Vec<f64>)>) -> Option<Self> {
        let [weights, own_weights] = [0, 1].map(|at| {
            let ln_weights =
                Vector::from_iterator(points.len(), points.iter().map(|own| own.0[at]));
            let top = ln_weights.iter().copied().reduce(f64::max)?;
            let weights = ln_weights.map(|own| (own - top).exp());
            weights.sum().is_finite().then(|| &weights / weights.sum())
        });
        let taus = points.into_iter().map(|own| own.1).collect();
        Some(Self { weights: weights?, own_weights: own_weights?, taus })
    }

    /// In independent draws.
    fn worth(&self) -> f64 {
        self.weights.norm_squared().recip()
    }

    /// Gives q(τ) their moments, but for a share that it keeps. Returns the marginals.
    fn fit(&self, mixture: &mut Mixture, kept: f64) -> Option<Vec<Marginal>> {
        let (count, mut marginals) = (mixture.tau_distributions.len(), Vec::new());
        let mut scores = Matrix::zeros(count, self.taus.len());
        for (at, distribution) in mixture.tau_distributions.iter_mut().enumerate() {
            let (old, values) = (
                distribution.marginal(),
                self.weights.map_with_location(|point, _, _| self.taus[point][at]),
            );
            // The points' error under q(τ) is known, and is much of their error under the posterior.
            let moments = |weights: &Vector| {
                let mean = values.dot(weights);
                [
                    mean,
                    values.map(|tau| (tau - mean).powi(2)).dot(weights),
                    values.map(|tau| (-2.0 * tau).exp()).dot(weights),
                ]
            };
            let (found, own) = (moments(&self.weights), moments(&self.own_weights));
            let shift = found[0] - own[0];
            let new = Marginal {
                mean: old.mean + (1.0 - kept) * shift,
                sd: ((kept + (1.0 - kept) * found[1] / own[1]) * old.sd.powi(2)
                    + kept * (1.0 - kept) * shift * shift)
                    .sqrt(),
                prior_variance: old.prior_variance * found[2] / own[2],
            };
            marginals.push(if old.sd > 0.0 { new } else { old });
            *distribution = distribution.matched(new);
            let weighted = values.zip_map(&self.weights, |tau, weight| {
                weight.sqrt() * distribution.score(tau).clamp(-4.0, 4.0)
            });
            scores.set_row(at, &weighted.transpose());
        }
        let old = mixture.copula.take().unwrap_or_else(|| Matrix::identity(count, count));
        let products = &scores * scores.transpose() * (1.0 - kept) + &old * old.transpose() * kept;
        let correlation = products.map_with_location(|i, j, own| match i == j {
            true => 1.0,
            false if own == 0.0 => 0.0,
            false => own / (products[(i, i)] * products[(j, j)]).sqrt(),
        });
        mixture.copula = Some(Cholesky::new(correlation)?.lower);
        Some(marginals)
    }
}
