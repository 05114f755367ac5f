//! Real data, against the sampler and against lme4. They are read from `$SADR_SHARED/data`, and
//! `benches/README.md` says where they come from.

use std::path::Path;

use super::*;

pub fn shared(name: &str) -> Data {
    let folder =
        std::env::var_os("SADR_SHARED").expect("SADR_SHARED names the folder above the data");
    Data::from_csv(Path::new(&folder).join(format!("data/{name}.csv"))).unwrap()
}

fn rows_where(data: &Data, column: &str, keep: impl Fn(f64) -> bool) -> Data {
    data.filter(data.numbers(column).unwrap().into_iter().map(keep)).unwrap()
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
        let gap = (own.estimate.median - peer) / own.estimate.sd;
        println!("{} {}: {gap:.2} sd from {peer}", own.term, own.name);
        assert!(gap.abs() < sds, "{own:?}, against {peer}");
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

// The values from glmmTMB are REML estimates, which `peers.R` prints. Each call is given in short.

#[test]
#[ignore = "needs SADR_SHARED"]
fn autoregressions_agree_with_glmmtmb() {
    // glmmTMB(bikers ~ factor(hr) + ar1(0 + step | one), poisson). 54 of the hours have no row.
    let bikes = rows_where(&shared("bikeshare"), "t", |hour| hour < 672.0);
    let model = sadr_model!(bikers ~ Poisson(mu = factor(hr) + ar1(t)));
    assert_near(&fit_by(model, &bikes, Method::Natural), &[0.608_13, 0.8087], 0.5);

    // glmmTMB(Reaction ~ Days + ar1(0 + day | Subject))
    let model = sadr_model!(Reaction ~ Normal(mu = Days + ar1(Days, by = factor(Subject))));
    assert_near(&fit_by(model, &shared("sleepstudy"), Method::Natural), &[47.341, 0.8835], 0.5);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn random_walks_agree_with_glmmtmb() {
    // glmmTMB(Reaction ~ Days + factor(Subject) + propto(0 + day | Subject, outer(1:10, 1:10, pmin)))
    let model = sadr_model!(Reaction ~ Normal(mu = Days + factor(Subject) + rw(Days, by = factor(Subject))));
    assert_near(&fit_by(model, &shared("sleepstudy"), Method::Natural), &[20.908], 0.5);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn random_curves_agree_with_glmmtmb() {
    // glmmTMB(height ~ age + I(age^2) + (1 | Subject) + (0 + line | Subject) + homdiag(0 + bends | Subject))
    let model = sadr_model!(height ~ Normal(mu = age + pow(age, 2) + fs(age, Subject)));
    let fit = fit_by(model, &shared("oxboys"), Method::Natural);
    assert_near(&fit, &[8.1434, 1.6352, 0.464_33], 0.5);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn bym_agrees_with_glmmtmb() {
    // glmmTMB(count ~ offset(log(pop0518)) + propto(0 + tract | one, field) + (1 | tract), poisson)
    let in_bronx = |tract: f64| (36_005e6..36_006e6).contains(&tract);
    let edges = rows_where(&shared("nyc_tracts_edges"), "from", in_bronx);
    let edges = rows_where(&edges, "to", in_bronx);
    let pairs = edges.labels("from").unwrap().into_iter().zip(edges.labels("to").unwrap());
    let bronx =
        rows_where(&shared("nyc_tracts"), "tract", in_bronx).with_neighbours("tract", pairs);
    let model = sadr_model!(count ~ Poisson(mu = log_offset(pop0518) + bym(tract)));
    assert_near(&fit_by(model, &bronx, Method::Natural), &[0.653_94, 0.261_55], 0.5);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn spde_agrees_with_glmmtmb() {
    // glmmTMB(depth_scaled ~ mat(0 + place | one)), with the smoothness held at 1. Its field is
    // exact and has no prior on the range, so the limit is wider.
    let hauls = rows_where(&shared("pcod"), "year", |year| year == 2017.0);
    let model = sadr_model!(depth_scaled ~ Normal(mu = spde(X, Y, k = 1200)));
    assert_near(&fit_by(model, &hauls, Method::Natural), &[1.2224, 61.999], 1.0);
}
