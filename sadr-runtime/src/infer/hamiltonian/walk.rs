//! A run of the chains: the warm-up, and then rounds until the draws are worth enough.

use super::chains::{CHAINS, Chain, Target};
use super::tuning::{Move, Tuning, Visits};
use super::{Budget, Cost, Draws, Run, Watch, noise};
use crate::error::{Error, Result};
use crate::infer::Sampling;
use crate::math::{Matrix, place_of, stream};
use crate::posterior::Sample;

/// The iterations of each round of the warm-up.
pub const WARM_UP: [usize; 3] = [16, 32, 64];
/// The iterations in which the steps adapt to what a round has learnt, before the next.
const SETTLING: usize = 16;
/// The effective draws that it aims for in the bulk and the tails of every quantity, as a share of those
/// that it keeps. The dearer they are, the lower it aims.
const WANTED: f64 = 0.54;
/// At the end of its budget, it settles for so many.
pub const FEWEST: f64 = 400.0;
const MOST_R_HAT: f64 = 1.02;
/// Short of that, draws are still kept within these, with a warning.
const FEWEST_ROUGH: f64 = 100.0;
const MOST_ROUGH_R_HAT: f64 = 1.05;
/// A run that would otherwise be thrown away may take so many times its budget.
const OVERTIME: f64 = 2.0;
/// Chains are slow if their first round is worth under this share of its draws.
const SLOW: f64 = 0.25;
/// One long stay in a tail makes a short run look hopeless, so none is given up before this thinning.
const FAIR_TRIAL: usize = 4;
/// The most Monte Carlo error in the ends of the predictors' intervals, as a share of their widths. The worst
/// of a fit's many ends is off by up to three times as much.
const MOST_NOISE: f64 = 0.04;
/// To reach that, it may keep so many times the usual draws, if they are at most so many numbers.
const MOST_MULTIPLE: usize = 4;
const MOST_NUMBERS: usize = 4_096_000;
/// The most iterations between kept draws.
const MOST_THINNING: usize = 32;
/// Of the coefficients outside the dense part, so many are watched.
const MOST_WATCHED: usize = 100;

pub struct Walk<'a, 'w> {
    pub target: Target<'a>,
    pub chains: Vec<Chain<'a>>,
    pub tuning: Tuning,
    /// The rows at which the intervals' noise is judged.
    pub judged: Vec<usize>,
    pub seed: u64,
    pub cost: Cost,
    pub budget: Budget,
    pub watch: Watch<'w>,
    /// The iterations so far, and their cost.
    pub done: (u64, f64),
}

/// Why a run ends early.
enum Stop {
    Unmixed,
    Cancelled,
    Failed(Error),
}

