//! A fit seen with some of its terms left out.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::Distribution;
use crate::fit::AnyModel;
use crate::fit::{Estimate, Fit, Fitted, Predictive, PredictiveRow};
use crate::infer::Inference;
use crate::model::{Row, Source};

impl Fitted {
    /// The same posterior, with predictors that hold only the terms to `keep`.
    pub(in crate::fit) fn view(
        self: &Arc<Self>,
        keep: impl Fn(usize, &PlacedTerm) -> bool,
    ) -> Arc<Self> {
        let inference =
            Inference { design: self.inference.design.only(keep), ..self.inference.clone() };
        let view = Self::new(self.declaration, self.likelihood.clone(), inference);
        Arc::new(Self { whole: Some(Arc::clone(self)), ..view })
    }
}

/// A fit's predictions for a typical group, from [`Fit::without_random_effects`].
///
/// Every `re` and `fs` term, and every series by group, is left out, both its effect and its
/// uncertainty, and tables need not have its column. To predict for a group that is new, and so uncertain, give the fit itself a new level.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x) + re(g))).fit(&data)?;
/// let typical = fit.without_random_effects().predict(&Data::new().with("x", [0.25]))?;
/// assert!(typical.mean()?[0] > 0.8);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone)]
pub struct Population<M> {
    /// Its summary and its draws would still be the whole fit's, so it is not handed out.
    fit: Fit<M>,
}

impl<M: AnyModel> Fit<M> {
    /// The predictions with every random effect at zero.
    pub fn without_random_effects(&self) -> Population<M> {
        let fitted = self.fitted.view(|_, term| !term.basis.is_by_group());
        Population { fit: Self { fitted, model: PhantomData } }
    }
}

impl<M: AnyModel> Population<M> {
    /// As [`Fit::predictors`].
    pub fn predictors(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<M::Parameters<Vec<Estimate>>> {
        self.fit.predictors(data)
    }

    /// As [`Fit::parameters`].
    pub fn parameters(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<M::Parameters<Vec<Estimate>>> {
        self.fit.parameters(data)
    }

    /// As [`Fit::predict`].
    pub fn predict(&self, data: &(impl Source<M> + ?Sized)) -> Result<Predictive> {
        self.fit.predict(data)
    }

    /// As [`Fit::predict_row`].
    pub fn predict_row(&self, row: &impl Row<M>) -> Result<Distribution> {
        self.fit.predict_row(row)
    }

    /// As [`Fit::predictive_row`].
    pub fn predictive_row(&self, row: &impl Row<M>) -> Result<PredictiveRow<'_>> {
        self.fit.predictive_row(row)
    }
}

impl<M: AnyModel> fmt::Debug for Population<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Population").field(&self.fit).finish()
    }
}
