//! A value for each parameter of a model that has no struct for them.

use std::ops::Index;

use serde::{Serialize, Serializer};

use crate::error::{Error, Result};

/// One value for each parameter of a [`DynFit`](crate::DynFit), in the family's order.
///
/// `values["mu"]` panics if there is no such parameter, where [`get`](Self::get) gives an error.
#[derive(Clone, Debug, PartialEq)]
pub struct ByName<T>(pub(super) Vec<(&'static str, T)>);

impl<T> ByName<T> {
    /// That of one parameter.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if the model has no parameter of this name.
    pub fn get(&self, parameter: &str) -> Result<&T> {
        let found = self.iter().find(|own| own.0 == parameter);
        found
            .map(|own| own.1)
            .ok_or_else(|| not_among("parameter", parameter, self.iter().map(|own| own.0)))
    }

    /// Each parameter's name and value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&'static str, &T)> {
        self.0.iter().map(|(name, value)| (*name, value))
    }
}

pub(super) fn not_among<'a>(
    name: &'static str,
    given: &str,
    known: impl Iterator<Item = &'a str>,
) -> Error {
    let expected = format!("one of {:?}", Vec::from_iter(known));
    Error::Argument { name, value: format!("{given:?}"), expected }
}

impl<T> Index<&str> for ByName<T> {
    type Output = T;

    fn index(&self, parameter: &str) -> &T {
        self.get(parameter).unwrap_or_else(|error| panic!("{error}"))
    }
}

impl<T> IntoIterator for ByName<T> {
    type Item = (&'static str, T);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<T: Serialize> Serialize for ByName<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
