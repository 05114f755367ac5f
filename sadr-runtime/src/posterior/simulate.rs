//! Many draws at once, from either kind of joint distribution.

use super::joint::Draw;
use super::{Conditionals, Mixture, Penalties, Sample, TauDistribution};
use crate::design::Workers;
use crate::math::{Matrix, stream};

impl Mixture {
    /// Whether q(β | τ) is the same at every τ that can be drawn.
    pub fn is_one_gaussian(&self) -> bool {
        matches!(self.conditionals, Conditionals::Fixed(_))
            || self
                .tau_distributions
                .iter()
                .all(|distribution| matches!(distribution, TauDistribution::Fixed(_)))
    }

    /// The draws at `places` in the endless sequence that `seed` stands for, and ln q of each.
    /// `None` if q is mostly improper.
    pub fn simulate(
        &self,
        penalties: &Penalties<'_>,
        seed: u64,
        places: &[usize],
    ) -> Option<(Sample, Vec<f64>)> {
        let shared = self.is_one_gaussian().then(|| self.given(penalties, &self.nodes(1)[0]));
        let draw = |at: usize| {
            let rng = &mut stream(seed, [places[at] as u64, 0, 0]);
            match &shared {
                Some(given) => Some(self.complete(self.draw_smoothing(rng), given.as_ref()?, rng)),
                None => self.draw(penalties, rng),
            }
        };
        let draws: Vec<_> =
            Workers::Pool.map(places.len(), draw).into_iter().collect::<Option<_>>()?;
        Some((Sample::of(&draws)?, draws.iter().map(|draw| draw.ln_density).collect()))
    }

    /// About `count` draws that share a few values of τ, and so a few factorisations. They are
    /// always the same, and those at one τ are adjacent. `None` if q is mostly improper.
    pub fn simulate_at_nodes(&self, penalties: &Penalties<'_>, count: usize) -> Option<Sample> {
        const NODES: usize = 64;
        let (nodes, rng) = (self.nodes(NODES), &mut stream(0, [0, 0, 4]));
        let mut draws = Vec::with_capacity(count);
        for (tau, given) in nodes.iter().filter_map(|tau| Some((tau, self.given(penalties, tau)?)))
        {
            draws.extend(
                (0..count.div_ceil(nodes.len())).map(|_| self.complete(tau.clone(), &given, rng)),
            );
        }
        Sample::of(&draws).filter(|sample| 2 * sample.count() > count)
    }
}

impl Sample {
    /// `None` if there are no draws.
    fn of(draws: &[Draw]) -> Option<Self> {
        let (count, first) = (draws.len(), draws.first()?);
        Some(Self {
            chains: 1,
            smoothing: Matrix::from_fn(first.tau.len(), count, |at, draw| draws[draw].tau[at]),
            coefficients: Matrix::from_fn(first.coefficients.len(), count, |at, draw| {
                draws[draw].coefficients[at]
            }),
        })
    }

    pub fn count(&self) -> usize {
        self.coefficients.ncols()
    }

    /// `count` of its draws, evenly spaced. Chains must be of one length, so they are joined into
    /// one unless they can share `count` equally.
    pub fn thinned(&self, count: usize) -> Self {
        let kept: Vec<_> = (0..count).map(|at| at * self.count() / count).collect();
        Self {
            chains: if count.is_multiple_of(self.chains) { self.chains } else { 1 },
            smoothing: self.smoothing.select_columns(&kept),
            coefficients: self.coefficients.select_columns(&kept),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_takes_as_many_draws_from_each_chain() {
        let coefficients = Matrix::from_fn(1, 20, |_, draw| draw as f64);
        let sample = Sample { chains: 2, smoothing: Matrix::zeros(0, 20), coefficients };
        let thinned = sample.thinned(6);
        assert_eq!(thinned.coefficients.as_slice(), [0.0, 3.0, 6.0, 10.0, 13.0, 16.0]);
        assert_eq!((thinned.chains, sample.thinned(5).chains), (2, 1));
    }
}
