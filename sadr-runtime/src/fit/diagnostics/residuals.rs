//! Randomised quantile residuals (Dunn and Smyth 1996).

use rand::RngExt;
use rand_distr::Open01;
use spec_math::cephes64::ndtr;

use super::rank::{CdfAndSurvival, Rank};
use crate::data::Data;
use crate::error::Result;
use crate::fit::Fitted;
use crate::fit::rows::gaussians::too_far;
use crate::math::stream;

/// Each row's rank in its own predicted distribution, from [`Fit::residuals`](crate::Fit::residuals).
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let residuals = fit.residuals(&data, 0)?;
/// assert!(residuals.values().iter().all(|z| z.abs() < 4.0));
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Residuals {
    pub(super) rows: Vec<usize>,
    pub(super) values: Vec<f64>,
}

impl Residuals {
    /// The rows that have one, by their places in the data from 0.
    pub fn row_indices(&self) -> &[usize] {
        &self.rows
    }

    /// As normal scores. A response that the fit holds to be impossible gets about ±37.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// As probabilities, which are uniform if the model is right: the probability integral transform.
    pub fn pit(&self) -> Vec<f64> {
        self.values.iter().copied().map(ndtr).collect()
    }
}

impl Fitted {
    pub(crate) fn residuals(&self, data: &Data, seed: u64) -> Result<Residuals> {
        let frame = self.usable_rows(data)?;
        let (scored, mut rng) = (self.scored(&frame)?, stream(seed, [0, 0, 3]));
        let shares: Vec<f64> = (0..frame.rows()).map(|_| rng.sample(Open01)).collect();
        let values = self.map_means(&frame, &scored.sources, |row, eta| {
            let law = self.likelihood.distribution(eta, scored.responses.known.at(row));
            let [event, window] = scored.responses.seen(row);
            let rank = Rank::new(event, |y| CdfAndSurvival::of(&law.within(window), y));
            Some(rank.normal_score(shares[row]))
                .filter(|residual| residual.is_finite())
                .ok_or_else(|| too_far(frame.source_row(row) - 1))
        })?;
        Ok(Residuals { rows: scored.rows(), values })
    }
}
