//! The one spelling of a model, by which a fit knows its declaration.
//!
//! It is written from the checked model, so layout, quotes, the form of a number, the order of
//! options and settings, and defaults that were spelt out leave no trace in it.

use crate::catalog::{DEFAULT_CYCLIC_K, DEFAULT_MARGIN_K, DEFAULT_SMOOTH_K};
use crate::model::{Basis, Model, Predictor, Prior, Settings, Term};

/// A formula that declares `model` again.
pub fn text(model: &Model) -> String {
    let Settings { prior: shared_prior, weights, hidden } = &model.settings;

    // The written order stays, because a fit reports its smoothing parameters in it.
    let mut predictors: Vec<&Predictor> = model.predictors.iter().collect();
    predictors.sort_by_key(|predictor| predictor.position);
    let equations = predictors.iter().map(|p| equation(p, shared_prior));

    let family = call(model.family.name, equations);
    let mut parts = vec![format!("{} ~ {family}", model.response)];
    parts.extend(prior_unless(shared_prior, &Prior::default()));
    parts.extend(weights.iter().map(|column| format!("weights = {column}")));
    parts.extend(hidden.map(|width| format!("hidden = {width}")));
    parts.join(", ")
}

fn equation(predictor: &Predictor, shared_prior: &Prior) -> String {
    let Predictor { parameter, link, terms, .. } = predictor;
    let left = if *link == parameter.domain.default_link() {
        parameter.name.to_owned()
    } else {
        format!("{}({})", link.name(), parameter.name)
    };
    if terms.is_empty() {
        return format!("{left} = 1");
    }
    let terms: Vec<String> = terms.iter().map(|t| term(t, shared_prior)).collect();
    format!("{left} = {}", terms.join(" + "))
}

fn term(Term { basis, prior }: &Term, shared_prior: &Prior) -> String {
    let columns = basis.columns().into_iter().map(ToString::to_string);
    match basis.kind() {
        None => columns.collect(),
        Some(kind) => {
            let prior = prior_unless(prior, shared_prior);
            let options = [k(basis), period(basis), prior].into_iter().flatten();
            call(kind.name(), columns.chain(options))
        }
    }
}

fn k(basis: &Basis) -> Option<String> {
    match basis {
        Basis::Smooth(spline) if spline.k != DEFAULT_SMOOTH_K => Some(format!("k = {}", spline.k)),
        Basis::Cyclic { spline, .. } if spline.k != DEFAULT_CYCLIC_K => {
            Some(format!("k = {}", spline.k))
        }
        Basis::Interaction([x, z]) if [x.k, z.k] != [DEFAULT_MARGIN_K; 2] => {
            Some(format!("k = ({}, {})", x.k, z.k))
        }
        _ => None,
    }
}

fn period(basis: &Basis) -> Option<String> {
    let Basis::Cyclic { period, .. } = basis else {
        return None;
    };
    let [start, end] = period.map(number);
    Some(format!("period = ({start}, {end})"))
}

fn prior_unless(prior: &Prior, implied: &Prior) -> Option<String> {
    let arguments = prior.arguments.iter().copied().map(number);
    (prior != implied).then(|| format!("prior = {}", call(prior.kind.name, arguments)))
}

fn call(name: &str, arguments: impl Iterator<Item = String>) -> String {
    format!("{name}({})", arguments.collect::<Vec<_>>().join(", "))
}

/// The shortest text that reads back as `value`. `Debug` writes `1e-9` where `Display` would not.
fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

#[cfg(test)]
mod tests {
    use crate::check::tests::checked;

    fn text(source: &str) -> String {
        super::text(&checked(source).unwrap())
    }

    #[test]
    fn canonical_text_reads_back_as_itself() {
        for source in [
            "y ~ Poisson(mu = 1)",
            "y ~ Normal(softplus(sigma) = x, mu = s(x, k = 7) + factor(g) + ti(x, z, k = (4, 6)))",
            "y ~ Bernoulli(p = cc(t, k = 5, period = (-0.5, 1e300), prior = Fixed(1e-9)))",
            "y ~ Poisson(mu = re(g, prior = HalfT(3, 2.5))), prior = Fixed(10), weights = w, hidden = 8",
            r#""y 1" ~ Poisson(mu = type + s("CRASH TIME") + "a\"b")"#,
        ] {
            assert_eq!(text(source), source);
        }
    }

    #[test]
    fn spellings_of_one_model_give_one_text() {
        let spellings = [
            ("y ~ Normal()", "y ~ Normal(identity(mu) = 1, sigma = 1,),"),
            ("y ~ Poisson(mu = x)", r#""y"~Poisson(mu=1.0+r#x)"#),
            (
                "y ~ Poisson(mu = s(x) + ti(x, z, k = (5, 5)))",
                "y ~ Poisson(mu = s(x, k = 20.0,) + ti(x, z, k = 5)), prior = HalfT",
            ),
            (
                "y ~ Poisson(mu = cc(t, k = 7, period = (0, 1440))), weights = w, hidden = 8",
                "y ~ Poisson(mu = cc(t, period = (-0.0, 1_440f64), k = 7)), hidden = 8, weights = w",
            ),
        ];
        for (one, other) in spellings {
            assert_eq!(text(one), text(other));
        }
    }
}
