//! A saved fit comes back whole, and nothing else passes for one.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sadr::{Error, Fit, Method, Options};

use super::fixtures::{Assorted, assorted_rows, bytes};
use super::*;

/// Everything that a fit says, to the bit.
fn testimony(fit: &Fit<Wave>, data: &Data) -> String {
    let law = fit.predict_row(&WaveRow { x: 0.3, kind: "plain", group: "2" }).unwrap();
    let numbers =
        (fit.predictors(data).unwrap(), fit.predict(data).unwrap().quantile(0.9).unwrap(), law);
    let draws = fit.draws(20, 1).unwrap();
    format!(
        "{numbers:?}{}{:?}{:?}",
        fit.summary(),
        draws.coefficients(),
        fit.effect(Wave.terms().mu.s_x).unwrap().simultaneous()
    )
}

#[test]
fn every_method_comes_back_bit_for_bit() {
    use Method::*;
    let (data, folder) = (simulate(200, 1), tempfile::tempdir().unwrap());
    let (path, new) = (folder.path().join("wave.sadr"), simulate(20, 2));
    for method in [Natural, Amortized, AmortizedBlock, Dense, Laplace, Nuts] {
        let fit = Wave.fit_with(&data, &Options::new().method(method).chains(2)).unwrap();
        fit.save(&path).unwrap();
        let loaded = Fit::<Wave>::load(&path).unwrap();
        assert_eq!(testimony(&loaded, &new), testimony(&fit, &new), "{method}");
        assert!(loaded.to_bytes() == fit.to_bytes(), "{method}");
        assert_eq!(
            loaded.update(&new).unwrap().elbo(),
            fit.update(&new).unwrap().elbo(),
            "{method}"
        );
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn serde_carries_a_fit() {
    let (fit, new) = (Wave.fit(&simulate(200, 1)).unwrap(), simulate(20, 2));
    let loaded: Vec<Fit<Wave>> =
        serde_json::from_str(&serde_json::to_string(&[&fit]).unwrap()).unwrap();
    assert_eq!(testimony(&loaded[0], &new), testimony(&fit, &new));
    assert!(
        serde_json::from_str::<Fit<Wave>>("[1, 2]")
            .unwrap_err()
            .to_string()
            .contains("not a saved fit")
    );
}

#[test]
fn the_size_does_not_depend_on_the_rows() {
    let [few, some, many] =
        [100, 1000, 1_000_000].map(|rows| Wave.fit(&simulate(rows, 1)).unwrap().to_bytes().len());
    assert!(few == some && some == many && many < 40_000, "{few}, {some}, {many}");
}

#[test]
fn only_the_meaning_of_the_declaration_counts() {
    sadr_model! {
        /// Another name, comment and layout, with defaults spelt out.
        Respelt: "y" ~ Normal(
            identity(mu) = 1 + s(x, k = 10.0, degree = 3) + factor(kind) + re(group),
            sigma = x,
        ), prior = HalfT(3, 2.5);
        Finer: y ~ Normal(mu = s(x, k = 11) + factor(kind) + re(group), sigma = x);
    }
    let bytes = Wave.fit(&simulate(200, 1)).unwrap().to_bytes();
    assert!(Fit::<Respelt>::from_bytes(&bytes).unwrap().converged());
    let error = Fit::<Finer>::from_bytes(&bytes).unwrap_err().to_string();
    assert!(
        error.contains("another declaration")
            && error.contains("k = 10")
            && error.contains("k = 11"),
        "{error}"
    );
}

#[test]
fn a_refusal_says_which_fault_it_is() {
    let (good, folder) = (bytes("assorted"), tempfile::tempdir().unwrap());
    let changed = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    for (bytes, phrase) in [
        (b"x,y\n1,2\n".to_vec(), "is not a saved fit"),
        (Vec::new(), "cut short"),
        (good[..good.len() / 2].to_vec(), "cut short"),
        (changed(19, 0xFF), "cut short"),
        (changed(500, !good[500]), "altered"),
        ([&good[..], &[0]].concat(), "altered"),
        (changed(8, 2), "newer format 2"),
    ] {
        let path = folder.path().join("bad.sadr");
        std::fs::write(&path, &bytes).unwrap();
        let error = Fit::<Assorted>::load(&path).unwrap_err().to_string();
        assert!(error.contains(phrase) && error.contains("bad.sadr"), "{error}");
    }
    assert!(matches!(Fit::<Assorted>::load(folder.path().join("absent")), Err(Error::Io { .. })));
    let fit = Fit::<Assorted>::from_bytes(&good).unwrap();
    for path in [folder.path().to_owned(), folder.path().join("absent/fit.sadr")] {
        assert!(matches!(fit.save(path), Err(Error::Write { .. })));
    }
}

#[cfg(unix)]
#[test]
fn saving_keeps_a_link_and_the_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (fit, folder) =
        (Fit::<Assorted>::from_bytes(&bytes("assorted")).unwrap(), tempfile::tempdir().unwrap());
    let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
    std::fs::write(&file, "old").unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    fit.save(&link).unwrap();
    assert!(link.is_symlink() && std::fs::read(&file).unwrap() == fit.to_bytes());
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, u8)>> {
    prop::collection::vec((any::<prop::sample::Index>(), 1..=u8::MAX), 1..4)
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_cut_or_change_is_refused(cut in any::<prop::sample::Index>(), at in any::<prop::sample::Index>(), flips in 1..=u8::MAX) {
        let mut bytes = bytes("assorted");
        let length = bytes.len();
        prop_assert!(Fit::<Assorted>::from_bytes(&bytes[..cut.index(length)]).is_err());
        bytes[at.index(length)] ^= flips;
        prop_assert!(Fit::<Assorted>::from_bytes(&bytes).is_err());
    }

    /// Half of the changes fall among the terms, where most bytes are lengths and tags.
    #[test]
    fn a_change_under_a_mended_checksum_gives_an_error_or_finite_numbers(edits in edits(), among_terms: bool) {
        let mut bytes = bytes("assorted");
        let end = bytes.len() - 4;
        for (at, flips) in edits {
            bytes[20 + at.index(if among_terms { 2500 } else { end - 20 })] ^= flips;
        }
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
        let before = allocation_counter::measure(|| drop(Fit::<Assorted>::from_bytes(&bytes)));
        prop_assert!(before.bytes_max < 4 << 20);
        if let Ok(fit) = Fit::<Assorted>::from_bytes(&bytes) {
            let rows = assorted_rows().select_rows(&[0, 1]).unwrap();
            let means = fit.predict(&rows).and_then(|predicted| predicted.mean());
            prop_assert!(means.iter().flatten().all(|mean| mean.is_finite()) && !fit.summary().to_string().is_empty());
        }
    }
}
