//! Record batches of Arrow.

use std::borrow::Borrow;
use std::collections::HashMap;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{FieldRef, Schema};
use jiff::tz::TimeZone;

use super::arrow_values::{append, zone_of};
use crate::data::Data;
use crate::data::column::{ColumnBuilder, ReadFailure};
use crate::error::{Error, Result};

impl Data {
    /// The rows of Arrow record batches, one after another. Needs the `arrow` feature.
    ///
    /// Columns may hold numbers, decimals, booleans, strings, dates, times, timestamps or durations,
    /// plain or in a dictionary, and a null is missing. Durations become seconds. Dates and times become ISO 8601 text for
    /// [`weekday`](Self::weekday) and the like, a timestamp in its own time zone. A column of any
    /// other type is an error only when it is used.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if the batches' columns differ in their names or order.
    pub fn from_arrow(batches: impl IntoIterator<Item: Borrow<RecordBatch>>) -> Result<Self> {
        let mut table = None;
        for (index, batch) in batches.into_iter().enumerate() {
            let batch = batch.borrow();
            let table = table.get_or_insert_with(|| Batches::new(batch.schema_ref()));
            let names = batch.schema_ref().fields().iter().map(|field| field.name());
            if !names.eq(table.columns.iter().map(|(name, _)| name)) {
                return Err(Error::Argument {
                    name: "batches",
                    value: format!("a sequence whose columns change at index {index}"),
                    expected: "of batches with the same columns in the same order".into(),
                });
            }
            table.push(batch.num_rows(), batch.columns().iter().enumerate());
        }
        Ok(table.map(Batches::finish).unwrap_or_default())
    }
}

/// A table that grows by one batch at a time.
pub(super) struct Batches {
    /// Each column so far, or the problem with it.
    columns: Vec<(String, Result<ColumnBuilder, String>)>,
    zones: Vec<(String, TimeZone)>,
    rows: usize,
}

impl Batches {
    pub fn new(schema: &Schema) -> Self {
        let start = |name: &String| (name.clone(), Ok(ColumnBuilder::with_capacity(0)));
        let zoned =
            |field: &FieldRef| Some((field.name().clone(), zone_of(field.data_type()).ok()?));
        let zones =
            schema.fields().iter().filter_map(zoned).filter(|own| own.1 != TimeZone::UTC).collect();
        Self {
            columns: schema.fields().iter().map(|field| start(field.name())).collect(),
            zones,
            rows: 0,
        }
    }

    /// Adds `rows` rows, as arrays with their places in the schema.
    pub fn push<'a>(&mut self, rows: usize, arrays: impl Iterator<Item = (usize, &'a ArrayRef)>) {
        for (place, array) in arrays {
            if let Ok(builder) = &mut self.columns[place].1
                && let Err(problem) = append(array, builder)
            {
                self.give_up(place, problem);
            }
        }
        self.rows += rows;
    }

    pub fn give_up(&mut self, place: usize, problem: String) {
        self.columns[place].1 = Err(problem);
    }

    pub fn finish(self) -> Data {
        let flaw = |problem| ReadFailure::new(self.rows, problem);
        let (mut data, mut places) = (Data::new(), HashMap::<_, usize>::new());
        for (name, column) in self.columns {
            if let Some(&first) = places.get(&name) {
                data.columns[first].1 = Err(flaw("is in the schema twice; rename one".into()));
            } else {
                places.insert(name.clone(), data.columns.len());
                data.columns.push((name, column.map(ColumnBuilder::finish).map_err(flaw)));
            }
        }
        Data { zones: self.zones, ..data }
    }
}
