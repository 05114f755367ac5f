//! The code of the README and the manual as doctests, and the files that it reads.

use std::error::Error;
use std::{env, fs};

use sadr::Data;
use tempfile::TempDir;

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));

/// Makes a folder with those files the current one. The rents in it are made up.
pub fn enter_folder() -> Result<TempDir, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    env::set_current_dir(&folder)?;
    fs::write("flights.csv", include_str!("../../../examples/data/flights.csv"))?;
    fs::write("mcycle.csv", include_str!("../../../tests/reference/fixtures/mcycle/data.csv"))?;
    fs::write("mieten.csv", "Miete;Fläche\n512,50;45\nk. A.;80\n")?;
    fs::write("edges.csv", "from,to\n0,1\n1,2\n2,3\n")?;

    let each = |value: fn(u32) -> f64| (0..600).map(value);
    fn area(row: u32) -> f64 {
        f64::from(25 + row * 37 % 100)
    }
    let rents = Data::new()
        .with("area", each(area))
        .with(
            "rent",
            each(|row| 30.0 * area(row).powf(0.7) * (0.3 * f64::from(row * row).sin()).exp()),
        )
        .with("location", each(|row| f64::from(1 + row % 3)))
        .with("district", each(|row| f64::from(row % 4)))
        .with(
            "let on",
            (0..600).map(|row| format!("1999-03-{:02} 14:{:02}", 1 + row % 28, row % 60)),
        );
    rents.write_csv("rents.csv")?;
    fs::create_dir("rents")?;
    rents.write_csv("rents/1999.csv")?;
    Ok(folder)
}
