//! Fitting and what a fit offers, under every method and on hard data.

#[expect(dead_code, reason = "only the models and their data are needed")]
#[path = "../reference/cases.rs"]
mod cases;
mod check;
mod corrections;
mod draws;
mod errors;
mod every_method;
mod fitting;
mod hard_cases;
mod networks;
mod neural;
mod predictions;
mod summary;
