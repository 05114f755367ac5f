//! Whether chains can be trusted: rank-normalised split R-hat, and the effective sample sizes of
//! the bulk and the tails (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021).

use spec_math::cephes64::ndtri;

use crate::infer::Sampling;
use crate::math::{Spread, dot, empirical_quantiles_at};

impl Sampling {
    /// Each of `quantities` holds its draws, one chain after another.
    pub(super) fn new(
        chains: usize,
        draws: usize,
        divergences: usize,
        quantities: impl Iterator<Item = Vec<f64>>,
    ) -> Self {
        let (effective_draws, tail_effective_draws) = (f64::INFINITY, f64::INFINITY);
        let mut sampling =
            Self { chains, draws, r_hat: 0.0, effective_draws, tail_effective_draws, divergences };
        let half = draws / chains / 2;
        let count = 2 * half * chains;
        // Ties give ranks that end in a half.
        let scores: Vec<f64> = (2..=2 * count)
            .map(|rank| ndtri((0.5 * rank as f64 - 0.375) / (count as f64 + 0.25)))
            .collect();
        for values in quantities {
            let halves = values
                .chunks(draws / chains)
                .flat_map(|chain| [&chain[..half], &chain[chain.len() - half..]]);
            let values = halves.collect::<Vec<_>>().concat();
            let (bulk, median) = normal_scores(&values, &scores);
            let folded: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
            let (bulk, tails) = (
                HalfChains::new(bulk, half),
                HalfChains::new(normal_scores(&folded, &scores).0, half),
            );
            // Chains that never moved give NaN, and must not pass for good.
            let r_hat = Some(bulk.r_hat().max(tails.r_hat())).filter(|r_hat| !r_hat.is_nan());
            sampling.r_hat = sampling.r_hat.max(r_hat.unwrap_or(f64::INFINITY));
            sampling.effective_draws =
                sampling.effective_draws.min(r_hat.map_or(0.0, |_| bulk.effective_draws()));
            let of_tails = r_hat.map_or(0.0, |_| effective_in_tails(&values, half));
            sampling.tail_effective_draws = sampling.tail_effective_draws.min(of_tails);
        }
        sampling
    }

    /// In the bulk or the tails.
    pub(crate) fn least_effective_draws(&self) -> f64 {
        self.effective_draws.min(self.tail_effective_draws)
    }

    #[cfg(any(feature = "nuts", test))]
    pub(super) fn has_mixed(&self) -> bool {
        self.r_hat <= 1.01 && self.effective_draws >= 100.0 * self.chains as f64
    }
}

/// The lesser of those for the 5 % and the 95 % quantile.
fn effective_in_tails(values: &[f64], half: usize) -> f64 {
    let ends = empirical_quantiles_at(&mut values.to_vec(), [0.05, 0.95]);
    let [low, high] = ends.map(|quantile| effective_at(values, quantile, half));
    low.min(high)
}

fn effective_at(values: &[f64], quantile: f64, half: usize) -> f64 {
    let below = values.iter().map(|&value| f64::from(value <= quantile));
    let below = HalfChains::new(below.collect(), half);
    if below.pooled > 0.0 { below.effective_draws() } else { 0.0 }
}

/// The Monte Carlo error of the worse end of the 95 % interval, as a share of its width. The `values` are
/// of so many `chains`, one after another, of an even length.
pub(super) fn interval_noise(values: &[f64], chains: usize) -> f64 {
    const TAIL: f64 = 0.025;
    /// The quantiles' slope is taken over this much probability on each side.
    const WINDOW: f64 = 0.012;
    let mut sorted = values.to_vec();
    let [low, high] = [TAIL, 1.0 - TAIL].map(|p| {
        let [below, end, above] = empirical_quantiles_at(&mut sorted, [p - WINDOW, p, p + WINDOW]);
        let effective = effective_at(values, end, values.len() / chains / 2).max(1.0);
        (end, (TAIL * (1.0 - TAIL) / effective).sqrt() * (above - below) / (2.0 * WINDOW))
    });
    if high.0 > low.0 { low.1.max(high.1) / (high.0 - low.0) } else { 0.0 }
}

/// The Monte Carlo error of the sd, as a share of it. The `values` are as for [`interval_noise`].
pub(super) fn sd_noise(values: &[f64], chains: usize) -> f64 {
    let Spread { mean, variance, .. } = Spread::of(values, None);
    let squares = HalfChains::new(
        values.iter().map(|own| (own - mean).powi(2)).collect(),
        values.len() / chains / 2,
    );
    if squares.pooled > 0.0 {
        0.5 * (squares.pooled / squares.effective_draws()).sqrt() / variance
    } else {
        0.0
    }
}

