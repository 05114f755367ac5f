//! The term `nn`, on responses whose true means are known.

use std::ops::ControlFlow;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{
    Data, Error, Estimate, Fit, Method, Model, Options, Result, Verdict, Warning, sadr_model,
};

const NOISE: f64 = 0.5;

sadr_model! {
    Additive: y ~ Normal(mu = s(a, k = 10) + b + factor(g));
    Neural: y ~ Normal(mu = s(a, k = 10) + b + factor(g) + nn(a, b, g, hidden = (16, 16)));
}

/// The column `mean` has the truth. Its interaction has no main effects, and is scaled by the `strength`.
fn simulate(rows: usize, strength: f64, seed: u64) -> Data {
    let rng = &mut StdRng::seed_from_u64(seed);
    let [a, b] =
        [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random_range(-1.0..1.0_f64))));
    let sign = |row: usize| [-1.0, 1.0][row % 2];
    let mean = Vec::from_iter((0..rows).map(|row| {
        let interaction = (3.0 * a[row] * b[row]).sin() + 0.5 * sign(row) * b[row];
        (3.0 * a[row]).sin() + b[row] + 0.2 * sign(row) + strength * interaction
    }));
    let y = mean.iter().map(|mean| mean + NOISE * rng.sample::<f64, _>(StandardNormal));
    let g = (0..rows).map(|row| ["low", "high"][row % 2]);
    Data::new().with("y", y).with("mean", &mean).with("a", a).with("b", b).with("g", g)
}

fn warns_of<M: Model>(fit: &Fit<M>, words: &str) -> bool {
    fit.warnings()
        .iter()
        .any(|own| matches!(own, Warning::NeuralTerm { problem, .. } if problem.contains(words)))
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|own| own * own).sum::<f64>() / count).sqrt()
}

#[test]
fn it_finds_an_interaction_and_keeps_the_scale_and_the_bands_honest() -> Result<()> {
    let (data, new) = (simulate(600, 1.0, 1), simulate(2000, 1.0, 2));
    let (fit, truth) = (Neural.fit(&data)?, new.numbers("mean")?);
    let found = fit.parameters(&new)?;
    let errors = || found.mu.iter().zip(&truth).map(|(own, truth)| own.mean - truth);
    let (error, sd) =
        (root_mean_square(errors()), root_mean_square(found.mu.iter().map(|own| own.sd)));
    // The interaction itself has a root mean square of 0.65.
    assert!(fit.converged() && error < 0.22 && (0.8..1.6).contains(&(sd / error)), "{error} {sd}");
    assert!((found.sigma[0].mean / NOISE - 1.0).abs() < 0.06, "{:?}", found.sigma[0]);
    let holds = |(own, truth): &(&Estimate, &f64)| (own.lower..own.upper).contains(*truth);
    assert!(found.mu.iter().zip(&truth).filter(holds).count() > 1800);
    assert!(fit.warnings().is_empty() && fit.check(&data)?.verdict() == Verdict::Good);
    let reversed = data.select_rows(&Vec::from_iter((0..600).rev()))?;
    assert!(fit.check(&reversed).is_err_and(|own| own.to_string().contains("another order")));
    Ok(())
}

#[test]
fn the_other_terms_keep_their_effects() -> Result<()> {
    // The rows lie along a diagonal, so the interaction has main effects here, which are the others' to fit.
    let all = simulate(2000, 1.0, 3);
    let (a, b) = (all.numbers("a")?, all.numbers("b")?);
    let data =
        all.select_rows(&Vec::from_iter((0..2000).filter(|&row| (a[row] - b[row]).abs() < 0.8)))?;
    let (with, without) = (Neural.fit(&data)?, Additive.fit(&data)?);
    let curves = [with.effect(Neural.terms().mu.s_a)?, without.effect(Additive.terms().mu.s_a)?];
    for (with, without) in curves[0].estimates().iter().zip(curves[1].estimates()) {
        assert!((with.mean - without.mean).abs() < without.sd, "{with:?} {without:?}");
    }
    let effect = with.effect_at(Neural.terms().mu.nn_a_b_g, &data)?;
    let size = root_mean_square(effect.estimates().iter().map(|own| own.mean));
    for column in [vec![1.0; data.rows()], data.numbers("a")?, data.numbers("b")?] {
        let product: f64 = effect.estimates().iter().zip(column).map(|(own, x)| own.mean * x).sum();
        assert!(size > 0.25 && (product / data.rows() as f64).abs() < 1e-6, "{size} {product}");
    }
    Ok(())
}

#[test]
fn a_treatment_is_adjusted_for_what_the_networks_find() -> Result<()> {
    let (data, rng) = (simulate(2000, 1.0, 4), &mut StdRng::seed_from_u64(5));
    let (a, b) = (data.numbers("a")?, data.numbers("b")?);
    // It has no effect, but is given more often where the interaction is high.
    let data = data.with(
        "treated",
        (0..2000).map(|row| f64::from(rng.random_bool(0.5 + 0.45 * (3.0 * a[row] * b[row]).sin()))),
    );
    let naive = sadr_model!(y ~ Normal(mu = treated + s(a, k = 10) + b)).fit(&data)?.coefficients()
        [1]
    .estimate;
    let model = sadr_model!(y ~ Normal(mu = treated + s(a, k = 10) + b + nn(a, b, factor(g), hidden = (16, 16))));
    let fit = model.fit(&data)?;
    let adjusted = fit.coefficients()[1].estimate;
    assert!(warns_of(&fit, "`treated` in mu"), "{}", fit.summary());
    assert!(naive.mean > 0.5 && adjusted.mean.abs() < 0.1, "{naive:?} {adjusted:?}");
    Ok(())
}

