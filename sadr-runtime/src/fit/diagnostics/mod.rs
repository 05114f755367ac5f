//! How well a fit suits some data: residuals, scores and cross-validation.

mod bases;
mod cavity;
mod comparison;
mod correlation;
mod criteria;
mod cross_validation;
mod fan;
mod folds;
mod given_level;
mod given_tau;
mod held_out;
mod pointwise;
mod predictive_scores;
mod rank;
mod repeats;
mod residuals;
mod score;

pub use comparison::{Comparison, Standing};
pub(crate) use correlation::Correlation;
pub(super) use cross_validation::cross_validate;
pub(crate) use fan::{Fan, Seen};
pub use folds::Folds;
pub(crate) use held_out::HeldOut;
pub use residuals::Residuals;
pub use score::{Criterion, Score};

use super::{Fit, Fitted};
use crate::data::{Data, Frame, RequiredColumns};
use crate::design::Source as TermSource;
use crate::error::Result;
use crate::family::{Given, ResponseSpec, Responses};
use crate::fit::AnyModel;
use crate::infer::Warning;
use crate::model::Source;

/// # Judging a fit
///
/// Each of these reads the rows of `data` as the fit did: it leaves out those of weight 0, and those
/// with a missing value if the fit dropped some. It fails where fitting or predicting would.
impl<M: AnyModel> Fit<M> {
    /// Randomised quantile residuals, at the posterior mean. They are standard normal if the model
    /// is right. `seed` only matters for counts, exact zeros and ones, and censored rows.
    ///
    /// At the rows that were fitted they are too small where few rows inform each coefficient, as
    /// with small groups. The report's residuals leave each row out, and do not have that fault.
    pub fn residuals(&self, data: &(impl Source<M> + ?Sized), seed: u64) -> Result<Residuals> {
        self.fitted.residuals(&*data.table(self.fitted.declaration)?, seed)
    }

    /// Each row's log posterior predictive density, or its log probability if it is censored. Give
    /// it rows that were not fitted.
    pub fn log_score(&self, data: &(impl Source<M> + ?Sized)) -> Result<Score> {
        self.fitted.log_score(&*data.table(self.fitted.declaration)?)
    }

    /// Each row's continuous ranked probability score, in the response's units. Lower is better.
    /// It takes neither censored rows nor truncation at a column.
    pub fn crps(&self, data: &(impl Source<M> + ?Sized)) -> Result<Score> {
        self.fitted.crps(&*data.table(self.fitted.declaration)?)
    }

    /// The widely applicable information criterion on the rows that were fitted, as a log score:
    /// multiply it by −2 for the scale of a deviance.
    ///
    /// Unless the fit is a sampler's, a doubtful row scores no lower than it does in [`Self::loo`].
    pub fn waic(&self, data: &(impl Source<M> + ?Sized)) -> Result<Score> {
        self.fitted.waic(&*data.table(self.fitted.declaration)?)
    }

    /// Leave-one-out cross-validation on the rows that were fitted, by Pareto-smoothed importance
    /// sampling. It treats the fit's draws as the exact posterior's, which [`Self::check`] tests.
    ///
    /// A row whose Pareto k is too high is scored under the posterior less its own Gaussian factor,
    /// or a part of that, unless a sampler made the fit. It may be scored too kindly, and still counts
    /// as doubtful.
    pub fn loo(&self, data: &(impl Source<M> + ?Sized)) -> Result<Score> {
        self.fitted.loo(&*data.table(self.fitted.declaration)?)
    }

    /// A [`Warning::SmallBasis`] that names every `s` or `cc` term along whose column the residuals
    /// still have a pattern large enough to matter, if there are any. The fit itself looks only at
    /// terms whose degrees of freedom are nearly used up.
    pub fn check_bases(&self, data: &(impl Source<M> + ?Sized)) -> Result<Vec<Warning>> {
        self.fitted.check_bases(&*data.table(self.fitted.declaration)?)
    }
}

/// Rows with their responses.
struct ScoredRows<'a> {
    frame: &'a Frame<'a>,
    sources: Vec<TermSource<'a>>,
    responses: Responses<'a>,
}

impl ScoredRows<'_> {
    /// Their places in the data, from 0.
    fn rows(&self) -> Vec<usize> {
        (0..self.frame.rows()).map(|row| self.frame.source_row(row) - 1).collect()
    }
}

impl Fitted {
    /// The rows of `data` that the fit would have used.
    pub(crate) fn usable_rows<'a>(&self, data: &'a Data) -> Result<Frame<'a>> {
        self.wanted().in_table(data)
    }

    pub(super) fn wanted(&self) -> RequiredColumns {
        let warnings = &self.inference.warnings;
        self.declaration
            .wanted(warnings.iter().any(|own| matches!(own, Warning::DroppedRows { .. })))
    }

    fn is_fitted_to(&self, scored: &ScoredRows<'_>) -> bool {
        self.require_fitted(scored.frame.rows(), scored.responses.spread()).is_ok()
    }

    fn scored<'a>(&self, frame: &'a Frame<'a>) -> Result<ScoredRows<'a>> {
        let responses =
            Responses::read(&self.declaration.response, self.likelihood.kernel(), frame);
        Ok(ScoredRows {
            frame,
            sources: self.sources(frame)?,
            responses: responses.map_err(|error| frame.locate(error))?,
        })
    }
}

/// Whether rows have windows of their own, which the predicted distributions know nothing of.
fn is_truncated_at_column(spec: &ResponseSpec) -> bool {
    let bounds = [spec.truncated_below, spec.truncated_above];
    bounds.iter().any(|bound| matches!(bound, Some(Given::Column(_))))
}
