//! What is accepted, and where the limits lie. The UI tests of `sadr` pin the messages.

use syn::Result;

use crate::catalogue::{FAMILIES, Link, Needs, Role};
use crate::model::Model;

pub fn checked(source: &str) -> Result<Model> {
    super::formula(&syn::parse_str(source)?)
}

#[test]
fn predictors_follow_the_family_and_covariates_the_text() {
    let model = checked("y ~ Normal(sigma = re(g) + x, mu = ti(z, x))").unwrap();
    let predictors: Vec<_> = model
        .predictors
        .iter()
        .map(|predictor| (&*predictor.parameter.text, predictor.position))
        .collect();
    assert_eq!(predictors, [("mu", 1), ("sigma", 0)]);

    let covariates: Vec<_> =
        model.covariates.iter().map(|(column, role)| (&*column.text, *role)).collect();
    assert_eq!(covariates, [("g", Role::Level), ("x", Role::Number), ("z", Role::Number)]);
}

#[test]
fn a_parameter_takes_the_links_of_its_domain_and_no_others() {
    for family in FAMILIES {
        for (name, domain) in family.parameters {
            for link in Link::ALL {
                let setting = match family.needs {
                    Needs::Trials => "trials = n",
                    Needs::OrderedClasses => "classes = (a, b)",
                    _ => "",
                };
                let link_name = link.name();
                let source = format!("y ~ {}({link_name}({name}) = x), {setting}", family.name);
                let suits = domain.links().contains(link);
                assert_eq!(checked(&source).is_ok(), suits, "{source}");
            }
        }
    }
}

#[test]
fn bernoulli_takes_two_classes_or_none() {
    for (settings, is_accepted) in [
        ("", true),
        ("classes = (N, Y)", true),
        ("classes = (a, b, c)", false),
        ("classes = (N, Y), event = e", false),
    ] {
        let source = format!("y ~ Bernoulli(p = x), {settings}");
        assert_eq!(checked(&source).is_ok(), is_accepted, "{source}");
    }
}

#[test]
fn each_limit_lies_between_two_neighbours() {
    for (accepted, refused) in [
        ("s(x, k = 4)", "s(x, k = 3)"),
        ("s(x, k = 500)", "s(x, k = 501)"),
        ("s(x, k = 7.0)", "s(x, k = 7.5)"),
        ("s(x, k = 7usize)", "s(x, k = 7x)"),
        ("ti(x, z, k = 50)", "ti(x, z, k = 51)"),
        ("ti(x, z, k = (500, 5))", "ti(x, z, k = (500, 6))"),
        ("ti(x, z, k = (4, 4))", "ti(x, z, k = (4, 3))"),
        ("ti(x, z) + ti(x, w)", "ti(x, z) + ti(z, x)"),
        ("cc(x, period = (-2, -1))", "cc(x, period = (-1, -1))"),
        ("cc(x, period = (0, 1e308))", "cc(x, period = (-1e308, 1e308))"),
        ("re(g, prior = Fixed(1e-300))", "re(g, prior = Fixed(1e-400))"),
        ("re(g, prior = Fixed(1e300))", "re(g, prior = Fixed(1e400))"),
        ("re(g, prior = HalfT)", "re(g, prior = HalfT())"),
        ("s(x, degree = 1, order = 3)", "s(x, degree = 4)"),
        ("te(a, b, c, k = 13)", "te(a, b, c, k = 14)"),
        ("te(a, b, c)", "te(a, b, c, d)"),
        ("a:b:c:d", "a:b:c:d:e"),
        ("a:b + a:c", "a:b + b:a"),
        ("s(x) + s(x, by = z)", "s(x, by = z) + s(x, by = z, k = 5)"),
        ("re(g, by = x)", "re(g, by = factor(h))"),
        ("ln(x) + x", r#"ln(x) + "ln(x)""#),
        ("linear(x, prior = Normal(-1, 1))", "linear(x, prior = Normal(0, 0))"),
        ("log_offset(e) + s(e) + ln(e)", "log_offset(e) + offset(ln(e))"),
        ("x + 1", "x + 0"),
        ("x + s(x)", r#"x + "x""#),
    ] {
        let check = |terms| checked(&format!("y ~ Poisson(mu = {terms})"));
        assert!(check(accepted).is_ok(), "{accepted}");
        assert!(check(refused).is_err(), "{refused}");
    }
    let accepted = ["1", "1024", "(32, 16)", "(1, 2, 3, 4)"].map(|own| (own, true));
    let refused =
        ["0", "1025", "()", "(32, 0)", "(32, (4, 4))", "(1, 2, 3, 4, 5)"].map(|own| (own, false));
    for (width, is_accepted) in accepted.into_iter().chain(refused) {
        let source = format!("y ~ Poisson(mu = x), hidden = {width}");
        assert_eq!(checked(&source).is_ok(), is_accepted, "{source}");
    }
}
