//! Tables from other libraries, each behind the Cargo feature of its name.

#[cfg(feature = "arrow")]
mod arrow;
#[cfg(feature = "arrow")]
mod arrow_values;
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "parquet")]
mod parquet_schema;
#[cfg(all(test, feature = "arrow"))]
mod tests;