#[test]
fn additive_data_lose_under_a_hundredth_of_their_score() -> Result<()> {
    let (data, new) = (simulate(500, 0.0, 6), simulate(2000, 0.0, 7));
    let (with, without) = (
        Neural.fit(&data)?.log_score(&new)?.total(),
        Additive.fit(&data)?.log_score(&new)?.total(),
    );
    assert!(with > without - 0.01 * without.abs(), "{with} {without}");
    Ok(())
}

#[test]
fn threads_scans_saved_files_and_single_rows_give_the_same_answers() -> Result<()> {
    let (data, new) = (simulate(1100, 1.0, 8), simulate(4, 1.0, 9));
    let fit = Neural.fit_with(&data, &Options::new().threads(1))?;
    let expected = fit.predictors(&new)?.mu;
    assert_eq!(Fit::<Neural>::from_bytes(&fit.to_bytes())?.predictors(&new)?.mu, expected);

    let path = std::env::temp_dir().join(format!("sadr-neural-{}.csv", std::process::id()));
    data.write_csv(&path)?;
    let scanned = Neural.fit_with(&Data::scan(&path)?, &Options::new().threads(2));
    _ = std::fs::remove_file(path);
    for (own, expected) in scanned?.predictors(&new)?.mu.iter().zip(&expected) {
        assert!((own.mean - expected.mean).abs() < 0.5 * expected.sd, "{own:?} {expected:?}");
    }

    let row = NeuralRow { a: new.numbers("a")?[1], b: new.numbers("b")?[1], g: "high" };
    let parts = fit.explain(&row)?.mu;
    let total = parts.baseline + parts.terms.iter().map(|part| part.value).sum::<f64>();
    assert!((fit.predict_row(&row)?.mean() - expected[1].mean).abs() < 1e-9);
    assert!((total - expected[1].mean).abs() < 1e-9);
    let unseen = fit.predict_row(&NeuralRow { g: "middle", ..row });
    assert!(matches!(unseen, Err(Error::Value { column, .. }) if column == "g"));
    Ok(())
}

#[test]
fn what_it_cannot_do_is_refused_with_a_remedy() -> Result<()> {
    let data = simulate(100, 1.0, 10);
    let fit = Neural.fit(&data)?;
    let amortized = Neural.fit_with(&data, &Options::new().method(Method::Amortized));
    for (error, remedy) in [
        (fit.loo(&data).err(), "cross_validate"),
        (fit.waic(&data).err(), "cross_validate"),
        (fit.update(&data).err(), "fit all the rows anew"),
        (amortized.err(), "Natural, Laplace or Nuts"),
    ] {
        assert!(error.is_some_and(|own| own.to_string().contains(remedy)), "{remedy}");
    }
    Ok(())
}

#[test]
fn a_fit_that_is_cancelled_in_training_says_so() -> Result<()> {
    let is_first = std::sync::atomic::AtomicBool::new(true);
    let once = move |_: &_| match is_first.swap(false, std::sync::atomic::Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let fit = Neural.fit_with(&simulate(200, 1.0, 11), &Options::new().on_step(once))?;
    assert!(!fit.converged() && fit.warnings()[0] == Warning::Cancelled);
    Ok(())
}

#[test]
fn near_copies_of_rows_are_not_learnt_by_heart() -> Result<()> {
    let distinct = simulate(150, 1.0, 12);
    let repeated = distinct.select_rows(&Vec::from_iter((0..450).map(|row| row % 150)))?;
    let jittered =
        repeated.numbers("a")?.into_iter().zip(0..).map(|(a, row)| a + 1e-8 * f64::from(row));
    let repeated = repeated.with("a", jittered);
    let fit = Neural.fit(&repeated)?;
    let sigma = fit.parameters(&distinct)?.sigma[0].mean;
    assert!((sigma / NOISE - 1.0).abs() < 0.25, "{}", fit.summary());
    // It needs each row's folds again.
    assert_eq!(
        Fit::<Neural>::from_bytes(&fit.to_bytes())?.check(&repeated)?.verdict(),
        Verdict::Good
    );
    Ok(())
}

#[test]
fn columns_that_are_constant_within_groups_are_warned_of() -> Result<()> {
    let repeated =
        simulate(60, 1.0, 12).select_rows(&Vec::from_iter((0..240).map(|row| row / 4)))?;
    let options = Options::new().corrections(false);
    let noise = simulate(240, 0.0, 13).numbers("y")?;
    let y = repeated.numbers("y")?.into_iter().zip(noise).map(|(shared, own)| shared + own);
    let grouped = repeated.with("y", y).with("id", (0..240).map(|row| row / 4));
    let model = sadr_model!(y ~ Normal(mu = re(id) + nn(a, b, factor(g), hidden = (16, 16))));
    assert!(warns_of(&model.fit_with(&grouped, &options)?, "a and b and g alone"));
    Ok(())
}
