//! Randomised quantile residuals (Dunn and Smyth 1996).

use rand::RngExt;
use rand_distr::Open01;
use spec_math::cephes64::{ndtr, ndtri};

use crate::data::Data;
use crate::error::Result;
use crate::family::{Distribution, Interval};
use crate::fit::Fitted;
use crate::fit::gaussians::too_far;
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
    rows: Vec<usize>,
    values: Vec<f64>,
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
        let (judged, mut rng) = (self.judged(&frame)?, stream(seed, [0, 0, 3]));
        let shares: Vec<f64> = (0..frame.rows()).map(|_| rng.sample(Open01)).collect();
        let values = self.map_means(&frame, &judged.sources, |row, eta| {
            let law = self.likelihood.distribution(eta, judged.responses.known.at(row));
            let residual = normal_score(&law, judged.responses.seen(row), shares[row]);
            Some(residual)
                .filter(|residual| residual.is_finite())
                .ok_or_else(|| too_far(frame.source_row(row) - 1))
        })?;
        Ok(Residuals { rows: judged.rows(), values })
    }
}

/// At a `share` of the way through the probability of `event`, from the tail that keeps its digits.
fn normal_score(law: &Distribution, [event, window]: [Interval; 2], share: f64) -> f64 {
    let mass = |above: f64, at_most: f64| match law.cdf(above) {
        _ if above >= at_most => 0.0,
        before @ ..0.5 => law.cdf(at_most) - before,
        _ => law.survival(above) - law.survival(at_most),
    };
    let inside = mass(event.above, event.at_most);
    let below = mass(window.above, event.above) + share * inside;
    let beyond = mass(event.at_most, window.at_most) + (1.0 - share) * inside;
    let score = ndtri((below.min(beyond) / (below + beyond)).max(f64::MIN_POSITIVE));
    if below < beyond { score } else { -score }
}