impl Walk<'_, '_> {
    pub fn finish(mut self) -> Result<Run> {
        match self.until_mixed() {
            Ok(draws) => Ok(Run::Drawn(draws)),
            Err(Stop::Unmixed) => Ok(Run::Unmixed),
            Err(Stop::Cancelled) => Ok(Run::Cancelled),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// Each round doubles the run. Until the chains have mixed, every other draw is then dropped.
    fn until_mixed(&mut self) -> Result<Draws, Stop> {
        for length in WARM_UP {
            self.round(length, 1, true)?;
        }
        let usual = CHAINS * self.budget.draws;
        let most = (MOST_MULTIPLE * usual).min(MOST_NUMBERS / self.chains[0].point.z.len());
        let (mut sample, mut thinning) = (self.round(self.budget.draws, 1, false)?, 1);
        let mut best = 0.0_f64;
        loop {
            let (health, kept) = (self.health(&sample), sample.count() / CHAINS);
            let worth = health.least_effective_draws();
            best = best.max(worth);
            let is_usable = health.r_hat <= MOST_ROUGH_R_HAT && worth >= FEWEST_ROUGH;
            self.tuning.is_lengthened = thinning > 1 || worth < SLOW * usual as f64;
            // By what factor the run could still grow.
            let work = self.budget.work * if is_usable { 1.0 } else { OVERTIME };
            let spare = (work - self.done.1) / self.iteration_cost();
            let room =
                (1.0 + spare / (kept * thinning) as f64).min((MOST_THINNING / thinning) as f64);
            let wanted = if room < 2.0 {
                FEWEST
            } else {
                WANTED * usual as f64 / (thinning as f64).powf(0.25)
            };
            let have_mixed = health.r_hat <= MOST_R_HAT && worth >= wanted;
            let is_last = room < 2.0 || thinning >= FAIR_TRIAL && 2.0 * best * room < FEWEST;
            if is_last && !is_usable {
                return Err(Stop::Unmixed);
            }
            if !(have_mixed || is_last) {
                thinning *= 2;
                let later = self.round(kept / 2, thinning, false)?;
                sample = sample.thinned(sample.count() / 2).followed_by(&later);
                continue;
            }
            let noises =
                noise::of_predictors(self.target, &self.judged, &sample).into_iter().enumerate();
            let (worst, noise) = noises.fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
            if is_last || noise <= MOST_NOISE || 2 * sample.count() > most {
                let noisy = (noise > MOST_NOISE || !have_mixed).then_some(worst);
                return Ok(Draws { sample, health, have_mixed, noisy });
            }
            sample = sample.followed_by(&self.round(kept, thinning, false)?);
        }
    }

    /// Keeps `count` draws from each chain, and learns from them.
    fn round(&mut self, count: usize, thinning: usize, is_warm_up: bool) -> Result<Sample, Stop> {
        let (size, taus) = (self.chains[0].point.z.len(), self.chains[0].given.tau.len());
        let mut sample = Sample {
            chains: CHAINS,
            smoothing: Matrix::zeros(taus, CHAINS * count),
            coefficients: Matrix::zeros(size, CHAINS * count),
        };
        let mut visits = Visits::new(size);
        if !is_warm_up {
            (SETTLING..2 * SETTLING).for_each(|done| self.iterate(Some(done)));
        }
        for draw in 0..count {
            (0..thinning).for_each(|_| self.iterate(is_warm_up.then_some(draw)));
            for (at, Chain { given, point }) in self.chains.iter().enumerate() {
                sample.smoothing.column_mut(at * count + draw).copy_from_slice(&given.tau);
                sample.coefficients.set_column(at * count + draw, &point.coefficients);
                visits.add(point);
            }
            // A round is begun only if it is likely to fit, so there is some room to finish it.
            let spent = self.done.1 / self.budget.work;
            if spent > OVERTIME + 0.5 {
                return Err(Stop::Unmixed);
            }
            if draw % 64 == 63 && (self.watch)(spent.min(1.0)).map_err(Stop::Failed)?.is_break() {
                return Err(Stop::Cancelled);
            }
        }
        self.tuning.learn(
            &visits,
            &sample.smoothing.select_rows(&self.target.problem.penalties.free_indices()),
        );
        Ok(sample)
    }

    /// If it is `adapting`, that counts the iterations in which it has done so.
    fn iterate(&mut self, adapting: Option<usize>) {
        self.done = (self.done.0 + 1, self.done.1 + self.iteration_cost());
        let rng = &mut stream(self.seed, [self.done.0, 0, place_of("chains")]);
        let rate = adapting.map(|done| (1.0 + done as f64).sqrt().recip());
        let acceptance = self.target.move_coefficients(&mut self.chains, &self.tuning, rng);
        rate.inspect(|&rate| self.tuning.adapt_step(acceptance, rate));
        for turn in (self.done.0..).take(self.tuning.smoothing_moves()) {
            let kind = if turn.is_multiple_of(3) { Move::Nudge } else { Move::Leap };
            let acceptance = self.target.move_smoothing(&mut self.chains, &self.tuning, kind, rng);
            if let (Move::Leap, Some(rate)) = (kind, rate) {
                self.tuning.adapt_reach(acceptance, rate);
            }
        }
    }

    fn iteration_cost(&self) -> f64 {
        self.cost.iteration(self.tuning.steps(), self.tuning.smoothing_moves())
    }

    fn health(&self, sample: &Sample) -> Sampling {
        let pattern = &self.target.problem.design.layout.pattern;
        let (dense, rest) = (pattern.dense_size(), pattern.size() - pattern.dense_size());
        let watched = (dense..pattern.size()).step_by(rest.div_ceil(MOST_WATCHED).max(1));
        let coefficients = (0..dense).chain(watched).map(|at| sample.coefficients.row(at));
        let quantities = self
            .target
            .problem
            .penalties
            .free()
            .map(|own| sample.smoothing.row(own.index))
            .chain(coefficients);
        Sampling::new(
            CHAINS,
            sample.count(),
            0,
            quantities.map(|row| row.iter().copied().collect()),
        )
    }
}
