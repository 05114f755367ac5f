//! The types that stand for a model: those of the macro, and one for all that are known only at run time.

mod by_name;
mod dynamic;
mod term;

pub use by_name::ByName;
#[cfg(feature = "formula")]
pub use dynamic::Formula;
pub use dynamic::{DynFit, Dynamic};
pub use term::Term;

use super::diagnostics::cross_validate;
use super::{Fit, Folds, Score};
use crate::declaration::Declaration;
use crate::disk::Fault;
use crate::error::Result;
use crate::family::Family;
use crate::infer::Options;
use crate::model::{Declared, Source};
use crate::network::Networks;

/// A model declared by `sadr_model!`.
///
/// Name this trait to write code that is generic over models. Only the macro implements it.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// fn noise<M: sadr::Model>(model: M, data: &Data) -> sadr::Result<f64> {
///     Ok(model.fit(data)?.by_name().parameters(data)?.get("sigma")?[0].mean)
/// }
///
/// let line = noise(sadr_model!(y ~ Normal(mu = x)), &data)?;
/// assert!(noise(sadr_model!(y ~ Normal(mu = s(x))), &data)? < line);
/// # Ok::<(), sadr::Error>(())
/// ```
pub trait Model: Copy + Send + Sync + 'static {
    /// The distribution of the response.
    type Family: Family;

    #[doc(hidden)]
    const DECLARATION: &'static Declaration;

    #[doc(hidden)]
    const NETWORKS: &'static Networks;

    /// Fits the model with the default options.
    ///
    /// # Errors
    ///
    /// If the data do not suit the model.
    fn fit(self, data: &(impl Source<Self> + ?Sized)) -> Result<Fit<Self>> {
        self.fit_with(data, &Options::new())
    }

    /// Fits the model as `options` say.
    ///
    /// # Errors
    ///
    /// If the data or the options do not suit the model.
    fn fit_with(self, data: &(impl Source<Self> + ?Sized), options: &Options) -> Result<Fit<Self>> {
        Fit::new(data, options)
    }

    /// Each row's log score under a fit to the other `folds`. The options' seed deals the rows.
    ///
    /// # Errors
    ///
    /// As [`Self::fit_with`], and if a fit does not converge or a fold has a level that the others lack.
    fn cross_validate(
        self,
        data: &(impl Source<Self> + ?Sized),
        folds: usize,
        options: &Options,
    ) -> Result<Score> {
        self.cross_validate_by(data, &Folds::random(folds), options)
    }

    /// The same, with folds that keep groups together or follow time.
    ///
    /// # Errors
    ///
    /// As [`Self::cross_validate`].
    fn cross_validate_by(
        self,
        data: &(impl Source<Self> + ?Sized),
        folds: &Folds,
        options: &Options,
    ) -> Result<Score> {
        cross_validate(declared::<Self>(), data.input(), folds, options)
    }
}

pub(super) fn declared<M: Model>() -> Declared {
    let kernel = M::Family::kernel(M::DECLARATION.predictors.len());
    Declared { declaration: M::DECLARATION, kernel, networks: Some(M::NETWORKS) }
}

/// What a [`Fit`] can be of: a [`Model`], or [`Dynamic`]. Other crates cannot implement it.
pub trait AnyModel: Copy + Send + Sync + 'static {
    /// One value for each parameter: the family's struct for a `Model`, and else [`ByName`].
    type Parameters<T>;

    #[doc(hidden)]
    fn parameters<T>(
        declaration: &'static Declaration,
        each: impl FnMut(usize) -> T,
    ) -> Self::Parameters<T>;

    /// The model as which to open a saved fit, whose `formula` can be asked for.
    #[doc(hidden)]
    fn of_saved(formula: &dyn Fn() -> Result<String, Fault>) -> Result<Declared, Fault>;
}

#[diagnostic::do_not_recommend]
impl<M: Model> AnyModel for M {
    type Parameters<T> = <M::Family as Family>::Parameters<T>;

    fn parameters<T>(_: &'static Declaration, each: impl FnMut(usize) -> T) -> Self::Parameters<T> {
        M::Family::parameters(M::DECLARATION.predictors.len(), each)
    }

    fn of_saved(_: &dyn Fn() -> Result<String, Fault>) -> Result<Declared, Fault> {
        Ok(declared::<M>())
    }
}