/// Each value's normal score by rank, and the median.
fn normal_scores(values: &[f64], scores: &[f64]) -> (Vec<f64>, f64) {
    let mut sorted: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut normal, mut below) = (vec![0.0; values.len()], 0);
    for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
        ties.iter().for_each(|&(_, at)| normal[at] = scores[2 * below + ties.len() - 1]);
        below += ties.len();
    }
    (normal, 0.5 * (sorted[values.len() / 2 - 1].0 + sorted[values.len() / 2].0))
}

/// Half chains, each less its mean.
struct HalfChains {
    centred: Vec<f64>,
    length: usize,
    within: f64,
    /// The estimate of the variance that counts the differences between halves too.
    pooled: f64,
}

impl HalfChains {
    fn new(mut values: Vec<f64>, length: usize) -> Self {
        let (mut means, mut variances) = (Vec::new(), 0.0);
        for half in values.chunks_mut(length) {
            let Spread { mean, variance, .. } = Spread::of(half, None);
            half.iter_mut().for_each(|value| *value -= mean);
            means.push(mean);
            variances += variance;
        }
        let within = variances / means.len() as f64;
        let pooled = within * (1.0 - 1.0 / length as f64) + Spread::of(&means, None).variance;
        Self { centred: values, length, within, pooled }
    }

    fn r_hat(&self) -> f64 {
        (self.pooled / self.within).sqrt()
    }

    /// Sums the autocorrelations in pairs, while those stay positive and fall (Geyer 1992).
    fn effective_draws(&self) -> f64 {
        let count = self.centred.len() as f64;
        let correlation = |lag: usize| {
            let products: f64 =
                self.centred.chunks(self.length).map(|half| dot(&half[lag..], half)).sum();
            if lag == 0 { 1.0 } else { 1.0 - (self.within - products / count) / self.pooled }
        };
        let (mut time, mut ceiling) = (-1.0, f64::INFINITY);
        for lag in (0..self.length - 1).step_by(2) {
            let even = correlation(lag);
            let pair = even + correlation(lag + 1);
            if pair <= 0.0 {
                time += even.max(0.0);
                break;
            }
            ceiling = ceiling.min(pair);
            time += 2.0 * ceiling;
        }
        count / time.max(count.log10().recip())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four autoregressive chains of 500, driven by a cubic residue, the last one shifted.
    fn chains(memory: f64, shift: f64) -> Sampling {
        let mut state = 0.0;
        let values = (0..2000_u64).map(|at| {
            state = memory * state + (at * at * at % 2003 * 7919 % 1009) as f64 / 1009.0 - 0.5;
            state + if at >= 1500 { shift } else { 0.0 }
        });
        Sampling::new(4, 2000, 0, std::iter::once(values.collect()))
    }

    #[test]
    fn r_hat_and_effective_draws_match_arviz() {
        for (memory, shift, r_hat, effective, in_tails) in [
            (0.0, 0.0, 1.000740, 2038.5, 1930.0),
            (0.8, 0.0, 1.026481, 232.0, 388.4),
            (-0.4, 0.0, 1.000879, 6263.2, 1954.3),
            (0.5, 0.15, 1.037580, 452.3, 741.8),
        ] {
            let found = chains(memory, shift);
            assert!((found.r_hat - r_hat).abs() < 1e-5, "{found:?}");
            assert!((found.effective_draws / effective - 1.0).abs() < 0.02, "{found:?}");
            assert!((found.tail_effective_draws / in_tails - 1.0).abs() < 0.02, "{found:?}");
        }
    }

    /// For independent draws, a quantile's error is √(p (1 − p) / n) over the density there.
    #[test]
    fn the_noise_of_an_interval_is_that_of_its_longer_tail() {
        let (rng, count) = (&mut crate::math::stream(1, [0; 3]), 40_000);
        let values = Vec::from_iter((0..count).map(|_| -rand::RngExt::random::<f64>(rng).ln()));
        let exact = (0.025 * 0.975 / f64::from(count)).sqrt() / 0.025 / f64::ln(0.975 / 0.025);
        assert!((interval_noise(&values, 4) / exact - 1.0).abs() < 0.15);
        let sticky = Vec::from_iter(values[..10_000].iter().flat_map(|&own| [own; 4]));
        assert!((interval_noise(&sticky, 4) / exact - 2.0).abs() < 0.4);
    }

    #[test]
    fn chains_that_never_move_have_not_mixed() {
        assert!(chains(0.0, 0.0).has_mixed());
        assert!(!Sampling::new(4, 2000, 0, std::iter::once(vec![1.0; 2000])).has_mixed());
    }
}
