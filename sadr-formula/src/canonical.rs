//! The one spelling of a model, by which a fit knows its declaration.
//!
//! It is written from the checked model, so layout, quotes, the form of a number, the order of
//! options and settings, and defaults that were spelt out leave no trace in it.

use crate::catalogue::{
    DEFAULT_DEGREE, DEFAULT_NETWORK_WIDTHS, DEFAULT_ORDER, DEFAULT_QUANTILE, Kind, Placement,
};
use crate::model::{
    Coding, Family, Given, Margin, Model, Predictor, Prior, Response, Spline, Term, Variable,
    number_text, type_name,
};

/// A formula that declares `model` again. A type of the user's own loses its module, which differs
/// between the crates that fit and that serve.
pub fn text(model: &Model) -> String {
    // The written order stays, because a fit reports its smoothing parameters in it.
    let mut predictors: Vec<&Predictor> = model.predictors.iter().collect();
    predictors.sort_by_key(|predictor| predictor.position);
    let equations = predictors.iter().map(|own| equation(own, &model.prior));
    let family = match &model.family {
        Family::Known(family) => call(family.name, equations),
        Family::Own(path) => call(&format!("self::{}", type_name(path)), equations),
    };
    let mut parts = vec![format!("{} ~ {family}", model.response.column)];
    parts.extend(prior_unless(&model.prior, &Prior::default()));
    parts.extend(response_settings(&model.response));
    parts.extend((!model.hidden.is_empty()).then(|| hidden(&model.hidden)));
    parts.join(", ")
}

fn hidden(widths: &[usize]) -> String {
    match widths {
        [width] => format!("hidden = {width}"),
        _ => call("hidden = ", widths.iter().map(usize::to_string)),
    }
}

fn response_settings(response: &Response) -> impl Iterator<Item = String> {
    let given = response.settings().into_iter().map(|(name, given)| match given {
        Given::Fixed(value) => format!("{name} = {}", number_text(value)),
        Given::Column(column) => format!("{name} = {column}"),
    });
    let quantile = response.quantile.filter(|&quantile| quantile != DEFAULT_QUANTILE);
    let classes = (!response.classes.is_empty())
        .then(|| call("classes = ", response.classes.iter().map(ToString::to_string)));
    given
        .chain(quantile.map(|quantile| format!("quantile = {}", number_text(quantile))))
        .chain(classes)
}

fn equation(Predictor { parameter, link, terms, .. }: &Predictor, shared_prior: &Prior) -> String {
    let left =
        link.map_or_else(|| parameter.to_string(), |link| format!("{}({parameter})", link.name()));
    let terms: Vec<String> = terms.iter().map(|own| term(own, shared_prior)).collect();
    format!("{left} = {}", if terms.is_empty() { "1".to_owned() } else { terms.join(" + ") })
}

fn term(term: &Term, shared_prior: &Prior) -> String {
    let prior = term.prior.as_ref().and_then(|prior| prior_unless(prior, shared_prior));
    let Some((function, variables)) = term.call() else {
        let product = Vec::from_iter(term.margins.iter().map(factor)).join(":");
        return prior.map_or(product.clone(), |prior| call("linear", [product, prior].into_iter()));
    };
    if term.kind == Kind::Network {
        let widths = (term.hidden != DEFAULT_NETWORK_WIDTHS).then(|| hidden(&term.hidden));
        return call(function, term.margins.iter().map(factor).chain(widths));
    }
    let mut arguments = term.arguments(&variables, Variable::text);
    let default_k = term.kind.default_k(term.margins.len());
    match &term.margins[..] {
        [Margin::Levels(_, coding)] => arguments.extend(reference(coding)),
        [Margin::Kriging { k, range, .. }] => {
            arguments.extend((*k != default_k).then(|| format!("k = {k}")));
            arguments.extend(range.map(|range| format!("range = {}", number_text(range))));
        }
        [Margin::Mesh { k, .. }] => arguments.extend((*k != default_k).then(|| format!("k = {k}"))),
        [Margin::Custom(_, basis)] => arguments.push(format!("basis = {}", type_name(basis))),
        [Margin::Spline(_), ..] => add_spline_options(term, default_k, &mut arguments),
        _ => {}
    }
    let by = term.by.iter().map(|by| format!("by = {}", factor(by)));
    let lambda = term.has_lambda_by_level.then(|| "lambda = each".to_owned());
    call(function, arguments.into_iter().chain(by).chain(lambda).chain(prior))
}

