//! Many draws at once from a mixture.

use super::{Conditionals, Mixture, Penalties, Sample, TauDistribution};
use crate::design::Workers;
use crate::math::stream;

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
