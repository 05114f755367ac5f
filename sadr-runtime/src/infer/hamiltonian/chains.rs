//! Chains that move in step, so that one pass over the rows serves them all.

use rand::rngs::StdRng;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::tuning::{Move, Scaling, Tuning};
use crate::design::DRAW_BATCH;
use crate::math::{Matrix, Vector};
use crate::posterior::{ModelFrame, NonCentred, Problem, RowFactors, score_rows};

pub const CHAINS: usize = DRAW_BATCH;

/// The exact posterior, in the coordinates that some `factors` give.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub problem: &'a Problem<'a>,
    pub rows: &'a ModelFrame<'a>,
    pub factors: &'a RowFactors,
}

/// A z at some τ, and the posterior there.
pub struct Point {
    pub z: Vector,
    pub coefficients: Vector,
    /// See [`NonCentred::residual`].
    pub residual: Vector,
    ln_density: f64,
}

pub struct Chain<'a> {
    pub given: NonCentred<'a>,
    pub point: Point,
}

impl<'a> Target<'a> {
    pub fn given(&self, tau: Vec<f64>) -> Option<NonCentred<'a>> {
        NonCentred::new(&self.problem.penalties, self.factors, tau)
    }

    /// Takes one pass. A point is `None` where the density or its gradient is not finite.
    pub fn evaluate(&self, places: Vec<Option<(&NonCentred<'_>, Vector)>>) -> Vec<Option<Point>> {
        let mut draws = Matrix::zeros(self.problem.design.layout.coefficients(), places.len());
        let placed = places.into_iter().zip(draws.column_iter_mut()).map(|(place, mut draw)| {
            let (given, z) = place?;
            let (coefficients, ln_prior) = given.place(&z);
            ln_prior.is_finite().then(|| draw.copy_from(&coefficients))?;
            Some((given, z, coefficients, ln_prior))
        });
        let (placed, mut scores) = (Vec::from_iter(placed), Matrix::zeros(0, 0));
        let values =
            score_rows(self.problem, self.rows, self.rows.rows(), &draws, Some(&mut scores));
        let points = placed.into_iter().zip(values).zip(scores.column_iter());
        points
            .map(|((placed, value), score)| {
                let (given, z, coefficients, ln_prior) = placed?;
                let (residual, ln_density) =
                    (given.residual(&coefficients, &score.into()), ln_prior + value);
                let is_finite = (ln_density + residual.norm_squared()).is_finite();
                is_finite.then_some(Point { z, coefficients, residual, ln_density })
            })
            .collect()
    }

    /// Chains at the first of `taus` that allow them, each at a draw of z. One that lands where the
    /// posterior is very steep is drawn in, since it could not leave. `None` if some find no start.
    pub fn start(&self, taus: Vec<Vec<f64>>, rng: &mut StdRng) -> Option<Vec<Chain<'a>>> {
        const MOST_HALVINGS: i32 = 8;
        let givens =
            Vec::from_iter(taus.into_iter().filter_map(|tau| self.given(tau)).take(CHAINS));
        let size = self.problem.design.layout.coefficients();
        let noises = Vec::from_iter(givens.iter().map(|_| noise(size, rng)));
        let mut points = Vec::from_iter((0..CHAINS).map(|_| None::<Point>));
        let is_gentle = |point: &Point| point.residual.norm_squared() < 10.0 * size as f64;
        for halvings in 0..=MOST_HALVINGS {
            let places = givens.iter().zip(&noises).zip(&points).map(|((given, noise), point)| {
                (!point.as_ref().is_some_and(is_gentle))
                    .then(|| (given, noise * 0.5_f64.powi(halvings)))
            });
            let places = Vec::from_iter(places);
            if places.iter().all(Option::is_none) {
                break;
            }
            let found = points.iter_mut().zip(self.evaluate(places));
            found.filter(|(_, new)| new.is_some()).for_each(|(own, new)| *own = new);
        }
        let points = points.into_iter().collect::<Option<Vec<_>>>()?;
        Some(givens.into_iter().zip(points).map(|(given, point)| Chain { given, point }).collect())
    }

    /// One Hamiltonian trajectory in z for each chain. Returns the mean chance of acceptance.
    ///
    /// The standard normal part of the motion is a rotation, which is exact, and only the rest takes
    /// steps (Shahbaba, Lan, Johnson and Neal 2014).
    pub fn move_coefficients(
        &self,
        chains: &mut [Chain<'_>],
        tuning: &Tuning,
        rng: &mut StdRng,
    ) -> f64 {
        let scaling = &tuning.scaling;
        let mut paths = Vec::from_iter(
            chains
                .iter()
                .map(|own| Some(Trajectory::new(&own.point, scaling, tuning.step(rng), rng))),
        );
        let mut ends = Vec::new();
        for _ in 0..tuning.steps() {
            let places = chains.iter().zip(&mut paths).map(|(chain, path)| {
                path.as_mut().map(|path| (&chain.given, scaling.unscale(path.advance())))
            });
            ends = self.evaluate(places.collect());
            for (path, end) in paths.iter_mut().zip(&ends) {
                *path =
                    path.take().zip(end.as_ref()).and_then(|(path, end)| path.arrive(end, scaling));
            }
        }
        let mut chances = 0.0;
        for ((chain, path), end) in chains.iter_mut().zip(paths).zip(ends) {
            let chance = path.map_or(0.0, |path| path.gain.exp().min(1.0));
            if rng.random::<f64>() < chance
                && let Some(end) = end
            {
                chain.point = end;
            }
            chances += chance;
        }
        chances / chains.len() as f64
    }

    /// One Metropolis move in τ for each chain, with z held. Returns the mean chance of acceptance.
    pub fn move_smoothing(
        &self,
        chains: &mut [Chain<'a>],
        tuning: &Tuning,
        kind: Move,
        rng: &mut StdRng,
    ) -> f64 {
        let free = self.problem.penalties.free_indices();
        let proposals = Vec::from_iter(chains.iter().map(|chain| {
            let mut tau = chain.given.tau.clone();
            let values = Vector::from_fn(free.len(), |at, _| tau[free[at]]);
            let (values, ln_ratio) = tuning.propose(kind, &values, rng);
            free.iter().zip(&values).for_each(|(&at, &value)| tau[at] = value);
            Some((self.given(tau)?, ln_ratio))
        }));
        let places = proposals.iter().zip(&*chains).map(|(proposal, chain)| {
            proposal.as_ref().map(|(given, _)| (given, chain.point.z.clone()))
        });
        let (points, mut chances) = (self.evaluate(places.collect()), 0.0);
        for ((chain, proposal), point) in chains.iter_mut().zip(proposals).zip(points) {
            let uniform = rng.random::<f64>();
            let (Some((given, ln_ratio)), Some(point)) = (proposal, point) else { continue };
            let chance = (point.ln_density - chain.point.ln_density - ln_ratio).exp().min(1.0);
            if uniform < chance {
                *chain = Chain { given, point };
            }
            chances += chance;
        }
        chances / chains.len() as f64
    }
}

pub fn noise(size: usize, rng: &mut impl Rng) -> Vector {
    Vector::from_fn(size, |_, _| rng.sample(StandardNormal))
}

/// A chain's path, in the coordinates of a [`Scaling`].
struct Trajectory {
    position: Vector,
    momentum: Vector,
    /// What the rotation leaves out of the log-density's gradient.
    force: Vector,
    step: f64,
    /// The log-density of position and momentum at the start, and what it has gained since.
    level: f64,
    gain: f64,
}

impl Trajectory {
    /// No path comes back from so great a loss.
    const DIVERGENCE: f64 = 1000.0;

    fn new(start: &Point, scaling: &Scaling, step: f64, rng: &mut StdRng) -> Self {
        let (position, momentum) = (scaling.scale(&start.z), noise(start.z.len(), rng));
        let (force, level) =
            (scaling.gradient(start) + &position, start.ln_density - 0.5 * momentum.norm_squared());
        Self { position, momentum, force, step, level, gain: 0.0 }
    }

    /// Half a kick, and the rotation. Returns the new position.
    fn advance(&mut self) -> &Vector {
        self.momentum.axpy(0.5 * self.step, &self.force, 1.0);
        let (sin, cos) = self.step.sin_cos();
        for (position, momentum) in self.position.iter_mut().zip(&mut self.momentum) {
            (*position, *momentum) =
                (cos * *position + sin * *momentum, cos * *momentum - sin * *position);
        }
        &self.position
    }

    /// The other half of the kick. `None` if the path has diverged.
    fn arrive(mut self, end: &Point, scaling: &Scaling) -> Option<Self> {
        self.force = scaling.gradient(end) + &self.position;
        self.momentum.axpy(0.5 * self.step, &self.force, 1.0);
        self.gain = end.ln_density - 0.5 * self.momentum.norm_squared() - self.level;
        (self.gain > -Self::DIVERGENCE).then_some(self)
    }
}
