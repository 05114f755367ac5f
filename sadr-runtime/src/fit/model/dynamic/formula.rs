//! A model from a string.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{DynFit, Dynamic};
use crate::declaration::Declaration;
use crate::error::{Error, Result};
use crate::fit::diagnostics::cross_validate;
use crate::fit::{Fit, Folds, Score};
use crate::formula;
use crate::infer::Options;
use crate::model::Source;

/// A model that is parsed at run time, with the grammar, the checks and the results of `sadr_model!`.
///
/// It prints in its canonical spelling, and two are equal if they declare the same model. The macro loads the
/// files that its fits save, and [`DynFit`] loads the macro's.
///
/// ```
/// # use sadr::Data;
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y);
/// let formula: sadr::Formula = "y ~ Normal(mu = s(x))".parse()?;
/// let fit = formula.fit(&data)?;
/// assert!(fit.parameters(&data)?["sigma"][0].mean < 0.3);
///
/// sadr::sadr_model!(Wave: y ~ Normal(mu = s(x)));
/// assert_eq!(sadr::Fit::<Wave>::from_bytes(&fit.to_bytes())?.elbo(), fit.elbo());
/// # Ok::<(), sadr::Error>(())
/// ```
///
/// # Limits
///
/// A text may be 32 kB long, and nest 32 deep. A family or a basis of your own, `nn`, and the methods
/// `Amortized` and `AmortizedBlock` need the macro.
///
/// Parsing keeps no memory. A fit's labels are `&'static str`, so each distinct model that is fitted or loaded
/// keeps a few kilobytes for good. Once those add up to 256 MB, further models are refused.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula {
    canonical: String,
}

impl Formula {
    /// Fits the model with the default options.
    ///
    /// # Errors
    ///
    /// If the data do not suit the model.
    pub fn fit(&self, data: &(impl Source<Dynamic> + ?Sized)) -> Result<DynFit> {
        self.fit_with(data, &Options::new())
    }

    /// Fits the model as `options` say.
    ///
    /// # Errors
    ///
    /// If the data or the options do not suit the model.
    pub fn fit_with(
        &self,
        data: &(impl Source<Dynamic> + ?Sized),
        options: &Options,
    ) -> Result<DynFit> {
        Fit::of_declared(formula::declared(&self.canonical)?, &data.input(), options)
    }

    /// As [`Model::cross_validate`](crate::Model::cross_validate).
    pub fn cross_validate(
        &self,
        data: &(impl Source<Dynamic> + ?Sized),
        folds: usize,
        options: &Options,
    ) -> Result<Score> {
        self.cross_validate_by(data, &Folds::random(folds), options)
    }

    /// As [`Model::cross_validate_by`](crate::Model::cross_validate_by).
    pub fn cross_validate_by(
        &self,
        data: &(impl Source<Dynamic> + ?Sized),
        folds: &Folds,
        options: &Options,
    ) -> Result<Score> {
        cross_validate(formula::declared(&self.canonical)?, data.input(), folds, options)
    }

    /// For the tests that hold it to the macro's.
    #[doc(hidden)]
    pub fn declaration(&self) -> Result<&'static Declaration> {
        formula::declared(&self.canonical).map(|own| own.declaration)
    }
}

impl FromStr for Formula {
    type Err = Error;

    /// The error is an [`Error::Formula`], which prints carets under the mistake.
    fn from_str(text: &str) -> Result<Self> {
        formula::canonical(text).map(|canonical| Self { canonical })
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.canonical)
    }
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.canonical)
    }
}

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
