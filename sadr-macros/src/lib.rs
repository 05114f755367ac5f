//! The `sadr_model!` macro.
