//! A fit that is stopped goes on from its checkpoint, to the same result.

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use sadr::{Fit, Model, Preset, Source, sadr_model};

use super::*;

fn stopping_at(step: usize, options: Options) -> Options {
    options.on_step(move |progress| {
        if progress.step < step { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })
}

fn resumed_steps(fit: &Fit<impl Model>) -> usize {
    fit.trace().iter().filter(|step| step.resumed).count()
}

/// All that a fit has found, to the bit.
fn testimony(fit: &Fit<Wave>) -> String {
    let trace = Vec::from_iter(fit.trace().iter().map(|step| step.elbo));
    format!("{:?}", (fit.elbo(), fit.coefficients(), fit.smoothing(), fit.warnings(), trace))
}

#[test]
fn every_method_ends_where_it_would_have() {
    let data = sorted(3000);
    let folder = folder_of(&data, 2);
    let (scan, path) = (Data::scan(folder.path()).unwrap(), folder.path().join("fit.checkpoint"));
    let by = |method| Options::new().method(method);
    let cases: [(&dyn Source<Wave>, Options, [usize; 2]); 7] = [
        (&scan, by(Method::Natural), [2, 2]),
        (&data, by(Method::Laplace), [1, 1]),
        (&scan, by(Method::Amortized).batch_size(20).max_steps(450), [250, 200]),
        (&data, by(Method::AmortizedBlock).batch_size(430).max_steps(300), [250, 196]),
        (&scan, by(Method::AmortizedBlock).pilot(false).batch_size(430).max_steps(300), [250, 196]),
        (&scan, by(Method::Dense).max_steps(300), [150, 100]),
        (&data, Options::new().preset(Preset::Crashes).batch_size(100).max_steps(150), [120, 90]),
    ];
    for (rows, options, [stop, kept]) in cases {
        let whole = Wave.fit_with(rows, &options).unwrap();
        let options = options.checkpoint(&path);
        let stopped = Wave.fit_with(rows, &stopping_at(stop, options.clone())).unwrap();
        let resumed = Wave.fit_with(rows, &options).unwrap();
        assert_eq!([&stopped, &resumed].map(resumed_steps), [0, kept], "{options:?}");
        assert_eq!(testimony(&resumed), testimony(&whole), "{options:?}");
        fs::remove_file(&path).unwrap();
    }
}

#[test]
fn a_fit_with_sparse_terms_does_too() {
    let (data, folder, model) = (sorted(600), tempfile::tempdir().unwrap(), rows::Slopes);
    let options = Options::new().checkpoint(folder.path().join("fit.checkpoint"));
    assert!(!model.fit_with(&data, &stopping_at(3, options.clone())).unwrap().converged());
    let (resumed, whole) = (model.fit_with(&data, &options).unwrap(), model.fit(&data).unwrap());
    assert!(resumed.converged() && resumed_steps(&resumed) == 3);
    assert_eq!((resumed.elbo(), resumed.components()), (whole.elbo(), whole.components()));
}

#[test]
fn a_checkpoint_of_something_else_is_refused_and_kept() {
    let data = sorted(900);
    let folder = folder_of(&data, 3);
    let (scan, path) =
        (|| Data::scan(folder.path()).unwrap(), folder.path().join("fit.checkpoint"));
    let options = Options::new().checkpoint(&path);
    Wave.fit_with(&scan(), &options).unwrap();
    let good = fs::read(&path).unwrap();

    let backwards = data.select_rows(&Vec::from_iter((0..900).rev())).unwrap();
    assert_refused(
        sadr_model!(y ~ Normal(mu = x)).fit_with(&data, &options),
        &["fit.checkpoint", "re(group)", "delete"],
    );
    assert_refused(Wave.fit_with(&data, &options.clone().seed(1)), &["seed 0", "seed 1"]);
    assert_refused(
        Wave.fit_with(&data, &options.clone().method(Method::Nuts)),
        &["`checkpoint`", "Nuts"],
    );
    assert_refused(Wave.cross_validate(&data, 2, &options), &["`checkpoint`", "cross-validation"]);
    assert_refused(Fit::<Wave>::load(&path), &["not a saved fit"]);
    sorted(300).write_csv(folder.path().join("part-1.csv")).unwrap();
    assert_refused(Wave.fit_with(&scan(), &options), &["part-1.csv is new or has changed"]);
    assert!(fs::read(&path).unwrap() == good);
    assert!(Wave.fit_with(&backwards, &options).unwrap().converged());

    for (bytes, phrase) in
        [(&good[..good.len() / 2], "cut short"), (b"y,x\n1,2\n", "not a checkpoint")]
    {
        fs::write(&path, bytes).unwrap();
        assert_refused(Wave.fit_with(&data, &options), &["fit.checkpoint", phrase]);
        assert!(fs::read(&path).unwrap() == bytes);
    }
    assert_refused(
        Wave.fit_with(&data, &Options::new().checkpoint("no/such/folder/fit")),
        &["cannot write no/such"],
    );
}

/// Neighbours are not part of a checkpoint's task, so other ones stand for another release.
#[test]
fn passes_that_no_longer_apply_are_not_believed() {
    let model = sadr_model!(y ~ Normal(mu = mrf(group), sigma = x));
    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().checkpoint(folder.path().join("fit"));
    let [chain, star] = [1, 0]
        .map(|step| sorted(900).with_neighbours("group", (0..11).map(|at| (step * at, at + 1))));
    model.fit_with(&chain, &options).unwrap();
    let resumed = model.fit_with(&star, &options).unwrap();
    assert!(resumed.converged() && resumed_steps(&resumed) == 0);
    assert!(distance(&model.fit(&star).unwrap(), &resumed, &star) < 0.05);
}

/// `SADR_WRITE_FIXTURES=1` writes those that are absent. The others must never be rewritten.
#[test]
fn checkpoints_of_format_1_still_resume() {
    let model = sadr_model!(y ~ Normal(mu = s(x, k = 6) + factor(g), sigma = x));
    let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 128.0));
    let y = (0..200).map(|row| x[row] * x[row] + (row * 37 % 64) as f64 / 64.0);
    let data =
        Data::new().with("y", y).with("x", &x).with("g", (0..200).map(|row| ["a", "b"][row % 2]));
    let folder = tempfile::tempdir().unwrap();
    for (method, stop, kept) in [(Method::Natural, 3, 3), (Method::Amortized, 150, 100)] {
        let name = format!("{method}.checkpoint").to_lowercase();
        let fixture: PathBuf =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scale/fixtures").join(&name);
        let options = Options::new().method(method);
        if std::env::var_os("SADR_WRITE_FIXTURES").is_some() && !fixture.exists() {
            model
                .fit_with(&data, &stopping_at(stop, options.clone().checkpoint(&fixture)))
                .unwrap();
        }
        fs::copy(fixture, folder.path().join(&name)).unwrap();
        let resumed =
            model.fit_with(&data, &options.clone().checkpoint(folder.path().join(&name))).unwrap();
        assert!(
            resumed.converged() && resumed_steps(&resumed) == kept,
            "{method}: {}",
            resumed_steps(&resumed)
        );
        assert!(distance(&model.fit_with(&data, &options).unwrap(), &resumed, &data) < 0.01);
    }
}
