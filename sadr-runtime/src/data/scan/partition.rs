//! Folders such as `region=north`, as Hive, Spark, Arrow and DuckDB name them.

use std::path::Path;

use crate::data::Data;

/// How those programs name a missing value.
const MISSING: [&str; 2] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

/// A column that has one value in all the files of a folder.
#[derive(Clone)]
pub(super) struct Partition {
    column: String,
    value: Option<String>,
}

impl Partition {
    pub fn of(folder: &Path) -> Option<Self> {
        let (column, value) = folder.file_name()?.to_str()?.split_once('=')?;
        let value = (!MISSING.contains(&value)).then(|| percent_decoded(value));
        (!column.is_empty()).then(|| Self { column: percent_decoded(column), value })
    }

    /// Some writers keep the column in the files too, and then those count.
    pub fn add_to(&self, chunk: Data) -> Data {
        if chunk.names().len() == 0 || chunk.names().any(|name| name == self.column) {
            return chunk;
        }
        let values = std::iter::repeat_n(&self.value, chunk.rows());
        chunk.with(&self.column, values)
    }
}

/// Text that is not a valid encoding stays as it is.
fn percent_decoded(text: &str) -> String {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let (mut decoded, mut rest) = (Vec::new(), text.as_bytes());
    while let Some((&first, tail)) = rest.split_first() {
        if let [b'%', high, low, tail @ ..] = rest
            && let (Some(high), Some(low)) = (digit(*high), digit(*low))
        {
            decoded.push((16 * high + low) as u8);
            rest = tail;
        } else {
            decoded.push(first);
            rest = tail;
        }
    }
    String::from_utf8(decoded).unwrap_or_else(|_| text.to_owned())
}
