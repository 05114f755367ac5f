//! Columns from memory, their names, and taking rows.

use std::sync::Arc;

use sadr::nalgebra::{DMatrix, DVector, Vector2};
use sadr::{Data, Result, sadr_model};

use crate::{assert_names, labels, read};

#[test]
fn slices_and_vectors_of_every_number_are_columns() -> Result<()> {
    macro_rules! check {
        ($($number:ty)*) => {$(
            let held = vec![3 as $number, 0 as $number];
            let data = Data::new().with("slice", &held[..]).with("vector", held.clone());
            assert_eq!([data.numbers("slice")?, data.numbers("vector")?], [[3.0, 0.0]; 2]);
            assert_eq!(labels(&data.with("gappy", [Some(held[0]), None]), "gappy"), "3|?");
        )*};
    }
    check!(f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    Ok(())
}

#[test]
fn flags_strings_and_nalgebra_vectors_are_columns() {
    let matrix = DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 3.0, f64::NAN]);
    let data = Data::new()
        .with("flags", [Some(true), None].as_slice())
        .with("owned", vec![Some("a".to_owned()), None])
        .with("shared", [Arc::<str>::from("NA"), " ".into()])
        .with("dynamic", &DVector::from_vec(vec![1.5f32, 2.0]))
        .with("fixed", &Vector2::new(1, 2))
        .with("column", matrix.column(1))
        .with("row", matrix.row(0));
    let columns = Vec::from_iter(data.names().map(|name| labels(&data, name)));
    assert_eq!(columns, ["true|?", "a|?", "NA|?", "1.5|2", "1|2", "2|?", "1|2"]);
}

#[test]
fn a_name_matches_exactly_or_else_uniquely() {
    let data = read("GRÖSSE,ab,AB,x,x,y\n1,2,3,4,5,6").with(" padded ", [7]);
    let found = ["Grösse", "ab", "AB", " y", "padded"].map(|name| labels(&data, name));
    assert_eq!(found, ["1", "2", "3", "6", "7"]);
    assert_names(data.numbers("Ab"), &["could be `ab` or `AB`"]);
    assert_names(data.numbers("x"), &["twice, as columns 4 and 5"]);
    let model = sadr_model!(Y ~ Normal(mu = y));
    assert_names(model.fit(&data), &["`y`", "`Y`", "the same column"]);
}

#[test]
fn rows_that_are_taken_keep_their_lines() -> Result<()> {
    let data = read("x,y\n1,a\n\nword,b\n3,\nslip,d\n");
    let taken = data.select_rows(&[2, 0, 0])?;
    assert_eq!((taken.numbers("x")?, labels(&taken, "y")), (vec![3.0, 1.0, 1.0], "?|a|a".into()));

    let kept = data.filter([true, false, true, true])?.filter([false, true, true].iter())?;
    assert_names(kept.numbers("x"), &["row 2: \"slip\"", "line 6"]);
    assert_eq!(data.filter([false; 4])?.rows(), 0);
    Ok(())
}

#[test]
fn rows_that_are_not_there_are_refused() -> Result<()> {
    let data = Data::new().with("x", [1, 2]).with("short", [1]);
    assert_names(data.select_rows(&[0, 2]), &["`rows` is 2 at index 1", "below 2"]);
    assert_names(data.filter([true]), &["`keep` is of length 1", "length 2"]);
    assert_names(data.filter(std::iter::repeat(true)), &["`keep` is too long"]);
    assert_names(data.select_rows(&[0])?.numbers("short"), &["`short` had length 1"]);
    Ok(())
}
