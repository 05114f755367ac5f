//! How far a row's predictors are from Gaussian, along some directions.
//!
//! Where an uncertain τ decides a row's variance, as in a new group or outside the data, the mixture
//! over τ has heavy tails, and may be skewed. A few of its quantiles along a direction measure that.

use spec_math::NormDist;

use super::TauNode;
use crate::data::Frame;
use crate::design::{Rows, Source, Workers};
use crate::family::MAX_PARAMETERS;
use crate::fit::Fitted;
use crate::fit::draws::DrawnPredictors;
use crate::fit::rows::unseen::Unseen;
use crate::math::{CHUNK, Departure, Strip, empirical_quantiles_at, standardised_quantiles_at};
use crate::posterior::Joint;

/// For a row, as many combinations of the predictors as there are predictors, by their weights. Each
/// has a variance of 1 or 0.
type Directions<'a> = &'a (dyn Fn(usize) -> [[f64; MAX_PARAMETERS]; MAX_PARAMETERS] + Sync);

impl Fitted {
    /// Row by row, one for each direction.
    pub(in crate::fit) fn departures(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        rows: &[usize],
        directions: Directions<'_>,
    ) -> Vec<Departure> {
        let design = &self.inference.design;
        match &self.inference.joint {
            _ if rows.is_empty() => Vec::new(),
            Joint::Sample(sample) => {
                let drawn = DrawnPredictors::new(design, frame, sources, sample, 0);
                gather(rows, &|found, rows| self.add_of_draws(&drawn, rows, directions, found))
            }
            Joint::Mixture(_) => {
                let unseen = self.unseen(frame, sources);
                let components = self.nodes_for(&unseen);
                if components.is_empty() {
                    return vec![Departure::NONE; rows.len() * design.predictors()];
                }
                gather(rows, &|found, rows| {
                    self.add_of_mixture(&components, sources, &unseen, rows, directions, found);
                })
            }
        }
    }

    fn add_of_mixture(
        &self,
        components: &[TauNode],
        sources: &[Source<'_>],
        unseen: &Unseen<'_>,
        rows: Rows<'_>,
        directions: Directions<'_>,
        found: &mut Vec<Departure>,
    ) {
        let (mut chunk, axes) = (self.inference.design.chunk(), self.likelihood.parameters());
        for rows in rows.chunks() {
            chunk.load(sources, rows);
            let at_rows = |own: &TauNode| own.predictors(axes, &chunk, rows, unseen);
            let predictors = Vec::from_iter(components.iter().map(at_rows));
            let directions = Vec::from_iter(rows.iter().map(directions));
            let skews = self.skews(&chunk);
            let along = |axis: usize| {
                let mut weights = vec![Strip::ZERO; axes];
                for (at, own) in directions.iter().enumerate() {
                    weights.iter_mut().zip(own[axis]).for_each(|(strip, own)| strip[at] = own);
                }
                let strips = Vec::from_iter(predictors.iter().map(|own| own.combination(&weights)));
                let mut quantiles = standardised_quantiles_at(
                    &strips,
                    &Strip::filled(1.0),
                    rows.len(),
                    probabilities(),
                );
                skews.apply(&mut quantiles, rows.len(), |p, row| weights[p][row]);
                quantiles
            };
            let quantiles = Vec::from_iter((0..axes).map(along));
            for at in 0..rows.len() {
                let of_axis = |axis: usize| quantiles[axis].each_ref().map(|strip| strip[at]);
                found.extend((0..axes).map(|axis| self.departure(axis, of_axis(axis))));
            }
        }
    }

    /// From the quantiles along a predictor's axis. Where sparse terms could absorb all the noise, the
    /// dispersion has a long tail towards none, which matters little, and ends sharply on the other side.
    pub(in crate::fit) fn departure(&self, axis: usize, quantiles: [f64; 4]) -> Departure {
        match self.terms_of(axis).next().is_some_and(|intercept| intercept.penalty.is_some()) {
            true => Departure::of_shorter_tail(quantiles),
            false => Departure::of(quantiles),
        }
    }

    fn add_of_draws(
        &self,
        drawn: &DrawnPredictors<'_>,
        rows: Rows<'_>,
        directions: Directions<'_>,
        found: &mut Vec<Departure>,
    ) {
        drawn.each(rows, &mut |row, predictors| {
            let own = directions(row);
            found.extend((0..predictors.len()).map(|axis| {
                let mut values = vec![0.0; predictors[0].len()];
                for (draws, weight) in predictors.iter().zip(own[axis]) {
                    values
                        .iter_mut()
                        .zip(&**draws)
                        .for_each(|(value, draw)| *value += weight * draw);
                }
                self.departure(axis, empirical_quantiles_at(&mut values, probabilities()))
                    .beyond_noise(values.len())
            }));
        });
    }
}

pub(super) fn probabilities() -> [f64; 4] {
    Departure::SCORES.map(|score| score.norm_cdf())
}

/// Lets `fill` work through parts of the `rows` in parallel.
fn gather(rows: &[usize], fill: &(dyn Fn(&mut Vec<Departure>, Rows<'_>) + Sync)) -> Vec<Departure> {
    let mut all = Vec::new();
    Workers::Pool.reduce(Rows::Picked(rows), CHUNK, Vec::new, fill, |part| all.append(part));
    all
}
