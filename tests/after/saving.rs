//! A saved fit comes back whole, and nothing else passes for one.

use std::sync::LazyLock;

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
        (changed(8, 3), "newer format 3"),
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

/// The fit with every kind of term, in formats 1 and 2.
static ASSORTED: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let old = bytes("assorted");
    let new = Fit::<Assorted>::from_bytes(&old).unwrap().to_bytes();
    [old, new]
});

/// `file` with another body, and the length and the checksum to match.
fn resealed(file: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut body = file[20..file.len() - 4].to_vec();
    change(&mut body);
    let mut bytes = [&file[..12], &(body.len() as u64).to_le_bytes(), &body].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// `file` with the first `old` in its body overwritten by `new`.
fn replaced(file: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    resealed(file, |body| {
        let at = body.windows(old.len()).position(|own| own == old).unwrap();
        body[at..at + old.len()].copy_from_slice(new);
    })
}

#[test]
fn a_new_record_is_skipped_or_refused_as_it_asks() {
    let file = &ASSORTED[1];
    let with_record = |flag: u8| {
        let record = [b"\x06copula", &[flag][..], &3_u64.to_le_bytes(), b"abc"].concat();
        Fit::<Assorted>::from_bytes(&resealed(file, |body| drop(body.splice(..0, record))))
    };
    assert!(with_record(0).unwrap().to_bytes() == *file);
    let error = with_record(1).unwrap_err().to_string();
    assert!(error.contains("newer release") && error.contains("`copula`"), "{error}");

    // A new record in place of a known one, at each depth; a new margin, prior and method.
    for old in ["covariance", "parameter", "rotation", "spline", "HalfT", "Natural"] {
        let new = old.to_uppercase();
        let changed = replaced(file, old.as_bytes(), new.as_bytes());
        let error = Fit::<Assorted>::from_bytes(&changed).unwrap_err().to_string();
        assert!(error.contains("newer release") && error.contains(&new), "{error}");
    }
}

/// A changed default is imitated by giving one model's file the text of another.
#[test]
fn a_changed_default_cannot_reinterpret_a_file() {
    sadr_model! {
        Then: y ~ Normal(mu = s(x, k = 7, degree = 2, order = 1, prior = HalfT(5, 1)), sigma = 1);
        Now: y ~ Normal(mu = s(x, k = 9, degree = 1, order = 3, prior = HalfT(1, 9)), sigma = 1);
        Median: y ~ AsymmetricLaplace(mu = 1, sigma = 1), quantile = 0.4;
        Upper: y ~ AsymmetricLaplace(mu = 1, sigma = 1), quantile = 0.9;
    }
    let (data, new) = (simulate(200, 1), simulate(20, 2));
    let then = Then.fit(&data).unwrap();
    let file = replaced(&then.to_bytes(), Then.to_string().as_bytes(), Now.to_string().as_bytes());
    let now = Fit::<Now>::from_bytes(&file).unwrap();
    assert_eq!(now.predictors(&new).unwrap().mu, then.predictors(&new).unwrap().mu);
    assert_eq!(now.update(&new).unwrap().elbo(), then.update(&new).unwrap().elbo());
    assert!(now.to_bytes() == file);

    let error = Fit::<Now>::from_bytes(&replaced(&file, b"identity", b"softplus")).unwrap_err();
    assert!(error.to_string().contains("\"softplus\" for the link of mu"), "{error}");
    let file = replaced(&Median.fit(&data).unwrap().to_bytes(), b"= 0.4", b"= 0.9");
    let error = Fit::<Upper>::from_bytes(&file).unwrap_err();
    assert!(error.to_string().contains("0.4 for the quantile"), "{error}");
}

fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, u8)>> {
    prop::collection::vec((any::<prop::sample::Index>(), 1..=u8::MAX), 1..4)
}

proptest! {
    #![proptest_config(Config { cases: 1200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_cut_or_change_is_refused(cut in any::<prop::sample::Index>(), at in any::<prop::sample::Index>(), flips in 1..=u8::MAX, format in 0..2_usize) {
        let mut bytes = ASSORTED[format].clone();
        let length = bytes.len();
        prop_assert!(Fit::<Assorted>::from_bytes(&bytes[..cut.index(length)]).is_err());
        bytes[at.index(length)] ^= flips;
        prop_assert!(Fit::<Assorted>::from_bytes(&bytes).is_err());
    }

    /// Half of the changes fall among the terms, where most bytes are lengths and tags.
    #[test]
    fn a_change_under_a_mended_checksum_gives_an_error_or_finite_numbers(edits in edits(), among_terms: bool, format in 0..2_usize) {
        let bytes = resealed(&ASSORTED[format], |body| {
            let end = if among_terms { [2500, 5000][format] } else { body.len() };
            edits.into_iter().for_each(|(at, flips)| body[at.index(end)] ^= flips);
        });
        let before = allocation_counter::measure(|| drop(Fit::<Assorted>::from_bytes(&bytes)));
        prop_assert!(before.bytes_max < 4 << 20);
        if let Ok(fit) = Fit::<Assorted>::from_bytes(&bytes) {
            let rows = assorted_rows().select_rows(&[0, 1]).unwrap();
            let means = fit.predict(&rows).and_then(|predicted| predicted.mean());
            prop_assert!(means.iter().flatten().all(|mean| mean.is_finite()) && !fit.summary().to_string().is_empty());
        }
    }
}
