//! Smoothing parameters that compete.

use super::*;

sadr_model! {
    Surface: y ~ Poisson(mu = s(x, k = 6) + s(z, k = 6) + ti(x, z, k = 5));
}

#[test]
fn smoothing_parameters_that_compete_are_integrated_jointly() -> Result<()> {
    let data = counts(400, |_, x, z| 3.0 + 0.1 * (2.5 * x).sin() * (2.5 * z).sin() + x * x);
    let fit = Fit::<Surface>::from_bytes(&Surface.fit(&data)?.to_bytes())?;
    assert!(
        matches!(fit.corrections(), [Correction::Smoothing { terms, .. }] if terms.contains("ti(x, z)"))
    );
    let exact = Surface.fit_with(&data, &Options::new().method(Method::Nuts).chain_length(2000))?;
    let errors =
        [&fit, &Surface.fit_with(&data, &plain())?].map(|own| beside_the_sampler(own, &exact));
    assert!(errors[0] < 0.06 && errors[0] < 0.7 * errors[1], "{errors:?}");
    let correlation = |fit: &Fit<Surface>| {
        let draws = fit.draws(2000, 1).unwrap();
        let [a, b] = [2, 3].map(|at| {
            draws.smoothing().column(at).add_scalar(-draws.smoothing().column(at).mean())
        });
        a.dot(&b) / (a.norm() * b.norm())
    };
    assert!(correlation(&exact) < -0.2 && (correlation(&fit) - correlation(&exact)).abs() < 0.12);
    Ok(())
}
