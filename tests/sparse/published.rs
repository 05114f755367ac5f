//! Real data, against the sampler and against lme4. They are read from `$SADR_SHARED/data`, and
//! `benches/README.md` says where they come from.

use std::path::Path;

use super::*;

fn shared(name: &str) -> Data {
    let folder =
        std::env::var_os("SADR_SHARED").expect("SADR_SHARED names the folder above the data");
    Data::from_csv(Path::new(&folder).join(format!("data/{name}.csv"))).unwrap()
}

/// `first` gives the first predictor's estimates.
fn matches_the_sampler<M: Model>(
    model: M,
    data: &Data,
    first: fn(&Fit<M>, &Data) -> Vec<Estimate>,
) -> Fit<M> {
    let (fit, exact) = (fit_by(model, data, Method::Natural), fit_by(model, data, Method::Nuts));
    let (mean, sd) = errors(&first(&fit, data), &first(&exact, data));
    assert!(mean < 0.1 && sd < 0.1, "{mean}, {sd}");
    assert_components(
        &fit.components(),
        exact.components().iter().map(|own| (own.estimate.mean, own.estimate.sd)),
    );
    fit
}

/// A peer's point estimates are within so many posterior sds of the medians.
fn assert_near<M: Model>(fit: &Fit<M>, peers: &[f64], sds: f64) {
    assert_eq!(fit.components().len(), peers.len());
    for (own, peer) in fit.components().iter().zip(peers) {
        assert!(
            (own.estimate.median - peer).abs() < sds * own.estimate.sd,
            "{own:?}, against {peer}"
        );
    }
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn sleepstudy() {
    let model = sadr_model!(Reaction ~ Normal(mu = Days + re(Subject, slopes = Days)));
    let fit = matches_the_sampler(model, &shared("sleepstudy"), |fit, data| {
        fit.predictors(data).unwrap().mu
    });
    assert_near(&fit, &[24.7407, 5.9221, 0.066], 0.5);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn contraception() {
    let data = shared("contraception");
    let urban = Vec::from_iter(
        data.labels("urban").unwrap().iter().map(|own| f64::from(own.as_deref() == Some("Y"))),
    );
    let model = sadr_model!(y ~ Bernoulli(p = age + pow(age, 2) + urban + factor(livch) + re(district, slopes = urban)));
    let fit = matches_the_sampler(model, &data.with("urban", urban), |fit, data| {
        fit.predictors(data).unwrap().p
    });
    assert_near(&fit, &[0.620_32, 0.735_61, -0.793], 1.0);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn scotland() {
    let edges = shared("scotland_edges");
    let pairs = edges.labels("from").unwrap().into_iter().zip(edges.labels("to").unwrap());
    let model = sadr_model!(cases ~ Poisson(mu = aff + log_offset(expected) + bym(region)));
    matches_the_sampler(
        model,
        &shared("scotland").with_neighbours("region", pairs),
        |fit, data| fit.predictors(data).unwrap().mu,
    );
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn crossed_and_nested_groups_agree_with_lme4() {
    let ratings = sadr_model!(y ~ Normal(mu = service + re(s) + re(d)));
    assert_near(
        &fit_by(ratings, &shared("insteval_sparse"), Method::Natural),
        &[0.421_10, 0.582_31],
        0.15,
    );
    let ratings = sadr_model!(y ~ Normal(mu = service + re(s) + re(d) + re(dept)));
    assert_near(
        &fit_by(ratings, &shared("insteval"), Method::Natural),
        &[0.325_573, 0.514_996, 0.083_139],
        0.3,
    );
    let ticks = sadr_model!(TICKS ~ Poisson(mu = factor(YEAR) + cHEIGHT + re(LOCATION) + re(LOCATION:BROOD) + re(INDEX)));
    assert_near(
        &fit_by(ticks, &shared("grouseticks"), Method::Natural),
        &[0.528_74, 0.75, 0.541_51],
        0.6,
    );
}
