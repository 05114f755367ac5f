//! Fits whose model is known only at run time.

#[cfg(feature = "formula")]
mod formula;

#[cfg(feature = "formula")]
pub use self::formula::Formula;
use super::by_name::not_among;
use super::{AnyModel, ByName};
use crate::declaration::Declaration;
use crate::disk::Fault;
use crate::error::Result;
use crate::fit::{Effect, Fit, Fitted};
use crate::model::{Declared, Source};

/// Stands for a model that is known only at run time, in a [`DynFit`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Dynamic;

/// A fit of a `Formula`, one that was loaded without its model, or any fit [by name](Fit::by_name).
///
/// It has the methods of [`Fit`]. Its parameters come as [`ByName`], its terms go by their labels, as in
/// [`effect_of`](Fit::effect_of), and its single rows are [`Record`](crate::Record)s.
pub type DynFit = Fit<Dynamic>;

impl AnyModel for Dynamic {
    type Parameters<T> = ByName<T>;

    fn parameters<T>(declaration: &'static Declaration, each: impl FnMut(usize) -> T) -> ByName<T> {
        ByName(
            declaration.predictors.iter().map(|own| own.parameter).zip((0..).map(each)).collect(),
        )
    }

    #[cfg(feature = "formula")]
    fn of_saved(formula: &dyn Fn() -> Result<String, Fault>) -> Result<Declared, Fault> {
        crate::formula::of_saved(&formula()?)
    }

    #[cfg(not(feature = "formula"))]
    fn of_saved(_: &dyn Fn() -> Result<String, Fault>) -> Result<Declared, Fault> {
        let problem =
            "a `DynFit` has to parse its formula; turn on sadr's feature `formula`".to_owned();
        Err(Fault { kind: crate::error::ErrorKind::Other, problem })
    }
}

impl<M: AnyModel> Fit<M> {
    /// The same fit without its model's type, so that its parameters go by name.
    pub fn by_name(&self) -> DynFit {
        Fit::shared(self.fitted.clone())
    }

    /// The model's formula in its canonical spelling, which `sadr_model!` and `Formula` both take.
    pub fn formula(&self) -> &'static str {
        self.fitted.declaration.text
    }

    /// The column of the response.
    pub fn response(&self) -> &'static str {
        self.fitted.declaration.response.column
    }

    /// The response's classes in order, if it has any.
    pub fn classes(&self) -> &'static [&'static str] {
        self.fitted.declaration.response.classes
    }

    /// The columns that a prediction needs.
    pub fn covariates(&self) -> impl ExactSizeIterator<Item = &'static str> + use<M> {
        self.fitted.declaration.covariates.iter().map(|own| own.0)
    }

    /// [`Self::effect`] of a term by its label, as in `fit.effect_of("mu", "s(area)")`. The summary has the labels.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`](crate::Error::Argument) if there is no such parameter or term, and as [`Self::effect`].
    pub fn effect_of(&self, parameter: &str, term: &str) -> Result<Effect> {
        self.fitted.effect(self.fitted.place_by_name(parameter, term)?, None)
    }

    /// [`Self::effect_at`] of a term by its label.
    ///
    /// # Errors
    ///
    /// As [`Self::effect_of`] and [`Self::effect_at`].
    pub fn effect_of_at(
        &self,
        parameter: &str,
        term: &str,
        points: &(impl Source<M> + ?Sized),
    ) -> Result<Effect> {
        let place = self.fitted.place_by_name(parameter, term)?;
        self.fitted.effect(place, Some(&*points.table(self.fitted.declaration)?))
    }
}

impl Fitted {
    fn place_by_name(&self, parameter: &str, term: &str) -> Result<usize> {
        let parameters = self.declaration.predictors.iter().map(|own| own.parameter);
        let predictor = parameters.clone().position(|own| own == parameter);
        let predictor = predictor.ok_or_else(|| not_among("parameter", parameter, parameters))?;
        let labels = self.declaration.predictors[predictor].terms.iter().map(|own| own.label);
        let squeezed = |label: &str| label.replace(' ', "");
        let index = labels.clone().position(|own| own == term);
        let index =
            index.or_else(|| labels.clone().position(|own| squeezed(own) == squeezed(term)));
        Ok(self.place_of(predictor, index.ok_or_else(|| not_among("term", term, labels))?))
    }
}
