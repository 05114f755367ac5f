//! A fit without its model's type, so that the audit is written once.

use std::fmt::Debug;
use std::path::Path;

use sadr::{
    Data, Distribution, Estimate, Family, Fit, Model, Options, Predictive, Result, Score, Verdict,
    Warning,
};

use crate::row::Row;

pub type Quantity<'a> = &'a (dyn Fn(&Distribution) -> f64 + Sync);

pub trait AnyFit {
    fn converged(&self) -> bool;
    fn warnings(&self) -> &[Warning];
    fn is_sampled(&self) -> bool;
    fn steps(&self) -> usize;
    fn verdict(&self, data: &Data) -> Result<Verdict>;
    fn predict(&self, data: &Data) -> Result<Predictive>;
    fn predict_row(&self, row: &Row) -> Result<Distribution>;
    fn estimate(&self, data: &Data, quantity: Quantity<'_>) -> Result<Vec<Estimate>>;
    fn centile(&self, data: &Data, p: f64) -> Result<Vec<Estimate>>;
    fn exceedance(&self, data: &Data, threshold: f64) -> Result<Vec<Estimate>>;
    fn log_score(&self, data: &Data) -> Result<Score>;
    fn crps(&self, data: &Data) -> Result<Score>;
    /// The posterior sd of each predictor, for a table of one row.
    fn predictor_sds(&self, data: &Data) -> Result<Vec<f64>>;
    fn reloaded(&self) -> Result<Box<dyn AnyFit>>;
    /// What each call that takes any rows gives, printed, by the call's name.
    fn at_rows(&self, data: &Data, row: &Row) -> Vec<(&'static str, Result<String>)>;
    /// The same for those that take the fitted rows, or none.
    fn as_a_whole(&self, data: &Data, report: &Path) -> Vec<(&'static str, Result<String>)>;
}

pub fn fit<M: Model + 'static>(data: &Data, corrections: bool) -> Result<Box<dyn AnyFit>>
where
    Fit<M>: AnyFit,
{
    Ok(Box::new(Fit::<M>::new(data, &options().corrections(corrections))?))
}

/// The problems run side by side.
fn options() -> Options {
    Options::new().threads(1).progress_bar(false)
}

fn printed(result: Result<impl Debug>) -> Result<String> {
    result.map(|value| format!("{value:?}"))
}

type Each<M, T> = <<M as Model>::Family as Family>::Parameters<T>;

impl<M: Model + 'static> AnyFit for Fit<M>
where
    Row: sadr::Row<M>,
    Each<M, Vec<Estimate>>: Debug,
    Each<M, sadr::DMatrix<f64>>: Debug,
    Each<M, sadr::Explanation>: Debug,
{
    fn converged(&self) -> bool {
        self.converged()
    }

    fn warnings(&self) -> &[Warning] {
        self.warnings()
    }

    fn is_sampled(&self) -> bool {
        matches!(self.corrections(), [sadr::Correction::Sampled { .. }])
    }

    fn steps(&self) -> usize {
        self.trace().len()
    }

    fn verdict(&self, data: &Data) -> Result<Verdict> {
        Ok(self.check(data)?.verdict())
    }

    fn predict(&self, data: &Data) -> Result<Predictive> {
        self.predict(data)
    }

    fn predict_row(&self, row: &Row) -> Result<Distribution> {
        self.predict_row(row)
    }

    fn estimate(&self, data: &Data, quantity: Quantity<'_>) -> Result<Vec<Estimate>> {
        self.estimate(data, quantity)
    }

    fn centile(&self, data: &Data, p: f64) -> Result<Vec<Estimate>> {
        self.centile(data, p)
    }

    fn exceedance(&self, data: &Data, threshold: f64) -> Result<Vec<Estimate>> {
        self.exceedance(data, threshold)
    }

    fn log_score(&self, data: &Data) -> Result<Score> {
        self.log_score(data)
    }

    fn crps(&self, data: &Data) -> Result<Score> {
        self.crps(data)
    }

    fn predictor_sds(&self, data: &Data) -> Result<Vec<f64>> {
        // The parameters' fields have no common type to go through, but they all print.
        let text = format!("{:?}", self.predictors(data)?);
        let sds =
            text.split("sd: ").skip(1).filter_map(|rest| rest.split(',').next()?.parse().ok());
        Ok(sds.collect())
    }

    fn reloaded(&self) -> Result<Box<dyn AnyFit>> {
        Ok(Box::new(Self::from_bytes(&self.to_bytes())?))
    }

    fn at_rows(&self, data: &Data, row: &Row) -> Vec<(&'static str, Result<String>)> {
        let median = |law: &Distribution| law.quantile(0.5).unwrap_or(f64::NAN);
        vec![
            ("predictors", printed(self.predictors(data))),
            ("parameters", printed(self.parameters(data))),
            ("explain", printed(self.explain(row))),
            // It passes on what the closure gives, and far out a median may overflow.
            (
                "predict_each",
                printed(self.predict_each(data, |law| median(law).clamp(f64::MIN, f64::MAX))),
            ),
            ("contrast", printed(self.contrast(data, data, median))),
            ("without_random_effects", printed(self.without_random_effects().parameters(data))),
            ("draws", printed(self.draws(8, 1).and_then(|draws| draws.predictors(data)))),
        ]
    }

    fn as_a_whole(&self, data: &Data, report: &Path) -> Vec<(&'static str, Result<String>)> {
        let written = self.write_report(data, report);
        let updated = || self.update_with(data, &options()).map(|fit| fit.summary().to_string());
        vec![
            ("summary", Ok(format!("{} {}", self.summary(), self.elbo()))),
            ("coefficients", printed(Ok((self.coefficients(), self.smoothing())))),
            (
                "effects",
                printed(
                    self.effects()
                        .map(|all| Vec::from_iter(all.iter().map(|own| own.estimates().to_vec()))),
                ),
            ),
            ("residuals", printed(self.residuals(data, 1))),
            ("waic", printed(self.waic(data))),
            ("loo", printed(self.loo(data))),
            ("check_bases", printed(self.check_bases(data))),
            ("update", updated()),
            ("write_report", written.map(|()| std::fs::read_to_string(report).unwrap_or_default())),
        ]
    }
}
