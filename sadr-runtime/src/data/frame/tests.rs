use super::Role::{Level, Number};
use super::*;

fn csv(text: &str) -> Data {
    Data::from_reader(text.as_bytes()).unwrap()
}

#[track_caller]
fn assert_refused(frame: Result<Frame<'_>>, start: &str) {
    let message = frame.err().expect("a refusal").to_string();
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn clean_numbers_are_borrowed_whatever_the_unused_columns_hold() {
    let data = csv("x,unused\n1,NA\n2,inf").with("short", [1]);
    let frame =
        Frame::new(&data, &[("x", Number), ("x", Level), ("x", Number)], None, Missing::Refuse)
            .unwrap();
    assert!(matches!(frame.numbers[..], [(_, Cow::Borrowed([1.0, 2.0]))]));
    assert_eq!(frame.levels("x").names()[..], ["1", "2"]);
    assert_eq!((frame.rows(), frame.dropped(), frame.source_row(1)), (2, 0, 2));
    assert_eq!(Frame::new(&data, &[], None, Missing::Refuse).unwrap().rows(), 2);
}

#[test]
fn missing_values_are_refused_with_their_count_and_first_row() {
    let data = Data::new().with("x", [Some(1.0), None, Some(f64::NAN)]);
    assert_refused(
        Frame::new(&data, &[("x", Number)], None, Missing::Refuse),
        "column `x`, row 2: a missing value cannot be used (the first of 2 rows with one); \
         remove or fill those rows, or when fitting use `Options::drop_missing(true)`",
    );
}

#[test]
fn dropped_rows_take_their_levels_with_them() {
    let data = csv("x,g,w\n,a,1\n2,c,2\n,,1\n4,d,\n5,e,0\n6,b,3");
    let frame =
        Frame::new(&data, &[("x", Number), ("g", Level)], Some("w"), Missing::Drop).unwrap();
    assert_eq!(frame.numbers("x"), [2.0, 6.0]);
    assert_eq!(frame.levels("g").names()[..], ["b", "c"]);
    assert_eq!(frame.levels("g").codes(), [1, 0]);
    assert_eq!(frame.weights().unwrap(), [2.0, 3.0]);
    assert_eq!((frame.dropped(), frame.source_row(0), frame.source_row(1)), (3, 2, 6));
}

#[test]
fn a_row_of_weight_zero_is_as_good_as_deleted() {
    let data = csv("x,w\nNA,0\n-inf,0\nword,0\n007,TRUE");
    let frame = Frame::new(&data, &[("x", Number)], Some("w"), Missing::Refuse).unwrap();
    assert_eq!(frame.numbers("x"), [7.0]);
    assert_eq!(frame.dropped(), 0);
}

#[test]
fn wrong_values_are_refused_even_when_missing_ones_are_dropped() {
    let data = csv("word,w\n1,1\ntwo,-0.5\n3,1").with("short", [1]);
    let data = data.with("big", [f64::NAN, 1.0, f64::NEG_INFINITY]);
    let frame = |columns, weights| Frame::new(&data, columns, weights, Missing::Drop);
    assert_refused(
        frame(&[("word", Number)], None),
        "column `word`, row 2: \"two\" is not a number",
    );
    assert_refused(frame(&[("big", Number)], None), "column `big`, row 3: -inf is not finite");
    assert_refused(frame(&[("big", Level)], None), "column `big`, row 3: -inf is not finite");
    assert_refused(frame(&[], Some("w")), "column `w`, row 2: -0.5 is a negative weight");
    assert_refused(frame(&[], Some("word")), "column `word`, row 2: \"two\" is not a number");
    assert_refused(
        frame(&[("w", Number)], Some("short")),
        "column `short` has length 1, but column `w` has length 3",
    );
}

#[test]
fn a_frame_can_be_shared_between_threads() {
    fn assert_sync<T: Sync>() {}
    assert_sync::<Frame<'_>>();
}
