//! Files as a later release may write them.

use super::framing::{Records, Writer};
use super::refusal::Refusal;
use super::warnings;
use crate::infer::Warning;

fn written(fill: impl FnOnce(&mut Writer)) -> Vec<u8> {
    let mut out = Writer::default();
    fill(&mut out);
    out.into_bytes()
}

fn warning(fill: impl FnOnce(&mut Writer)) -> Warning {
    let bytes = written(|out| out.group("warnings", fill));
    let file = Records::parse(&bytes, &["warnings"]).unwrap();
    warnings::read(file.get("warnings").unwrap().kind().unwrap()).unwrap()
}

#[test]
fn a_record_has_the_documented_bytes() {
    let bytes = written(|out| out.group("a", |out| out.skippable("bc", &300_u64)));
    assert_eq!(bytes, b"\x01a\x01\x0E\0\0\0\0\0\0\0\x02bc\0\x02\0\0\0\0\0\0\0\xAC\x02");
    for length in 1..bytes.len() {
        assert_eq!(Records::parse(&bytes[..length], &["a"]).unwrap_err(), Refusal::Malformed);
    }
}

#[test]
fn a_warning_comes_back_and_ignores_a_new_field() {
    let islands = Warning::Islands { column: "region".into(), regions: vec!["Sylt".into()] };
    for own in [Warning::Stalled, Warning::DroppedRows { rows: 300 }, islands] {
        assert_eq!(warning(|out| warnings::write(out, &own)), own);
    }
    let extended = warning(|out| {
        out.skippable_group("dropped rows", |out| {
            out.skippable("share", &0.5);
            out.skippable("rows", &7_u64);
        })
    });
    assert_eq!(extended, Warning::DroppedRows { rows: 7 });
}

#[test]
fn a_warning_of_a_new_kind_keeps_its_message_through_another_save() {
    let new = warning(|out| {
        out.skippable_group("heat", |out| {
            out.skippable("message", &"it is too hot");
            out.skippable("degrees", &40.0);
        })
    });
    assert_eq!(new.to_string(), "it is too hot");
    assert_eq!(warning(|out| warnings::write(out, &new)), new);
}
