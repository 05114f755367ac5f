//! How a model's declaration and its rows reach the runtime.

mod declared;
mod field;
mod record;
mod slots;
mod source;

pub use declared::Declared;
pub use field::{LevelField, NumberField};
pub use record::Record;
pub use slots::{Slot, fill_row};
pub use source::{Row, Source};
