//! Amortizers of several hidden layers, which dfdx runs, and those that start without a pilot.

use rand::SeedableRng;
use rand::rngs::StdRng;
use sadr::{Data, Density, Fit, Method, Model, Options, Result, Warning, family, sadr_model};

sadr_model! {
    Deep: y ~ Poisson(mu = s(x, k = 6)), hidden = (8, 4);
    Grouped: y ~ Poisson(mu = s(x, k = 6) + factor(kind) + re(g));
}

fn counts(rows: usize) -> Data {
    let rng = &mut StdRng::seed_from_u64(1);
    let x = Vec::from_iter((0..rows).map(|row| (0.618 * row as f64).fract()));
    let eta = (0..rows).map(|row| [1.0 + (5.0 * x[row]).sin() + 0.4 * ((row % 20) as f64).sin()]);
    let data =
        Data::new().with("y", eta.map(|eta| family::Poisson::sample(eta, rng))).with("x", &x);
    data.with("g", (0..rows).map(|row| row % 20)).with("kind", (0..rows).map(|row| row % 3))
}

/// The largest gap in a row's predictor from `Natural`'s: of the mean in sds, or of the sd as a share.
fn gap<M: Model<Family = family::Poisson>>(fit: &Fit<M>, data: &Data) -> Result<f64> {
    let exact = Fit::<M>::new(data, &Options::new())?.predictors(data)?.mu;
    let gaps = fit.predictors(data)?.mu.into_iter().zip(exact);
    let gaps = gaps.map(|(own, exact)| {
        (own.mean - exact.mean).abs().max((own.sd - exact.sd).abs()) / exact.sd
    });
    Ok(gaps.fold(0.0, f64::max))
}

#[test]
fn a_deep_network_learns_the_posterior_from_the_intercept() -> Result<()> {
    let data = counts(60);
    let fit = Deep.fit_with(&data, &Options::new().method(Method::Amortized).pilot(false))?;
    assert!(fit.converged() && gap(&fit, &data)? < 0.2, "{}", fit.summary());
    assert_eq!(Fit::<Deep>::from_bytes(&fit.to_bytes())?.coefficients(), fit.coefficients());
    Ok(())
}

#[test]
fn deep_networks_give_one_result_on_any_threads_and_after_a_checkpoint() -> Result<()> {
    let (data, folder) = (counts(5000), tempfile::tempdir().unwrap());
    for method in [Method::Amortized, Method::AmortizedBlock] {
        let options = Options::new().method(method).pilot(false).max_steps(2);
        let elbo = |options: Options| Deep.fit_with(&data, &options).map(|fit| fit.elbo());
        let one = elbo(options.clone().threads(1))?;
        assert_eq!(one, elbo(options.clone().threads(2))?);
        assert_ne!(one, elbo(options.seed(1))?);
    }
    let (data, options) =
        (counts(60), Options::new().method(Method::AmortizedBlock).batch_size(30));
    let kept = options.clone().checkpoint(folder.path().join("fit"));
    assert!(!Deep.fit_with(&data, &kept.clone().max_steps(110))?.converged());
    let [resumed, whole] = [kept, options].map(|own| Deep.fit_with(&data, &own.max_steps(120)));
    assert_eq!(resumed?.coefficients(), whole?.coefficients());
    Ok(())
}

#[test]
fn levels_are_learnt_without_a_pilot_from_batches_of_a_scan() -> Result<()> {
    let (data, folder) = (counts(600), tempfile::tempdir().unwrap());
    data.write_csv(folder.path().join("rows.csv"))?;
    let scan = Data::scan(folder.path().join("rows.csv"))?;
    for method in [Method::Amortized, Method::AmortizedBlock] {
        let fit =
            Grouped.fit_with(&scan, &Options::new().method(method).pilot(false).batch_size(200))?;
        let gap = gap(&fit, &data)?;
        assert!(fit.converged() && gap < 0.3, "{method}: {gap}");
    }
    Ok(())
}

#[test]
fn blocks_that_overlap_warn_without_a_pilot() -> Result<()> {
    let data = counts(150).with("z", (0..150).map(|row| f64::from(row) / 150.0));
    let model = sadr_model!(y ~ Poisson(mu = s(x, k = 6) + ti(x, z, k = 4)));
    for has_pilot in [false, true] {
        let fit = model
            .fit_with(&data, &Options::new().method(Method::AmortizedBlock).pilot(has_pilot))?;
        let warns =
            fit.warnings().iter().any(|own| matches!(own, Warning::OverlappingTerms { .. }));
        assert_eq!(warns, !has_pilot, "{}", fit.summary());
    }
    Ok(())
}
