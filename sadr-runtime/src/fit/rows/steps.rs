//! Rows at a time that a series has not seen: in a gap, before its start or after its end.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::data::Frame;
use crate::design::{MarginSource, Source};
use crate::math::{columns, place_of, stream};
use crate::posterior::{Penalised, Sample};
use crate::term::{Bridge, Dynamics, Gmrf, Margin, Neighbours, Step, Steps};

/// One `ar1` or `rw` that meets new times among some rows.
pub struct NewSteps<'a> {
    pub owner: Penalised<'a>,
    gmrf: &'a Gmrf,
    margin: &'a Steps,
    frame: &'a Frame<'a>,
    /// Each row's step, if it is new.
    steps: Vec<Option<Step>>,
}

/// A series at one time, in each draw.
#[derive(Clone)]
struct Known {
    time: i64,
    values: Vec<f64>,
}

impl<'a> NewSteps<'a> {
    pub fn find(owner: &Penalised<'a>, frame: &'a Frame<'_>, source: &Source<'_>) -> Option<Self> {
        let ([Margin::Steps(margin)], [MarginSource::Levels(cells, _)]) =
            (&owner.term.basis.margins[..], &source.0[..])
        else {
            return None;
        };
        let new = margin.keys.len() as u32;
        let steps =
            cells.contains(&new).then(|| margin.steps(owner.term.spec.label, frame).ok())??;
        let steps =
            steps.into_iter().zip(&**cells).map(|(step, &cell)| (cell == new).then_some(step));
        Some(Self {
            owner: owner.clone(),
            gmrf: owner.penalty.gmrf()?,
            margin,
            frame,
            steps: steps.collect(),
        })
    }

    /// `None` unless the row's step is new.
    pub fn neighbours(&self, row: usize) -> Option<Neighbours> {
        self.steps[row].map(|step| self.margin.neighbours(step))
    }

    pub fn mean_bridge(&self, neighbours: Neighbours) -> Bridge {
        self.margin.mean_bridge(neighbours)
    }

    /// The variance that a bridge adds to that of its neighbours' weighted sum, given the term's mean
    /// `coefficients`: its own noise, and what the doubt about its weights leaves.
    pub fn added_variance(&self, neighbours: Neighbours, coefficients: &[f64]) -> f64 {
        let (mean, all) = (self.mean_bridge(neighbours), &self.margin.dynamics);
        let departure = |own: &Dynamics| {
            own.bridge(neighbours).mean(neighbours, coefficients)
                - mean.mean(neighbours, coefficients)
        };
        mean.variance + all.iter().map(|own| departure(own).powi(2)).sum::<f64>() / all.len() as f64
    }

    /// Given all the model's `tau`.
    pub fn dynamics(&self, tau: &[f64]) -> Dynamics {
        self.gmrf.dynamics(&tau[self.owner.taus.clone()]).expect("a term with steps is a series")
    }

    pub fn all_dynamics(&self, sample: &Sample) -> Vec<Dynamics> {
        columns(&sample.smoothing).map(|tau| self.dynamics(tau)).collect()
    }

    /// Adds the series to each of a row's `draws`, given each one's `dynamics`.
    ///
    /// A row must lie on one path with the other rows, and yet not depend on which those are. So the
    /// path is reached by doubling the distance from a known end, and then by halving the interval
    /// (Lévy's construction), and the noise at each time is seeded by that time.
    pub fn add_draws(
        &self,
        sample: &Sample,
        dynamics: &[Dynamics],
        seed: u64,
        row: usize,
        draws: &mut [f64],
    ) {
        let Some(step) = self.steps[row] else { return };
        let first = self.owner.term.coefficients.start;
        let mut ends = self.margin.neighbours(step).map(|own| {
            let values = sample.coefficients.row(first + own?.0).iter().copied().collect();
            Some(Known { time: self.margin.step(own?.0).time, values })
        });
        let group = self.margin.groups.as_ref().map(|own| self.frame.levels(own.variable.column));
        let group = group.map_or(0, |own| place_of(&own.names()[own.codes()[row] as usize]));
        let mut stride = 1;
        // The distance to the row's time halves or the stride doubles, so this ends within 110 turns.
        loop {
            let time = match &ends {
                [Some(before), Some(after)] => before.time + (after.time - before.time) / 2,
                [Some(before), None] => before.time + stride,
                [None, Some(after)] => after.time - stride,
                [None, None] => self.margin.step(0).time,
            };
            stride = stride.saturating_mul(2);
            let mut rng = stream(seed, [group ^ time as u64, self.owner.taus.start as u64, 5]);
            let gaps =
                ends.each_ref().map(|end| end.as_ref().map(|end| (0, (end.time - time).abs())));
            let value = |(draw, own): (usize, &Dynamics)| {
                let Bridge { weights, variance } = own.bridge(gaps);
                let known = ends
                    .iter()
                    .zip(weights)
                    .flat_map(|(end, weight)| Some(weight * end.as_ref()?.values[draw]));
                known.sum::<f64>() + variance.sqrt() * rng.sample::<f64, _>(StandardNormal)
            };
            let values = Vec::from_iter(dynamics.iter().enumerate().map(value));
            if time == step.time {
                return draws.iter_mut().zip(values).for_each(|(draw, value)| *draw += value);
            }
            ends[usize::from(time > step.time)] = Some(Known { time, values });
        }
    }
}