fn add_spline_options(term: &Term, default_k: usize, arguments: &mut Vec<String>) {
    let splines = term.margins.iter().filter_map(|margin| match margin {
        Margin::Spline(spline) => Some(spline),
        _ => None,
    });
    let option = |name: &str, of: fn(&Spline) -> String, default: &dyn ToString| {
        let values = splines.clone().map(of);
        let value = if splines.clone().count() == 1 { values.collect() } else { call("", values) };
        splines
            .clone()
            .any(|spline| of(spline) != default.to_string())
            .then(|| format!("{name} = {value}"))
    };
    arguments.extend(option("k", |spline| spline.k.to_string(), &default_k));
    for (at, spline) in splines.clone().enumerate() {
        let Some(ends) = spline.period else { continue };
        let period = call("period = ", ends.into_iter().map(number_text));
        match term.kind {
            Kind::Cyclic => arguments.push(period),
            _ => arguments[at] = call("cc", [spline.variable.text(), period].into_iter()),
        }
    }
    arguments.extend(option("degree", |spline| spline.degree.to_string(), &DEFAULT_DEGREE));
    arguments.extend(option("order", |spline| spline.order.to_string(), &DEFAULT_ORDER));
    arguments.extend(option(
        "knots",
        |spline| spline.placement.name().into(),
        &Placement::default().name(),
    ));
}

/// A column of numbers or of levels, in a product or after `by`.
fn factor(margin: &Margin) -> String {
    match margin {
        Margin::Levels(column, coding) => {
            call("factor", [column.to_string()].into_iter().chain(reference(coding)))
        }
        _ => margin.variables()[0].text(),
    }
}

fn reference(coding: &Coding) -> Option<String> {
    let Coding::Against(Some(level)) = coding else { return None };
    Some(format!("reference = {:?}", level.text))
}

fn prior_unless(prior: &Prior, implied: &Prior) -> Option<String> {
    let arguments = prior.arguments.iter().copied().map(number_text);
    (prior != implied).then(|| format!("prior = {}", call(prior.kind.name, arguments)))
}

fn call(name: &str, arguments: impl Iterator<Item = String>) -> String {
    format!("{name}({})", arguments.collect::<Vec<_>>().join(", "))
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
            "y ~ Poisson(mu = s(x, knots = quantile) + te(a, b, knots = (even, auto)))",
            "y ~ Normal(softplus(sigma) = x, mu = s(x, k = 7) + factor(g) + ti(x, z, k = (4, 6)))",
            "y ~ Bernoulli(p = cc(t, k = 5, period = (-0.5, 1e300), prior = Fixed(1e-9)))",
            "y ~ Poisson(mu = re(g, prior = HalfT(3, 2.5))), prior = Fixed(10), weights = w, hidden = 8",
            "y ~ Poisson(mu = x), hidden = (32, 16)",
            "y ~ Normal(mu = nn(x, factor(g), ln(z)), sigma = nn(x, hidden = 8) + nn(z, hidden = (8, 4)))",
            "y ~ Poisson(mu = te(cc(t, period = (0, 7)), ln(x), z, k = (4, 5, 6), order = (1, 2, 2), by = factor(g), lambda = each))",
            "y ~ Poisson(mu = log_offset(e) + offset(o) + pow(sqrt(x), -0.5) + re(g, by = x) + mrf(r))",
            "y ~ Poisson(mu = gp(x, z, k = 30, range = 2) + ridge(a, b) + custom(x, basis = Waves) + s(a, degree = 1))",
            r#"y ~ Poisson(mu = factor(g, reference = "b") + x + linear(x:factor(g, reference = "b"), prior = Normal(-1, 2)))"#,
            "y ~ Binomial(p = x), trials = n, event = e, left_censored = l, upper = u, truncated_below = 1, truncated_above = t",
            "y ~ AsymmetricLaplace(mu = x, sigma = 1), quantile = 0.9",
            r#"y ~ Categorical("2" = x, bus = 1), classes = (car, "2", bus)"#,
            "y ~ Ordinal(mu = x, gap1 = 1), classes = (low, middle, high)",
            "y ~ self::Own(log(a) = x)",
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
            ("y ~ Poisson(mu = offset(ln(e)) + linear(x))", "y ~ Poisson(mu = log_offset(e) + x)"),
            (
                "y ~ Poisson(mu = re(g) + s(x, by = g) + x:g)",
                "y ~ Poisson(mu = re(g) + s(x, by = factor(g)) + x:factor(g))",
            ),
            ("y ~ Poisson(mu = ti(s(x, k = 4), z))", "y ~ Poisson(mu = ti(x, z, k = (4, 6)))"),
            (
                "y ~ Categorical(eta = x), classes = (1, 2, 3.0)",
                r#"y ~ Categorical("2" = x, "3" = x), classes = ("1", 2, 3)"#,
            ),
            (
                "y ~ Poisson(mu = s(x, knots = auto) + ti(s(x, knots = even), z, knots = quantile))",
                "y ~ Poisson(mu = s(x) + ti(x, z, knots = (even, quantile)))",
            ),
            ("y ~ crate::a::Own()", "y ~ ::b::Own()"),
        ];
        for (one, other) in spellings {
            assert_eq!(text(one), text(other));
        }
    }
}
