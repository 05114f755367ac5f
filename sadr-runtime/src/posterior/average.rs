//! The coefficients' moments, averaged over the hyperparameters that are integrated together.

use super::joint::normal_nodes;
use super::{Conditional, Moments, Penalties, Ridges, RowFactors, TauDistribution};
use crate::algebra::Pattern;
use crate::math::Vector;

/// Below this sd of every position, the covariance changes by about 1 % over them, and the mean in
/// proportion. That takes no further factorisation.
const NARROW: f64 = 0.1;
/// The most values that are averaged over, and the most multiplications that their factors may take.
const MOST_NODES: usize = 64;
const BUDGET: usize = 100_000_000;

/// q(β | τ) q(τ) around a centre, with the τ that are sliced held there.
pub struct Surroundings<'a> {
    pub penalties: &'a Penalties<'a>,
    pub factors: &'a RowFactors,
    pub ridges: &'a Ridges,
    /// One for each of the model's τ.
    pub distributions: &'a [TauDistribution],
    pub tau: &'a [f64],
    /// q(β | τ) at the centre.
    pub conditional: &'a Conditional,
}

impl Surroundings<'_> {
    /// Adds their effect to the `moments` at the centre. Hands them back if q is mostly improper.
    pub fn average(
        &self,
        mut moments: Moments,
        pattern: &Pattern,
    ) -> Result<Moments, Box<Moments>> {
        let narrow = self.ridges.indices.iter().map(|&at| match self.distributions[at] {
            TauDistribution::Gaussian { mean, sd } if sd < NARROW => Some((mean, sd)),
            _ => None,
        });
        if let Some(narrow) = narrow.collect::<Option<Vec<_>>>() {
            for (curve, (mean, sd)) in self.ridges.curves.iter().zip(narrow) {
                let [below, above] = [-sd, sd].map(|own| self.movement(&curve.offset(own)));
                let movement = (above - below) * 0.5;
                moments.mean.axpy(mean / sd, &movement, 1.0);
                moments.covariance.add_outer(1.0, &movement);
            }
            return Ok(moments);
        }
        let count = pattern.factorisation_cost().map(|cost| (BUDGET / cost.max(1)).min(MOST_NODES));
        let Some(mixed) = count.and_then(|count| self.mixture(count)) else {
            return Err(moments.into());
        };
        moments.mean += &mixed.mean - &self.conditional.mean;
        moments.covariance.blend(1.0, -1.0, &self.conditional.covariance());
        moments.covariance.blend(1.0, 1.0, &mixed.covariance);
        // The sliced τ's effect was found at the centre, and can outweigh a variance that is mostly far less.
        let is_proper = moments.covariance.diagonal().iter().all(|&own| own > 0.0);
        Ok(if is_proper { moments } else { mixed })
    }

    /// To first order, how the mean moves with the hyperparameters.
    fn movement(&self, offset: &Vector) -> Vector {
        let (mut tau, Conditional { mean, factor, .. }) = (self.tau.to_vec(), self.conditional);
        self.ridges.write(&(&self.ridges.centre + offset), &mut tau);
        let penalty = self.penalties.precision(&tau);
        let mut movement =
            factor.solve(&(self.factors.given(&tau).gradient(mean) - penalty.times(mean)));
        penalty.held().inspect(|&(at, value)| movement[at] = value - mean[at]);
        movement
    }

    /// Over about `count` values, of which one is held at a time.
    fn mixture(&self, count: usize) -> Option<Moments> {
        let (nodes, mut means) = (normal_nodes(self.ridges.indices.len(), count), Vec::new());
        let mut covariance = self.factors.sums().precision.zeros_like();
        for scores in &nodes {
            let mut tau = self.tau.to_vec();
            for (&at, &score) in self.ridges.indices.iter().zip(scores) {
                tau[at] = self.distributions[at].at_normal(score);
            }
            self.ridges.follow(&mut tau);
            if let Some(own) =
                Conditional::new(&self.factors.given(&tau), self.penalties.precision(&tau))
            {
                covariance.blend(1.0, 1.0, &own.covariance());
                means.push(own.mean);
            }
        }
        (2 * means.len() > nodes.len()).then(|| Moments::of_mixture(&means, covariance))
    }
}
