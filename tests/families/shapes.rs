//! Shape parameters of which the data say little.

use sadr::{Fit, Method, Model, Options, Warning, sadr_model};

use crate::discrete::*;
use crate::draws::*;
use crate::harness::{Draw, converged, simulate};

const INFLATED: Draw<2> =
    |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { poisson(mu.exp(), rng) };

fn has_vague_shape<M: Model>(fit: &Fit<M>) -> bool {
    fit.warnings().iter().any(|own| matches!(own, Warning::VagueShape { .. }))
}

#[test]
fn data_from_a_simpler_family_give_a_proper_fit() {
    let from = |draw: Draw<2>| simulate(1000, 2, |x, _| [x, 0.0], draw);
    let counts = from(|[mu, _], _, rng| poisson(mu.exp(), rng));
    converged::<zero_inflated_poisson::Linear>(&counts, Method::Natural);
    converged::<zero_inflated_neg_binomial::Linear>(&counts, Method::Natural);
    converged::<hurdle_neg_binomial::Linear>(&counts, Method::Natural);
    converged::<tweedie::Linear>(&counts, Method::Natural);
    let amounts = from(|[mu, _], _, rng| gamma(mu.exp(), 2.0, rng));
    converged::<zero_adjusted_gamma::Linear>(&amounts, Method::Natural);
    converged::<tweedie::Linear>(&amounts, Method::Natural);
    let successes = from(|[p, _], n, rng| binomial(n, logistic(p), rng));
    converged::<beta_binomial::Linear>(&successes, Method::Natural);
    let proportions = from(|[mu, _], _, rng| beta(mu, 6.0, rng));
    converged::<inflated_beta::Linear>(&proportions, Method::Natural);
}

#[test]
fn a_vague_shape_is_named_unless_rows_or_the_sampler_settle_it() {
    sadr_model!(Inflated: y ~ ZeroInflatedPoisson(mu = x););
    // Small counts have zeros of their own, which hide the extra ones.
    let data = |rows| simulate(rows, 3, |x, _| [x - 0.5, -2.0], INFLATED);
    let (few, many) = (data(40), data(20_000));
    let is_named = |fit: &Fit<Inflated>| match fit.warnings() {
        [Warning::VagueShape { parameter, .. }] => parameter == "zero",
        _ => false,
    };

    assert!(converged::<Inflated>(&few, Method::Natural).warnings().is_empty());
    let fit = Inflated.fit_with(&few, &Options::new().corrections(false)).unwrap();
    assert!(is_named(&fit), "{:?}", fit.warnings());
    assert!(is_named(&Fit::from_bytes(&fit.to_bytes()).unwrap()));
    assert!(converged::<Inflated>(&many, Method::Natural).warnings().is_empty());
    let sampled = Inflated.fit_with(&few, &Options::new().method(Method::Nuts)).unwrap();
    assert!(!has_vague_shape(&sampled));
}

#[test]
fn a_wavy_shape_that_the_rows_settle_is_not_vague() {
    // Over an uneven covariate, a smooth's straight part can be traded for its wiggles.
    sadr_model!(Wavy: y ~ ZeroInflatedPoisson(mu = x, zero = s(pow(z, 3), k = 8)););
    let data = simulate(4000, 3, |x, z| [2.0 + x, 2.0 * (12.0 * z.powi(3)).sin()], INFLATED);
    assert!(!has_vague_shape(&Wavy.fit_with(&data, &Options::new().corrections(false)).unwrap()));
}
