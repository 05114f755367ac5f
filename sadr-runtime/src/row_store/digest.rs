//! A hash of a set of rows that does not depend on their order. Checkpoints hold it, so it changes
//! only with their format.

use serde::{Deserialize, Serialize};

use super::page::Schema;
use super::{RowStore, Store};
use crate::data::{Frame, name_by_value};
use crate::math::place_of;

/// The rows of one file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Part {
    pub name: String,
    /// The wrapping sum of a hash of each row.
    pub digest: u64,
}

impl Part {
    /// Adds a chunk, to the last part if it is of the same file.
    pub(super) fn append(parts: &mut Vec<Self>, chunk: Self) {
        match parts.last_mut().filter(|last| last.name == chunk.name) {
            Some(last) => last.digest = last.digest.wrapping_add(chunk.digest),
            None => parts.push(chunk),
        }
    }

    /// The digest of all rows.
    pub fn total(parts: &[Self]) -> u64 {
        parts.iter().fold(0, |total, part| total.wrapping_add(part.digest))
    }
}

impl RowStore<'_> {
    pub fn parts(&self) -> Vec<Part> {
        match &self.store {
            Store::Held(frame) => vec![digest(&self.schema, frame)],
            Store::Spooled { parts, .. } => parts.clone(),
        }
    }
}

pub(super) fn digest(schema: &Schema, frame: &Frame<'_>) -> Part {
    let mut hashes = vec![1; frame.rows()];
    let numbers = schema.numbers.iter().map(|name| frame.numbers(name));
    // The transformed columns follow from the others, but for a last digit that depends on the system.
    for column in numbers.take(schema.numbers.len() - schema.transformed).chain(frame.weights()) {
        hashes
            .iter_mut()
            .zip(column)
            .for_each(|(hash, value)| *hash = mix(*hash ^ value.to_bits()));
    }
    for levels in schema.levels.iter().map(|name| frame.levels(name)) {
        let own = Vec::from_iter(levels.names().iter().map(|name| place_of(&name_by_value(name))));
        hashes
            .iter_mut()
            .zip(levels.codes())
            .for_each(|(hash, &code)| *hash = mix(*hash ^ own[code as usize]));
    }
    let name = frame.data().source_name().unwrap_or("the table").to_owned();
    Part { name, digest: hashes.into_iter().fold(0, u64::wrapping_add) }
}

/// The finaliser of SplitMix64.
pub fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ (bits >> 31)
}
