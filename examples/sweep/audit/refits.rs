//! Whether the fit finds the truth, and whether other data give the answers that they must.

use rand::SeedableRng;
use rand::rngs::StdRng;
use sadr::{Distribution, Estimate, Result, Warning};

use super::Audit;
use crate::any_fit::AnyFit;
use crate::problem::{Response, Sampling};
use crate::row::{Row, table};

/// The errors along one curve go together, so a sound band often misses a long stretch of it. It
/// does not miss a quarter of the rows by its own width again.
const MOST_FAR_MISSES: f64 = 0.25;
/// How far an answer may move with the data's units, direction and order, in its own sds.
const MOST_MOVE: f64 = 0.1;
/// The same between two runs of a sampler, which is five standard errors at 400 effective draws each.
const MOST_SAMPLED_MOVE: f64 = 0.35;
/// The same for a fit that warns that its posterior is far from Gaussian.
const MOST_VAGUE_MOVE: f64 = 1.0;
/// The same between two trainings of networks, whose folds follow the order of the rows.
const MOST_TRAINED_MOVE: f64 = 2.0;

impl Audit<'_> {
    pub(super) fn covers_truth(&mut self) -> Result<()> {
        let Some(truth) = self.candidate.truth(self.problem) else { return Ok(()) };
        let truths = Vec::from_iter(self.some_rows().iter().map(|row| truth(row.truth)));
        self.findings.coverage = self.coverage(self.fit, &truths)?;
        Ok(())
    }

    /// Every family is the true one for responses that are drawn from its own fit.
    pub(super) fn recovers_itself(&mut self) -> Result<()> {
        if !matches!(
            self.candidate.sampling,
            Sampling::Whole | Sampling::NoZeros | Sampling::Window
        ) {
            return Ok(());
        }
        let rng = &mut StdRng::seed_from_u64(self.problem.seed);
        let laws =
            self.rows.iter().map(|row| self.fit.predict_row(row)).collect::<Result<Vec<_>>>()?;
        let rows = Vec::from_iter(
            self.rows.iter().zip(&laws).map(|(row, law)| row.with_response(law.sample(rng))),
        );
        // These responses may be too extreme to fit. A fit that says so has done no wrong.
        let Ok(refit) = (self.candidate.fit)(&table(&rows), self.corrections) else {
            return Ok(());
        };
        let truths = Vec::from_iter(
            laws.iter().take(self.some_rows().len()).map(|law| self.first_parameter(law)),
        );
        self.coverage(&*refit, &truths).map(drop)
    }

    /// With x mirrored and in other units, the rows reversed, and y rescaled and mirrored if it can be.
    pub(super) fn transformed(&mut self) -> Result<()> {
        let sign = if self.candidate.is_symmetric() { -1.0 } else { 1.0 };
        let (shift, scale) = match (self.candidate.response, self.candidate.sampling) {
            (Response::Proportion | Response::Binary, _) | (_, Sampling::Window) => (1.0, -1.0),
            (Response::Real, _) => (0.0, sign * 1024.0),
            (Response::Positive | Response::Amount, _) => (0.0, 1024.0),
            _ => (0.0, 1.0),
        };
        let transform = |row: &Row| {
            let [y, upper] = [row.y, row.upper].map(|y| shift + scale * y);
            // `gp` measures x and z by one yardstick, so both change their units.
            let (x, z) = (5.0 - 64.0 * row.x, 64.0 * row.z);
            Row { y: y.min(upper), upper: y.max(upper), entry: scale * row.entry, x, z, ..*row }
        };
        let rows = Vec::from_iter(self.rows.iter().rev().map(transform));
        let refit = (self.candidate.fit)(&table(&rows), self.corrections)?;
        if !refit.converged() {
            self.require(false, || format!("it no longer converges: {}", refit.warnings()[0]));
            return Ok(());
        }
        let some = &self.rows[..20];
        let takes_mean = self.is_discrete()
            || matches!(self.candidate.response, Response::Amount | Response::Share);
        let typical = |law: &Distribution| {
            if takes_mean { law.mean() } else { law.quantile(0.5).unwrap_or(f64::NAN) }
        };
        let mut most = 0.0_f64;
        for (row, band) in some.iter().zip(self.fit.estimate(&table(some), &typical)?) {
            let before = typical(&self.fit.predict_row(row)?);
            let after = (typical(&refit.predict_row(&transform(row))?) - shift) / scale;
            let sd = (band.upper - band.lower) / 4.0 + 1e-12 * before.abs().max(shift);
            most = most.max((after - before).abs() / sd);
        }
        let fits = [self.fit, &*refit];
        let is_vague = |own: &Warning| {
            matches!(own, Warning::VagueShape { .. } | Warning::NotSampled | Warning::Unsettled)
        };
        let limit = if self.candidate.has_networks {
            MOST_TRAINED_MOVE
        } else if fits.iter().any(|fit| fit.warnings().iter().any(is_vague)) {
            MOST_VAGUE_MOVE
        } else if fits.iter().any(|fit| fit.is_sampled()) {
            MOST_SAMPLED_MOVE
        } else {
            MOST_MOVE
        };
        self.require(most <= limit, || format!("an answer moves by {most:.2} sd"));
        Ok(())
    }

    /// The share of `truths` that the bands hold. `None` if the fit warns that they may not.
    fn coverage(&mut self, fit: &dyn AnyFit, truths: &[f64]) -> Result<Option<f64>> {
        if !fit.converged()
            || fit.warnings().iter().any(|own| !matches!(own, Warning::Restrained { .. }))
        {
            return Ok(None);
        }
        let first = self.candidate.first;
        let bands = fit.estimate(&table(self.some_rows()), &|law| first_parameter(law, first))?;
        let share = |margin: f64| {
            let holds = |(band, truth): &(&Estimate, &f64)| {
                let Estimate { lower, median, upper, .. } = **band;
                (lower - margin * (median - lower)..=upper + margin * (upper - median))
                    .contains(*truth)
            };
            bands.iter().zip(truths).filter(holds).count() as f64 / truths.len() as f64
        };
        let (covered, nearly) = (share(0.0), share(1.0));
        self.require(1.0 - nearly <= MOST_FAR_MISSES, || {
            format!("without a warning, the bands hold {covered:.2} of the truth, and {nearly:.2} if doubled")
        });
        Ok(Some(covered))
    }

    fn first_parameter(&self, law: &Distribution) -> f64 {
        first_parameter(law, self.candidate.first)
    }
}

/// One name stands for all the parameters of `Categorical`, so its mean class takes their place.
fn first_parameter(law: &Distribution, name: &str) -> f64 {
    law.parameter(name).unwrap_or_else(|| law.mean())
}
