//! Errors and warnings that code can match.

use std::error::Error as _;

use sadr::{Data, ErrorKind, Fit, Options, Result, Warning, sadr_model};

use super::{fit, fit_with, table};

sadr_model! { Line: y ~ Normal(mu = x); }

#[test]
fn a_file_that_is_refused_says_which_way() -> Result<()> {
    let bytes = Line.fit(&table(50, 1))?.to_bytes();
    let changed = |at: usize| [&bytes[..at], &[bytes[at] ^ 64], &bytes[at + 1..]].concat();
    for (bytes, kind) in [
        (bytes[..100].to_vec(), ErrorKind::Damaged),
        (changed(100), ErrorKind::Damaged),
        (b"x,y".to_vec(), ErrorKind::Damaged),
        (changed(8), ErrorKind::NewerFormat),
        (fit("y ~ Normal(mu = z)", &table(50, 1)).to_bytes(), ErrorKind::OtherModel),
    ] {
        assert_eq!(Fit::<Line>::from_bytes(&bytes).unwrap_err().kind(), kind);
    }
    Ok(())
}

#[test]
fn a_chain_of_errors_says_its_cause_once() {
    let error = Data::from_csv("/no/such/file.csv").unwrap_err();
    let chain = std::iter::successors(error.source(), |&own| own.source())
        .fold(error.to_string(), |all, own| format!("{all}: {own}"));
    assert_eq!(chain.matches("os error").count(), 1, "{chain}");
}

#[test]
fn a_warning_names_its_terms_in_fields_that_are_saved() -> Result<()> {
    let data = table(2000, 2);
    let data = data.clone().with(
        "y",
        data.numbers("x")?.iter().zip(data.numbers("z")?).map(|(x, z)| (25.0 * x).sin() + 0.1 * z),
    );
    let fit = fit_with("y ~ Normal(mu = s(x, k = 12))", &data, &Options::new().corrections(false));
    let loaded = sadr::DynFit::from_bytes(&fit.to_bytes())?;
    let warning =
        loaded.warnings().iter().find(|own| matches!(own, Warning::SmallBasis { .. })).unwrap();
    let [subject] = warning.subjects() else { panic!("{warning:?}") };
    assert_eq!(
        (warning.kind(), warning.parameter(), &*subject.term),
        ("small basis", Some("mu"), "s(x)")
    );
    Ok(())
}
