//! Deserialises the row struct that the macro generates.

use std::fmt;

use serde::de::{Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

/// One of its fields.
#[derive(Debug)]
pub enum Slot<'s, 'a> {
    /// That of a column of numbers.
    Number(&'s mut f64),
    /// That of a column of levels.
    Level(&'s mut &'a str),
}

/// Fills one of the `slots` for each of the `columns`. Other keys are passed over.
pub fn fill_row<'de: 'a, 'a, D: Deserializer<'de>>(
    deserializer: D,
    columns: &'static [&'static str],
    slots: &mut [Slot<'_, 'a>],
) -> Result<(), D::Error> {
    deserializer.deserialize_struct("Row", columns, Filler { columns, slots })
}

struct Filler<'f, 's, 'a> {
    columns: &'static [&'static str],
    slots: &'f mut [Slot<'s, 'a>],
}

impl<'de: 'a, 'a> Visitor<'de> for Filler<'_, '_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a row with the columns {:?}", self.columns)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut is_filled = vec![false; self.columns.len()];
        while let Some(key) = map.next_key::<String>()? {
            let Some(at) = self.columns.iter().position(|own| *own == key) else {
                map.next_value::<IgnoredAny>()?;
                continue;
            };
            if std::mem::replace(&mut is_filled[at], true) {
                return Err(A::Error::duplicate_field(self.columns[at]));
            }
            let filled = match &mut self.slots[at] {
                Slot::Number(slot) => map.next_value().map(|own| **slot = own),
                Slot::Level(slot) => map.next_value().map(|own| **slot = own),
            };
            filled.map_err(|error| A::Error::custom(format_args!("`{key}`: {error}")))?;
        }
        let lacking = is_filled.iter().position(|own| !own);
        lacking.map_or(Ok(()), |at| Err(A::Error::missing_field(self.columns[at])))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        for (slot, column) in self.slots.iter_mut().zip(self.columns) {
            let filled = match slot {
                Slot::Number(slot) => list.next_element()?.map(|own| **slot = own),
                Slot::Level(slot) => list.next_element()?.map(|own| **slot = own),
            };
            filled.ok_or_else(|| A::Error::missing_field(column))?;
        }
        Ok(())
    }
}
