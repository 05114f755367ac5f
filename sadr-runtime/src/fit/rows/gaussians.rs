//! The posterior of the predictors at new rows.

use crate::data::Frame;
use crate::design::{Chunk, Rows, Source, Workers};
use crate::error::{Error, ErrorKind, Result};
use crate::fit::Fitted;
use crate::math::{Strip, pair_count};
use crate::posterior::Moments;

/// The mean and covariance of each row's predictors.
#[derive(Clone, Debug)]
pub struct RowGaussians {
    predictors: usize,
    /// Row by row: the means, then the packed covariance.
    numbers: Vec<f64>,
}

/// The Gaussian of one row's predictors.
#[derive(Clone, Copy)]
pub struct RowGaussian<'a> {
    pub mean: &'a [f64],
    /// Packed by `pair_index`. It may be singular.
    pub covariance: &'a [f64],
}

impl RowGaussians {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = RowGaussian<'_>> {
        (0..self.numbers.len() / self.stride()).map(|row| self.row(row))
    }

    pub fn row(&self, row: usize) -> RowGaussian<'_> {
        let numbers = &self.numbers[row * self.stride()..][..self.stride()];
        let (mean, covariance) = numbers.split_at(self.predictors);
        RowGaussian { mean, covariance }
    }

    fn stride(&self) -> usize {
        self.predictors + pair_count(self.predictors)
    }
}

impl Fitted {
    pub(in crate::fit) fn gaussians(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
    ) -> Result<RowGaussians> {
        self.gaussians_under(&self.inference.posterior.moments, frame, sources)
    }

    /// Other `moments` than the fit's serve only at fitted rows.
    pub(in crate::fit) fn gaussians_under(
        &self,
        moments: &Moments,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
    ) -> Result<RowGaussians> {
        let (design, count) = (&self.inference.design, self.inference.design.predictors());
        let (mean, covariance) =
            (design.tile_vector(&moments.mean), design.tile_matrix(&moments.covariance));
        let unseen = self.unseen(frame, sources);
        let between = Vec::from_iter(
            unseen.novelties.groups.iter().map(|own| self.between_groups(own.owner())),
        );
        let fill = |(chunk, numbers): &mut (Chunk<'_>, Vec<f64>), part: Rows<'_>| {
            let mut strips = vec![Strip::ZERO; count + pair_count(count)];
            for rows in part.chunks() {
                chunk.load(sources, rows);
                let (means, covariances) = strips.split_at_mut(count);
                chunk.predictors(&design.offsets, &mean, means);
                chunk.covariances(&covariance, covariances);
                unseen.add_mixed(&between, &moments.mean, rows, means, covariances);
                (0..rows.len())
                    .for_each(|row| numbers.extend(strips.iter().map(|strip| strip[row])));
            }
        };
        let mut gaussians = RowGaussians { predictors: count, numbers: Vec::new() };
        let (rows, new) = (Rows::all(frame.rows()), || (design.chunk(), Vec::new()));
        Workers::Pool.reduce(rows, design.tiling.least_rows(), new, fill, |(_, numbers)| {
            gaussians.numbers.append(numbers)
        });
        match gaussians.numbers.iter().position(|number| !number.is_finite()) {
            Some(at) => Err(too_far(at / gaussians.stride())),
            None => Ok(gaussians),
        }
    }
}

/// `row` counts from 0.
pub fn too_far(row: usize) -> Error {
    Error::Prediction {
        row: row + 1,
        problem:
            "the result is too large or too near 0 to represent; check whether a covariate is far \
                  outside the range that was fitted, or in other units"
                .to_owned(),
        kind: ErrorKind::OutOfRange,
    }
}
