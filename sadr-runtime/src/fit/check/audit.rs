//! Compares what a user reads from a fit with the same from exact draws.

use std::ops::ControlFlow;

use super::evidence::SEED;
use crate::data::Data;
use crate::error::Result;
use crate::fit::{Estimate, Fitted};
use crate::infer::Inference;
use crate::infer::hamiltonian::{Budget, Cost, Draws, Run, Sampler};
use crate::math::{SmoothedWeights, Spread};
use crate::posterior::{Joint, Problem, Sample};

/// The first that a problem can afford is used. Each is about twenty seconds at most.
const BUDGETS: [Budget; 2] = [
    Budget { work: 1e10, draws: 1024, coefficients: 2000 },
    Budget { work: 2e10, draws: 256, coefficients: 8000 },
];
/// Importance weights that keep this share of their draws' worth serve as well as a sampler.
const EVEN_WORTH: f64 = 0.9;
/// The predictors are compared at so many rows, and at each one's least certain.
pub const ROWS: usize = 24;

/// How a fit compares with the exact posterior.
#[derive(Clone, Debug)]
pub enum Audit {
    /// The largest gap in each [`Aspect`], or the largest that is not noise, from draws that are worth so many.
    Compared { gaps: Vec<Gap>, worth: f64 },
    /// Chains that had ample time did not mix, as they do on any posterior that is near Gaussian.
    Unmixed,
    /// No exact draws could be had in the time.
    Unaffordable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    /// In exact sds.
    Mean,
    /// As a share of the exact one.
    Sd,
    /// An interval's end, as a share of the exact interval's width.
    End,
}

#[derive(Clone, Debug)]
pub struct Gap {
    pub aspect: Aspect,
    pub size: f64,
    /// Its Monte Carlo error.
    noise: f64,
    /// In words.
    pub quantity: String,
}

impl Aspect {
    pub fn limit(self) -> f64 {
        if self == Self::Mean { 0.25 } else { 0.12 }
    }

    /// By how much `own` is off, with its sign. An interval has two ends.
    fn errors(self, own: Estimate, exact: Estimate) -> [f64; 2] {
        match self {
            Self::Mean => [(own.mean - exact.mean) / exact.sd; 2],
            Self::Sd => [own.sd / exact.sd - 1.0; 2],
            Self::End => [own.lower - exact.lower, own.upper - exact.upper]
                .map(|own| own / (exact.upper - exact.lower)),
        }
    }
}

impl Gap {
    /// The `exact` estimate is from draws of this `worth`. In a long tail they are noisier than that says, which
    /// shows in the estimates of their `chains`.
    fn new(
        aspect: Aspect,
        own: &Reading,
        exact: Estimate,
        chains: &[Estimate],
        worth: f64,
    ) -> Self {
        let errors = aspect.errors(own.estimate, exact).map(f64::abs);
        let worse = usize::from(errors[1] > errors[0]);
        let of_chains =
            Vec::from_iter(chains.iter().map(|&chain| aspect.errors(chain, exact)[worse]));
        let between = if chains.is_empty() {
            0.0
        } else {
            Spread::of(&of_chains, None).variance / chains.len() as f64
        };
        Self {
            aspect,
            size: errors[worse],
            noise: between.max(1.0 / worth).sqrt(),
            quantity: own.quantity.clone(),
        }
    }

    pub fn is_beyond_limit(&self) -> bool {
        self.size > self.aspect.limit()
    }

    /// Whether the noise cannot well have taken it there.
    pub fn is_too_large(&self) -> bool {
        self.size > self.aspect.limit() + 1.5 * self.noise
    }
}

/// A few of the fitted rows.
pub struct JudgedRows {
    pub data: Data,
    /// Their places in the user's table, from 1.
    pub numbers: Vec<usize>,
}

/// One quantity that a user reads, and what is judged of it.
struct Reading {
    quantity: String,
    estimate: Estimate,
    aspects: &'static [Aspect],
}

