//! The predictive distributions of many rows, each with whatever it needs beyond Gaussian predictors.

use super::drawn::DrawShare;
use super::each_row;
use super::mixture::RowPredictive;
use super::transports::{GaussianRows, RowTransports};
use crate::data::Frame;
use crate::design::{Rows, Source, Workers};
use crate::fit::Fitted;
use crate::fit::draws::DrawnPredictors;
use crate::math::CHUNK;
use crate::posterior::Joint;

/// How some rows' predictors depart from their Gaussians.
#[derive(Clone, Debug)]
pub struct RowShapes {
    pub transports: RowTransports,
    /// Each row's weight on a sampler's draws; empty if all are 0.
    draw_shares: Vec<DrawShare>,
}

/// Draws take too much room to keep, so each use makes them again.
pub struct RowMixtures<'a> {
    count: usize,
    gaussian: GaussianRows<'a>,
    shapes: &'a RowShapes,
    drawn: Option<DrawnPredictors<'a>>,
}

impl RowShapes {
    pub fn has_draws(&self) -> bool {
        !self.draw_shares.is_empty()
    }

    /// Gaps between the draws do no harm to a mean or an sd.
    pub(super) fn for_moments(&self) -> Self {
        let draw_shares = self.draw_shares.iter().map(DrawShare::in_full).collect();
        Self { transports: self.transports.clone(), draw_shares }
    }
}

impl Fitted {
    pub(in crate::fit) fn shapes(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        gaussian: GaussianRows<'_>,
    ) -> RowShapes {
        let mut draw_shares = match self.inference.joint {
            Joint::Sample(_) => each_row(frame.rows(), &|row| gaussian(row).share_of_draws()),
            Joint::Mixture(_) => Vec::new(),
        };
        if draw_shares.iter().all(|share| share.most == 0.0) {
            draw_shares.clear();
        }
        RowShapes { transports: self.transports(frame, sources, gaussian), draw_shares }
    }
}

impl<'a> RowMixtures<'a> {
    /// Of `count` rows. They need their `covariates` only if their `shapes` have draws.
    pub fn new(
        fitted: &'a Fitted,
        count: usize,
        gaussian: GaussianRows<'a>,
        shapes: &'a RowShapes,
        covariates: Option<(&'a Frame<'_>, &'a [Source<'a>])>,
    ) -> Self {
        let drawn = match (&fitted.inference.joint, covariates) {
            (Joint::Sample(sample), Some((frame, sources))) if shapes.has_draws() => {
                Some(DrawnPredictors::new(&fitted.inference.design, frame, sources, sample, 0))
            }
            _ => None,
        };
        Self { count, gaussian, shapes, drawn }
    }

    /// A result for each row, in parallel.
    pub fn map<T: Send>(&self, result: &(dyn Fn(usize, RowPredictive<'_>) -> T + Sync)) -> Vec<T> {
        let mut results = Vec::with_capacity(self.count);
        let fill = |part: &mut Vec<T>, rows: Rows<'_>| {
            self.each(rows, &mut |row, mixture| part.push(result(row, mixture)));
        };
        Workers::Pool
            .reduce(Rows::all(self.count), CHUNK, Vec::new, fill, |own| results.append(own));
        results
    }

    /// Visits the `rows` in order.
    pub fn each(&self, rows: Rows<'_>, visit: &mut dyn FnMut(usize, RowPredictive<'_>)) {
        let transported = |row| (self.gaussian)(row).transported(self.shapes.transports.row(row));
        let Some(drawn) = &self.drawn else {
            return rows.iter().for_each(|row| visit(row, transported(row)));
        };
        drawn.each(rows, &mut |row, draws| {
            let draws = draws.iter().map(|own| &**own).collect();
            visit(row, transported(row).with_draws(draws, &self.shapes.draw_shares[row]));
        });
    }
}
