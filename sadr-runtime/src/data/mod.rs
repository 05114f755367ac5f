//! Columns and their readers.
//!
//! A user builds a [`Data`] from a file or from [`Value`]s. Nothing is judged at that point, since
//! only a model knows which columns matter and in which [`Role`]. A [`Frame`] is the checked view
//! that the floors above work from. A [`Scan`] yields a `Data` for each chunk of its rows.

mod by_row;
mod calendar;
mod cell;
mod column;
mod foreign;
mod form;
mod frame;
mod graph;
mod identity;
mod levels;
mod numeral;
mod origin;
mod read;
mod refusal;
mod rows;
mod scan;
mod short_text;
mod spelling;
mod table;
mod value;
mod variable;
mod write;

pub(crate) use by_row::ByRow;
pub use cell::Cell;
pub use frame::Role;
pub(crate) use frame::{Frame, IntervalColumns, Missing, RequiredColumns};
pub(crate) use graph::{Graph, Neighbours};
pub(crate) use identity::{LevelIndex, level_names, name_by_value};
pub(crate) use levels::Levels;
pub use read::CsvOptions;
pub use scan::{Chunks, Scan};
pub use table::Data;
pub use value::{Number, Value};
pub use variable::{Transform, Variable};

/// The same cases on every run.
#[cfg(test)]
fn seeded_cases() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
