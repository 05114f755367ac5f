//! A row whose fields go by name.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};

use super::Row;
use crate::data::{Cell, Data, Value};
use crate::declaration::Declaration;

/// One row of any model, with its fields by the names of their columns. As in a table, a name may differ in letter case. A field that is absent is missing.
///
/// It owns its values, and serde reads it from a map of numbers, text, flags and nulls, such as a JSON object.
/// A repeated key is refused, and a nested value only if a model reads it.
///
/// ```
/// use sadr::{Data, Record, sadr_model};
///
/// let data = Data::new().with("cases", [3, 5, 4, 9]).with("ward", ["a", "a", "b", "b"]);
/// let fit = sadr_model!(cases ~ Poisson(mu = factor(ward))).fit(&data)?;
/// assert!(fit.predict_row(&Record::new().with("ward", "b"))?.mean() > 5.0);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record(Vec<(String, Cell<'static>)>);

impl Record {
    /// One without fields.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a field, or replaces the one of that name.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Value) -> Self {
        let name = name.into();
        self.0.retain(|own| own.0 != name);
        self.0.push((name, value.cell().into_owned()));
        self
    }

    fn named(&self, name: &str) -> Cell<'_> {
        let exact = self.0.iter().rfind(|own| own.0 == name);
        let found = exact.or_else(|| self.0.iter().rfind(|own| own.0.eq_ignore_ascii_case(name)));
        found.map_or(Cell::Missing, |own| Value::cell(&own.1))
    }
}

impl<K: Into<String>, V: Value> FromIterator<(K, V)> for Record {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(fields: I) -> Self {
        Self(
            fields
                .into_iter()
                .map(|(name, value)| (name.into(), value.cell().into_owned()))
                .collect(),
        )
    }
}

impl<M> Row<M> for Record {
    const COLUMNS: &'static [&'static str] = &[];

    fn cell(&self, _: usize) -> Cell<'_> {
        Cell::Missing
    }

    fn covariate(&self, index: usize, declaration: &Declaration) -> Cell<'_> {
        self.named(declaration.covariates[index].0)
    }

    fn table(rows: &[Self]) -> Data {
        let names = BTreeSet::from_iter(rows.iter().flat_map(|row| &row.0).map(|own| &*own.0));
        if names.is_empty() {
            return Data::blank(rows.len());
        }
        names.into_iter().fold(Data::new(), |table, name| {
            table.with(name, rows.iter().map(|row| row.named(name)))
        })
    }
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Fields)
    }
}

struct Fields;

impl<'de> Visitor<'de> for Fields {
    type Value = Record;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map from columns to values")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Record, A::Error> {
        let (mut record, mut names) = (Record::new(), BTreeSet::new());
        while let Some(name) = map.next_key::<String>()? {
            if !names.insert(name.clone()) {
                return Err(de::Error::custom(format_args!("duplicate field `{name}`")));
            }
            let value = map.next_value::<Option<Scalar>>()?;
            record.0.push((name, value.cell().into_owned()));
        }
        Ok(record)
    }
}

/// Whole numbers stay whole, since a float would merge large identifiers.
#[derive(serde::Deserialize)]
#[serde(untagged)]
enum Scalar {
    Flag(bool),
    Signed(i64),
    Unsigned(u64),
    Float(f64),
    Text(String),
    Nested(de::IgnoredAny),
}

impl Value for Scalar {
    fn cell(&self) -> Cell<'_> {
        match self {
            Self::Flag(own) => own.cell(),
            Self::Signed(own) => own.cell(),
            Self::Unsigned(own) => own.cell(),
            Self::Float(own) => own.cell(),
            Self::Text(own) => own.cell(),
            // It is refused as a number and as a level.
            Self::Nested(_) => Cell::Number(f64::INFINITY),
        }
    }
}
