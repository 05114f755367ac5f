//! Joint draws of the responses at many rows, and of their totals.

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::{Drawn, DrawnPredictors, MOST_NUMBERS};
use crate::data::Data;
use crate::design::{Rows, Workers};
use crate::error::{Error, Result};
use crate::family::MAX_PARAMETERS;
use crate::fit::rows::gaussians::too_far;
use crate::fit::{AnyModel, Estimate, Fit};
use crate::math::{CHUNK, place_of, stream};
use crate::model::Source;
use crate::row_store::Input;

/// The responses that are held at a time, which take 32 MB.
const BLOCK_NUMBERS: usize = 1 << 22;

/// Joint draws of the total response in each of some groups of rows, from [`Fit::simulate_totals`].
#[derive(Clone, Debug)]
pub struct Totals {
    groups: Vec<Vec<String>>,
    draws: DMatrix<f64>,
}

impl Totals {
    /// Each group's level in each column that it goes by, in the order in which the groups first occur.
    pub fn groups(&self) -> &[Vec<String>] {
        &self.groups
    }

    /// A row for each draw, and a column for each group. The groups share a draw's coefficients, so a row can be added up.
    pub fn draws(&self) -> &DMatrix<f64> {
        &self.draws
    }

    /// The mean, the sd and the quantiles of each group's draws.
    pub fn estimates(&self) -> Vec<Estimate> {
        self.draws
            .column_iter()
            .map(|own| Estimate::of_values(own.iter().copied().collect()))
            .collect()
    }
}

impl<M: AnyModel> Fit<M> {
    /// `count` joint draws of the responses at the rows of `data`: a row for each draw, and a column for each row.
    ///
    /// The rows share each draw's coefficients, and those of a new group share its effect. So the spread of a total has the
    /// uncertainty that they have in common. Each row gives one response, whatever its weight. The same seed gives the same
    /// draws on any number of threads.
    ///
    /// # Errors
    ///
    /// As [`Self::draws`] and [`Self::predictors`], and if the result would take more than 2 GiB.
    pub fn simulate(
        &self,
        data: &(impl Source<M> + ?Sized),
        count: usize,
        seed: u64,
    ) -> Result<DMatrix<f64>> {
        Drawn::new(&self.fitted, count, seed)?.responses(&*data.table(self.fitted.declaration)?)
    }

    /// The draws of [`Self::simulate`], added up within each group of rows that agree in the columns `by`. With no
    /// columns, there is one group.
    ///
    /// Its memory grows with the groups and not with the rows, and a [`Scan`](crate::Scan) is read a chunk at a time.
    ///
    /// ```
    /// # use sadr::{Data, sadr_model};
    /// let data = Data::new().with("claims", [0, 2, 1, 4, 3, 5]).with("region", ["n", "n", "n", "s", "s", "s"]);
    /// let fit = sadr_model!(claims ~ Poisson(mu = factor(region))).fit(&data)?;
    /// let totals = fit.simulate_totals(&data, &["region"], 1000, 1)?;
    /// assert!(totals.groups()[1] == ["s"] && (totals.estimates()[1].mean - 12.0).abs() < 1.0);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::simulate`], and if a column in `by` is absent or has a missing value.
    pub fn simulate_totals(
        &self,
        data: &(impl Source<M> + ?Sized),
        by: &[&str],
        count: usize,
        seed: u64,
    ) -> Result<Totals> {
        Drawn::new(&self.fitted, count, seed)?.totals(&data.input(), by)
    }
}

impl Drawn {
    fn responses(&self, data: &Data) -> Result<DMatrix<f64>> {
        let (count, rows) = (self.sample.count(), self.fitted.frame(data)?.rows());
        self.require_room(rows, 1)?;
        let mut all = Vec::with_capacity(count * rows);
        self.each_response(data, 0, &mut |_, draws| all.extend_from_slice(draws))?;
        Ok(DMatrix::from_vec(count, rows, all))
    }

    fn totals(&self, input: &Input<'_>, by: &[&str]) -> Result<Totals> {
        let (count, mut places, mut sums, mut rows_before) =
            (self.sample.count(), HashMap::new(), Vec::new(), 0);
        input.each(|chunk| {
            let groups = Vec::from_iter(self.groups(chunk, by)?.into_iter().map(|group| {
                let next = places.len();
                *places.entry(group).or_insert(next)
            }));
            if places.len() > MOST_NUMBERS / count {
                let expected = format!(
                    "columns with at most {} groups for {count} draws, to bound the memory taken",
                    MOST_NUMBERS / count
                );
                return Err(Error::Argument { name: "by", value: format!("{by:?}"), expected });
            }
            sums.resize(places.len() * count, 0.0);
            self.each_response(chunk, rows_before, &mut |row, draws| {
                sums[groups[row] * count..]
                    .iter_mut()
                    .zip(draws)
                    .for_each(|(sum, own)| *sum += own);
            })?;
            rows_before += groups.len();
            Ok(())
        })?;
        let mut groups = vec![Vec::new(); places.len()];
        places.into_iter().for_each(|(group, place)| groups[place] = group);
        Ok(Totals { draws: DMatrix::from_vec(count, groups.len(), sums), groups })
    }

    /// Each row's levels in the columns `by`.
    fn groups(&self, data: &Data, by: &[&str]) -> Result<Vec<Vec<String>>> {
        let mut groups = vec![Vec::new(); self.fitted.frame(data)?.rows()];
        for column in by {
            let levels = data.complete_spellings(column, groups.len())?;
            groups.iter_mut().zip(levels).for_each(|(group, level)| group.push(level));
        }
        Ok(groups)
    }

    /// Visits each row in order, with its response in every draw. A row's place among all seeds its noise.
    fn each_response(
        &self,
        data: &Data,
        rows_before: usize,
        visit: &mut (dyn FnMut(usize, &[f64]) + Send),
    ) -> Result<()> {
        let (fitted, frame, count) = (&self.fitted, self.fitted.frame(data)?, self.sample.count());
        let (sources, known) =
            (fitted.sources(&frame)?, fitted.declaration.response.known(&frame)?);
        let drawn = DrawnPredictors::new(
            &fitted.inference.design,
            &frame,
            &sources,
            &self.sample,
            self.seed,
        );
        let fill = |part: &mut Vec<f64>, rows: Rows<'_>| {
            drawn.each(rows, &mut |row, predictors| {
                let rng =
                    &mut stream(self.seed, [(rows_before + row) as u64, 0, place_of("responses")]);
                let mut eta = [0.0; MAX_PARAMETERS];
                part.extend((0..count).map(|draw| {
                    eta.iter_mut().zip(&*predictors).for_each(|(eta, own)| *eta = own[draw]);
                    match fitted.likelihood.is_representable(&eta) {
                        true => fitted.likelihood.distribution(&eta, known.at(row)).sample(rng),
                        false => f64::NAN,
                    }
                }));
            });
        };
        let (block, mut next, mut failed) = ((BLOCK_NUMBERS / count).max(CHUNK), 0, None);
        while next < frame.rows() && failed.is_none() {
            let rows = Rows::all(frame.rows()).slice(next..frame.rows().min(next + block));
            Workers::Pool.reduce(rows, CHUNK, Vec::new, fill, |part| {
                for draws in part.chunks(count) {
                    failed = failed.or((!draws.iter().all(|own| own.is_finite())).then_some(next));
                    visit(next, draws);
                    next += 1;
                }
                part.clear();
            });
        }
        failed.map_or(Ok(()), |row| Err(data.locate(too_far(row))))
    }
}
