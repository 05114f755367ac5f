//! A distribution from its parameters, and back to them as text or for serde.

use std::fmt;

use sadr_formula::catalogue::{DEFAULT_QUANTILE, FAMILIES, Needs};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Distribution;
use crate::error::{Error, Result};
use crate::family::catalogue::{kernel_named, kernel_of};
use crate::family::{Family, Interval, Kernel, LinkFunction};

impl Distribution {
    /// The member of the family `F` with these parameters, each by its name and on its own scale.
    ///
    /// A binomial family takes `trials` too, and `AsymmetricLaplace` may take `quantile`.
    ///
    /// ```
    /// use sadr::{Distribution, family};
    ///
    /// let coins = Distribution::of::<family::Binomial>(&[("p", 0.5), ("trials", 3.0)])?;
    /// assert!((coins.survival(2.0) - 0.125).abs() < 1e-12);
    /// assert_eq!(Distribution::named("Normal", &[("mu", 1.0), ("sigma", 2.0)])?.quantile(0.5)?, 1.0);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless each parameter is given once, and is strictly inside its domain.
    pub fn of<F: Family>(parameters: &[(&str, f64)]) -> Result<Self> {
        Self::with_kernel(kernel_of::<F>(parameters.len()), parameters)
    }

    /// The same for one of the library's families, by its name.
    ///
    /// # Errors
    ///
    /// As [`Self::of`], and if there is no such family.
    pub fn named(family: &str, parameters: &[(&str, f64)]) -> Result<Self> {
        if FAMILIES.iter().all(|own| own.name != family) {
            let expected = format!(
                "one of {}",
                Vec::from_iter(FAMILIES.iter().map(|own| own.name)).join(", ")
            );
            return Err(Error::Argument { name: "family", value: format!("{family:?}"), expected });
        }
        Self::with_kernel(kernel_named(family, parameters.len()), parameters)
    }

    /// The name of its family.
    pub fn family(&self) -> &'static str {
        self.kernel.name()
    }

    /// Each parameter's name and value in the family's order, and then any `trials` or `quantile`.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        self.estimated().chain(known_name(self.kernel).map(|name| (name, self.known())))
    }

    fn with_kernel(kernel: Option<&'static dyn Kernel>, given: &[(&str, f64)]) -> Result<Self> {
        let refuse = |expected| Error::Argument {
            name: "parameters",
            value: format!("{given:?}"),
            expected,
        };
        let kernel = kernel.ok_or_else(|| {
            refuse("one fewer than the classes, of which there are 2 to 12".to_owned())
        })?;
        let (parameters, known) = (kernel.parameters(), known_name(kernel));
        let names = Vec::from_iter(parameters.iter().map(|own| own.name).chain(known));
        let not_these = || refuse(format!("{} for {}, each once", names.join(", "), kernel.name()));
        let value = |name: &str| given.iter().find(|own| own.0 == name).map(|own| own.1);
        if names.iter().filter_map(|name| value(name)).count() != given.len() {
            return Err(not_these());
        }
        let mut working = [0.0; _];
        for (working, own) in working.iter_mut().zip(parameters) {
            let value = value(own.name).ok_or_else(not_these)?;
            if !own.domain.contains(value) {
                return Err(refuse(format!(
                    "such that {} is {}, and not at an end",
                    own.name,
                    own.domain.description()
                )));
            }
            *working = own.domain.default_link().apply(value);
        }
        working[parameters.len()] = match (needs(kernel), known.and_then(value)) {
            (Needs::Trials, Some(trials)) if trials >= 0.0 && trials.fract() == 0.0 => trials,
            (Needs::Trials, _) => return Err(refuse("such that trials is a count".to_owned())),
            (Needs::Quantile, None) => DEFAULT_QUANTILE,
            (Needs::Quantile, Some(quantile)) if 0.0 < quantile && quantile < 1.0 => quantile,
            (Needs::Quantile, _) => {
                return Err(refuse("such that quantile is above 0 and below 1".to_owned()));
            }
            (Needs::Classes | Needs::OrderedClasses, _) => parameters.len() as f64,
            (Needs::Nothing | Needs::TwoClasses, _) => 0.0,
        };
        Ok(Self::new(kernel, working, Interval::ALL))
    }

    /// The bounds of any truncation, as a model names them.
    fn truncation(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let bounds = [
            ("truncated_below", self.window.above + f64::from(self.is_discrete())),
            ("truncated_above", self.window.at_most),
        ];
        bounds.into_iter().filter(|own| own.1.is_finite())
    }
}

fn needs(kernel: &dyn Kernel) -> Needs {
    FAMILIES.iter().find(|own| own.name == kernel.name()).map_or(Needs::Nothing, |own| own.needs)
}

fn known_name(kernel: &dyn Kernel) -> Option<&'static str> {
    match needs(kernel) {
        Needs::Trials => Some("trials"),
        Needs::Quantile => Some("quantile"),
        _ => None,
    }
}

/// As in `Normal(mu = 1, sigma = 2)`. A precision applies to each number.
impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}(", self.family())?;
        for (at, (name, value)) in self.parameters().chain(self.truncation()).enumerate() {
            write!(f, "{}{name} = ", if at == 0 { "" } else { ", " })?;
            fmt::Display::fmt(&value, f)?;
        }
        f.write_str(")")
    }
}

/// As one map, with its `family`, its parameters and the bounds of any truncation.
impl Serialize for Distribution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let numbers = Vec::from_iter(self.parameters().chain(self.truncation()));
        let mut map = serializer.serialize_map(Some(1 + numbers.len()))?;
        map.serialize_entry("family", self.family())?;
        numbers.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.end()
    }
}
