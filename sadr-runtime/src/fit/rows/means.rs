//! Whole tables at the posterior mean.

use super::gaussians::too_far;
use super::unseen::Novelties;
use crate::data::{Data, Frame};
use crate::design::{Chunk, Rows, Source as TermSource, Workers};
use crate::error::Result;
use crate::family::{Distribution, MAX_PARAMETERS};
use crate::fit::AnyModel;
use crate::fit::fitted::append;
use crate::fit::{Fit, Fitted};
use crate::math::Strip;
use crate::model::Source;

impl<M: AnyModel> Fit<M> {
    /// What `summarise` makes of each row's distribution at the posterior mean: [`Self::predict_row`]
    /// for a whole table.
    ///
    /// It runs in parallel on rayon's current pool, and holds nothing for a row but its result.
    ///
    /// # Errors
    ///
    /// As [`Self::predict_row`].
    pub fn predict_each<T: Send>(
        &self,
        data: &(impl Source<M> + ?Sized),
        summarise: impl Fn(&Distribution) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        data.input().each(|chunk| {
            let own = self.fitted.predict_each(chunk, &summarise);
            own.map(|own| append(&mut all, own)).map_err(|error| chunk.locate_prediction(error))
        })?;
        Ok(all)
    }
}

impl Fitted {
    pub(crate) fn predict_each<T: Send>(
        &self,
        data: &Data,
        summarise: impl Fn(&Distribution) -> T + Sync,
    ) -> Result<Vec<T>> {
        let frame = self.frame(data)?;
        let (sources, known) = (self.sources(&frame)?, self.declaration.response.known(&frame)?);
        self.map_means(&frame, &sources, |row, eta| {
            if !self.likelihood.is_representable(eta) {
                return Err(too_far(row));
            }
            Ok(summarise(&self.likelihood.distribution(eta, known.at(row))))
        })
    }

    /// What `each` makes of a row and its predictors' posterior means; or the first error.
    pub(in crate::fit) fn map_means<T: Send>(
        &self,
        frame: &Frame<'_>,
        sources: &[TermSource<'_>],
        each: impl Fn(usize, &[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let design = &self.inference.design;
        let mean = design.tiling.tile_vector(&self.basis_mean);
        let novelties = Novelties::find(&design.layout, frame, sources);
        let fill = |(chunk, part): &mut (Chunk<'_>, Result<Vec<T>>), rows: Rows<'_>| {
            let (mut strips, mut eta) =
                (vec![Strip::ZERO; design.predictors()], [0.0; MAX_PARAMETERS]);
            let mut results = Vec::with_capacity(rows.len());
            let filled = rows.chunks().try_for_each(|rows| {
                chunk.load(sources, rows);
                chunk.predictors(&design.offsets, &mean, &mut strips);
                novelties.add_means(&self.inference.posterior.moments.mean, rows, &mut strips);
                rows.iter().enumerate().try_for_each(|(at, row)| {
                    eta.iter_mut().zip(&strips).for_each(|(eta, strip)| *eta = strip[at]);
                    each(row, &eta).map(|result| results.push(result))
                })
            });
            *part = filled.map(|()| results);
        };
        let mut all = Ok(Vec::with_capacity(frame.rows()));
        let new = || (design.chunk(), Ok(Vec::new()));
        Workers::Pool.reduce(
            Rows::all(frame.rows()),
            design.tiling.least_rows(),
            new,
            fill,
            |(_, part)| match (&mut all, std::mem::replace(part, Ok(Vec::new()))) {
                (Ok(all), Ok(part)) => all.extend(part),
                (Ok(_), error) => all = error,
                (Err(_), _) => {}
            },
        );
        all
    }
}
