//! `Ordinal` and `Categorical` against R, and their class probabilities.

use sadr::{Data, Error, Fit, Method, Model};

use crate::discrete::{beta, categorical, ordinal};
use crate::draws::{beta, kind, rank};
use crate::harness::{converged, simulate};

/// Rows whose covariates and noise step evenly through their ranges, so that R can make them too.
fn even_rows(response: impl Fn(f64, f64, f64) -> f64) -> Data {
    let column = |step: u32, period: u32| (0..1200).map(move |row| f64::from(row * step % period));
    let x = Vec::from_iter(column(37, 101).map(|x| x / 50.0 - 1.0));
    let z = Vec::from_iter(column(11, 7).map(|z| z / 3.0 - 1.0));
    let shares = column(613, 1201).map(|share| (share + 0.5) / 1201.0);
    let y = Vec::from_iter(shares.enumerate().map(|(row, share)| response(x[row], z[row], share)));
    Data::new().with("y", y).with("x", x).with("z", z)
}

/// Against estimates and, where they are for the same quantity, standard errors.
fn assert_coefficients<M: Model>(fit: &Fit<M>, expected: &[(f64, Option<f64>)]) {
    assert_eq!(fit.coefficients().len(), expected.len());
    for (found, &(mean, sd)) in fit.coefficients().iter().zip(expected) {
        let own = &found.estimate;
        assert!((own.mean - mean).abs() < 0.1 * own.sd, "{found:?} for {mean}");
        assert!(sd.is_none_or(|sd| (own.sd / sd - 1.0).abs() < 0.02), "{found:?} for {sd:?}");
    }
}

#[test]
fn an_ordinal_agrees_with_polr() {
    let data = even_rows(|x, z, share| rank(1.2 * x - 0.5 * z, &[-1.0, 0.2, 1.5], share));
    let fit = converged::<ordinal::Linear>(&data, Method::Natural);
    // MASS::polr(factor(y) ~ x + z): minus the first threshold, the slopes, and the log gaps.
    let mu = [(0.995203, Some(0.067236)), (1.177118, Some(0.095509)), (-0.475184, Some(0.079928))];
    assert_coefficients(&fit, &[&mu[..], &[(0.167319, None), (0.278659, None)]].concat());
}

#[test]
fn a_categorical_agrees_with_multinom_and_predicts_each_class() {
    let data = even_rows(|x, z, share| kind([0.3 + x - 0.4 * z, -0.5 - 0.8 * x + 0.6 * z], share));
    let fit = converged::<categorical::Linear>(&data, Method::Natural);
    // nnet::multinom(factor(y) ~ x + z)
    let means = [0.306989, 0.97246, -0.387551, -0.492326, -0.7542, 0.563314];
    let sds = [0.070391, 0.12526, 0.106081, 0.090089, 0.150588, 0.125552];
    assert_coefficients(&fit, &Vec::from_iter(means.into_iter().zip(sds.map(Some))));

    let predictive = fit.predict(&Data::new().with("x", [0.0, 0.0]).with("z", [0.0, 0.0])).unwrap();
    let (found, odds) =
        (predictive.class_probabilities().unwrap(), [0.0, means[0], means[3]].map(f64::exp));
    assert_eq!(found.shape(), (2, 3));
    assert!((0..3).all(|at| (found[(1, at)] - odds[at] / odds.iter().sum::<f64>()).abs() < 2e-3));
    assert!((predictive.survival(&[1.0, 2.0]).unwrap()[0] - found[(0, 2)]).abs() < 1e-6);
    assert_eq!(predictive.ln_density(&[1.0, 3.0]).unwrap()[1], f64::NEG_INFINITY);
    assert!(matches!(predictive.ln_density(&[1.0]), Err(Error::Argument { .. })));
}

#[test]
fn only_classes_have_class_probabilities() {
    let data = simulate(50, 1, |_, _| [0.0; 2], |_, _, rng| beta(0.0, 5.0, rng));
    let predictive = converged::<beta::Linear>(&data, Method::Natural).predict(&data).unwrap();
    let message = predictive.class_probabilities().unwrap_err().to_string();
    assert!(message.contains("is Beta, but must be Ordinal or Categorical"), "{message}");
}

#[test]
fn a_class_without_rows_gives_a_proper_fit_or_names_its_predictor() {
    for absent in [0.0, 1.0, 2.0] {
        let skip = |class: f64| class + f64::from(class >= absent);
        let ranks = even_rows(|x, _, share| skip(rank(x, &[-0.5, 0.5], share)));
        converged::<ordinal::Linear>(&ranks, Method::Natural);
        let kinds = even_rows(|x, _, share| skip(rank(x, &[0.0], share)));
        let fit = categorical::Linear.fit(&kinds).unwrap();
        assert!(matches!(fit.warnings(), [sadr::Warning::Unbounded { .. }, ..]), "{fit:?}");
    }
}
