//! The iterative path, against the exact one.

use sadr::Warning;

use super::published::shared;
use super::*;

sadr_model! {
    Plain: y ~ Normal(mu = x + re(a) + re(b));
    Crossed: y ~ Normal(mu = s(x, k = 6) + re(a) + re(b) + re(family));
    Counts: count ~ Poisson(mu = x + re(a, slopes = x) + rw(b));
}

/// Levels of `a` and `b` meet at random, and each `family` holds two of `a`.
fn crossed(rows: usize, levels: [usize; 2], seed: u64) -> Data {
    let (mut rng, effects) = (StdRng::seed_from_u64(seed), normals(2 * levels[0] + levels[1], 0));
    let [a, b] = levels.map(|count| Vec::from_iter((0..rows).map(|_| rng.random_range(..count))));
    let (x, (of_a, of_b)) = (normals(rows, seed + 1), effects.split_at(2 * levels[0]));
    let eta = |row: usize| {
        0.3 * x[row] + 0.5 * (of_a[a[row]] + of_a[levels[0] + a[row] / 2] + of_b[b[row]])
    };
    let y = (0..rows).zip(normals(rows, seed + 2)).map(|(row, noise)| eta(row) + noise);
    let count = (0..rows).map(|row| rng.sample(rand_distr::Poisson::new(eta(row).exp()).unwrap()));
    let data = Data::new().with("y", y).with("count", count).with("x", &x);
    data.with("family", a.iter().map(|own| own / 2)).with("a", a).with("b", b)
}

fn by_both_paths<M: Model>(_: M, data: &Data, method: Method) -> [Fit<M>; 2] {
    [true, false].map(|iterative| {
        let fit = Fit::<M>::new(data, &Options::new().method(method).iterative(iterative)).unwrap();
        assert!(fit.converged(), "{}", fit.summary());
        assert_eq!(fit.summary().to_string().contains("iterative"), iterative);
        fit
    })
}

fn assert_alike<M: Model>([found, exact]: &[Fit<M>; 2], predictors: fn(&Fit<M>) -> Vec<Estimate>) {
    let (mean, sd) = errors(&predictors(found), &predictors(exact));
    assert!(mean < 0.05 && sd < 0.05, "{mean}, {sd}");
    let exact = exact.components();
    assert_components(
        &found.components(),
        exact.iter().map(|own| (own.estimate.mean, own.estimate.sd)),
    );
}

fn new_rows() -> Data {
    crossed(100, [200, 120], 9)
}

#[test]
fn it_agrees_with_the_exact_path_and_keeps_nested_terms_together() {
    let data = crossed(6000, [200, 120], 1);
    for method in [Method::Natural, Method::Laplace] {
        let fits = by_both_paths(Crossed, &data, method);
        assert_eq!(fits[0].warnings(), []);
        assert_alike(&fits, |fit| fit.predictors(&new_rows()).unwrap().mu);
    }
    assert_alike(&by_both_paths(Counts, &data, Method::Natural), |fit| {
        fit.predictors(&new_rows()).unwrap().mu
    });
}

#[test]
fn its_fit_draws_saves_and_takes_new_rows() {
    let (data, new) = (crossed(6000, [200, 120], 1), new_rows());
    let fits = by_both_paths(Crossed, &data, Method::Natural);
    let loaded = Fit::<Crossed>::from_bytes(&fits[0].to_bytes()).unwrap();
    let at_new = fits[0].predictors(&new).unwrap().mu;
    assert_eq!(loaded.predictors(&new).unwrap().mu, at_new);
    let drawn = loaded.draws(300, 1).unwrap().predictors(&new).unwrap().mu;
    let ratios =
        drawn.column_iter().zip(&at_new).map(|(draws, own)| draws.variance().sqrt() / own.sd);
    assert!((ratios.sum::<f64>() / 100.0 - 1.0).abs() < 0.03);

    let updated = [&loaded, &fits[1]].map(|fit| fit.update(&crossed(1000, [200, 130], 5)).unwrap());
    assert!(updated[0].converged() && updated[0].summary().to_string().contains("iterative"));
    assert_alike(&updated, |fit| fit.predictors(&new_rows()).unwrap().mu);
}

#[test]
fn it_is_chosen_by_the_fill() {
    let fit = Plain.fit(&crossed(60_000, [14_000, 12_000], 1)).unwrap();
    assert!(fit.converged() && fit.summary().to_string().contains("Natural, iterative"));
    let refusal = Plain.fit_with(&new_rows(), &Options::new().method(Method::Nuts).iterative(true));
    assert!(refusal.unwrap_err().to_string().contains("false for `Method::Nuts`"));
}

#[test]
fn it_warns_where_thin_levels_make_it_wrong() {
    // With two or three rows a level, it does well until the effects outweigh the noise.
    let thin = crossed(900, [400, 300], 1);
    let fits = by_both_paths(Plain, &thin, Method::Natural);
    assert_eq!(fits[0].warnings(), []);
    assert_alike(&fits, |fit| fit.predictors(&new_rows()).unwrap().mu);
    let quiet = thin.numbers("y").unwrap().into_iter().zip(normals(900, 3));
    let quiet = thin.clone().with("y", quiet.map(|(y, noise)| y - 0.7 * noise));
    let [found, exact] = by_both_paths(Plain, &quiet, Method::Natural);
    assert!(
        matches!(found.warnings(), [Warning::ThinCrossing { .. }]) && exact.warnings().is_empty()
    );
}

#[test]
#[ignore = "needs the shared data"]
fn on_insteval_every_effects_sd_is_within_a_twentieth_of_the_exact_one() {
    let model = sadr_model!(y ~ Normal(mu = service + re(s) + re(d) + re(dept)));
    let fits = by_both_paths(model, &shared("insteval"), Method::Natural);
    let [found, exact] = fits.map(|fit| fit.effects().unwrap());
    for (found, exact) in found.iter().zip(&exact) {
        let pairs = || found.estimates().iter().zip(exact.estimates());
        let of_sd = pairs().map(|(own, exact)| (own.sd / exact.sd - 1.0).abs()).fold(0.0, f64::max);
        let of_mean = pairs()
            .map(|(own, exact)| (own.mean - exact.mean).abs() / exact.sd)
            .fold(0.0, f64::max);
        println!("{}: {of_mean:.3} in mean, {of_sd:.3} in sd", found.term());
        assert!(of_mean < 0.05 && of_sd < 0.05);
    }
}