impl Audit {
    /// The `weights` are those of the draws at [`SEED`].
    pub fn new(
        fitted: &Fitted,
        problem: &Problem<'_>,
        rows: &JudgedRows,
        weights: &SmoothedWeights,
    ) -> Result<Self> {
        let reweighted = || {
            let Joint::Mixture(mixture) = &fitted.inference.joint else { return None };
            let is_sound = (weights.is_reliable() || weights.are_even)
                && weights.weights.len() <= fitted.most_draws();
            let (sample, _) = is_sound
                .then(|| mixture.simulate(&problem.penalties, SEED, &weights.resample()))??;
            Some((sample, weights.effective_draws()))
        };
        let are_even = weights.effective_draws() > EVEN_WORTH * weights.weights.len() as f64;
        if let Some((sample, worth)) = are_even.then(reweighted).flatten() {
            return Self::against(fitted, rows, sample, worth);
        }
        let affordable =
            BUDGETS.into_iter().find_map(|budget| Some((Cost::within(problem, budget)?, budget)));
        if let Some((cost, budget)) = affordable {
            let Inference { posterior, joint, .. } = &fitted.inference;
            let sampler = Sampler { problem, posterior, joint, seed: SEED };
            let run = sampler.run(cost, budget, &mut |_| Ok(ControlFlow::Continue(())))?;
            if let Run::Drawn(Draws { sample, health, have_mixed: true, .. }) = run {
                return Self::against(fitted, rows, sample, health.least_effective_draws());
            }
            if Cost::within(problem, Budget { work: 0.1 * budget.work, ..BUDGETS[1] }).is_some() {
                return Ok(Self::Unmixed);
            }
        }
        reweighted().map_or(Ok(Self::Unaffordable), |(sample, worth)| {
            Self::against(fitted, rows, sample, worth)
        })
    }

    fn against(fitted: &Fitted, rows: &JudgedRows, sample: Sample, worth: f64) -> Result<Self> {
        let read = |sample: Sample| {
            let posterior = sample.posterior(&fitted.inference.design.layout.pattern);
            let exact =
                Inference { posterior, joint: Joint::Sample(sample), ..fitted.inference.clone() };
            readings(&Fitted::new(fitted.declaration, fitted.likelihood.clone(), exact), rows)
        };
        let chains = sample
            .each_chain()
            .filter(|_| sample.chains > 1)
            .map(read)
            .collect::<Result<Vec<_>>>()?;
        let (own, exact) = (readings(fitted, rows)?, read(sample)?);
        let largest = |aspect: Aspect| {
            let judged = (0..own.len())
                .filter(|&at| own[at].aspects.contains(&aspect) && exact[at].estimate.sd > 0.0);
            let gaps = judged.map(|at| {
                let chains = Vec::from_iter(chains.iter().map(|chain| chain[at].estimate));
                Gap::new(aspect, &own[at], exact[at].estimate, &chains, worth)
            });
            gaps.max_by(|a, b| {
                a.is_too_large().cmp(&b.is_too_large()).then(a.size.total_cmp(&b.size))
            })
        };
        let gaps =
            [Aspect::Mean, Aspect::Sd, Aspect::End].into_iter().filter_map(largest).collect();
        Ok(Self::Compared { gaps, worth })
    }
}

/// The coefficients, every hyperparameter, and the predictors at the `rows`.
fn readings(fitted: &Fitted, rows: &JudgedRows) -> Result<Vec<Reading>> {
    let mut readings = Vec::from_iter(fitted.coefficients().into_iter().map(|own| {
        let level = own.level.map_or_else(String::new, |level| format!(" {level}"));
        Reading {
            quantity: format!("`{}`{level} in {}", own.term, own.parameter),
            estimate: own.estimate,
            aspects: &[Aspect::Mean, Aspect::Sd, Aspect::End],
        }
    }));
    for owner in fitted.declared_penalties() {
        let marginals = &fitted.inference.posterior.marginals[owner.taus.clone()];
        readings.extend(marginals.iter().zip(1..).map(|(own, number)| Reading {
            quantity: match marginals.len() {
                1 => format!("the hyperparameter of {}", owner.term.name()),
                count => format!("hyperparameter {number} of the {count} of {}", owner.term.name()),
            },
            estimate: Estimate::gaussian(own.mean, own.sd * own.sd),
            aspects: &[Aspect::Mean, Aspect::Sd],
        }));
    }
    for (estimates, predictor) in
        fitted.predictors(&rows.data)?.into_iter().zip(fitted.declaration.predictors)
    {
        readings.extend(estimates.into_iter().zip(&rows.numbers).map(|(estimate, row)| Reading {
            quantity: format!("{} at row {row}", predictor.parameter),
            estimate,
            aspects: &[Aspect::End],
        }));
    }
    Ok(readings)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_that_one_chain_makes_is_not_held_against_the_fit() {
        let with_sd = |sd: f64| Estimate::gaussian(0.0, sd * sd);
        let own = Reading { quantity: String::new(), estimate: with_sd(1.0), aspects: &[] };
        let gap =
            |sds: [f64; 8]| Gap::new(Aspect::Sd, &own, with_sd(1.25), &sds.map(with_sd), 2000.0);
        let (agreed, stray) = (gap([1.25; 8]), gap([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.35]));
        assert!(agreed.is_too_large() && stray.is_beyond_limit() && !stray.is_too_large());
    }
}
