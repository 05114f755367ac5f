//! Formulas that are parsed at run time.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sadr::{
    Data, DynFit, Error, ErrorKind, Fit, Formula, Method, Model, Options, Result, Summary,
    sadr_model,
};

use super::{fit, table};

/// Each declaration beside the same words as a string.
macro_rules! both_ways {
    ($([$($word:tt)*])*) => {
        [$((declaration(sadr_model!($($word)*)), stringify!($($word)*))),*]
    };
}

fn declaration<M: Model>(_: M) -> String {
    format!("{:#?}", M::DECLARATION)
}

#[test]
fn a_string_declares_what_the_macro_does() -> Result<()> {
    for (expected, text) in both_ways! {
        [y ~ Normal(softplus(sigma) = s(ln(x), k = 9, degree = 2, order = 1, knots = quantile, prior = Fixed(2)), mu = x), weights = w]
        [y ~ Gamma(mu = linear(x, prior = Normal(1, 2)) + pow(z, 2) + factor(g, reference = "b") + x:z + factor(a):factor(b)), prior = ExpGamma(1, 0.1)]
        [y ~ Binomial(probit(p) = cc(t, period = (0, 24)) + te(x, cc(u, period = (0, 1))) + ti(x, z, k = (4, 5)) + log_offset(e)), trials = n]
        [y ~ StudentT(mu = s(x, by = factor(g), lambda = each) + s(z, by = x) + gp(u, v, range = 2) + ridge(a, b, prior = InverseGamma(1, 2))), hidden = 8]
        [y ~ Weibull(scale = re(g) + re(g:h) + re(k, by = x) + re(j, slopes = (x, z)) + fs(x, f)), event = e, truncated_below = entry]
        ["a b" ~ AsymmetricLaplace(mu = ar1(t, by = factor(g)) + rw(u) + mrf(r) + bym(q, prior = ScaleDependent(1)) + spde(x, z)), quantile = 0.9]
        [y ~ Normal(mu = x), upper = u, truncated_above = 9]
        [y ~ Categorical(c = z, eta = s(x)), classes = (a, b, c)]
        [y ~ Ordinal(mu = x), classes = (low, middle, high)]
    } {
        let formula: Formula = text.parse()?;
        assert_eq!(format!("{:#?}", formula.declaration()?), expected);
        assert_eq!(formula.to_string().parse::<Formula>()?, formula);
    }
    Ok(())
}

#[test]
fn its_fit_is_the_macros_and_files_go_both_ways() -> Result<()> {
    sadr_model! { Wave: y ~ Normal(mu = s(x) + re(g), sigma = z); }
    let data = table(400, 1);
    let (typed, parsed) = (Wave.fit(&data)?, fit("y~Normal(mu=s(x,k=20)+re(g),\n sigma=z)", &data));
    assert_eq!(parsed.summary().to_string(), typed.summary().to_string());
    let expected = typed.parameters(&data)?.sigma;
    assert_eq!(Fit::<Wave>::from_bytes(&parsed.to_bytes())?.parameters(&data)?.sigma, expected);
    let loaded = DynFit::from_bytes(&typed.to_bytes())?;
    assert_eq!(loaded.parameters(&data)?["sigma"], expected);
    assert_eq!(
        loaded.effect_of("mu", "s(x)")?.estimates(),
        typed.effect(Wave.terms().mu.s_x)?.estimates()
    );
    assert!(
        loaded
            .effect_of("mu", "s(z)")
            .is_err_and(|own| own.to_string().contains(r#"["s(x)", "re(g)"]"#))
    );
    assert!(
        loaded.parameters(&data)?.get("nu").is_err()
            && loaded.update(&table(400, 2))?.rows() == 800
    );
    Ok(())
}

#[test]
fn every_kept_file_has_a_summary_and_opens_without_its_model_unless_that_has_own_types() {
    let folder =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/after/fixtures")).unwrap();
    let files = Vec::from_iter(
        folder
            .map(|own| own.unwrap().path())
            .filter(|own| own.extension().is_some_and(|own| own == "sadr")),
    );
    assert!(files.len() >= 5);
    for path in files {
        let summary = Summary::load(&path).unwrap().to_string();
        match DynFit::load(&path) {
            Ok(fit) => assert_eq!(fit.summary().to_string(), summary),
            Err(error) => assert!(
                error.kind() == ErrorKind::OtherModel && summary.contains("custom("),
                "{error}"
            ),
        }
    }
}

mod own {
    use sadr::{CustomBasis, DMatrix, Density, Jet, Support};

    sadr::family! {
        pub Gaussian with GaussianParameters { centre: Real { unit_power: 1 }, width: Positive { unit_power: 1 } }
    }

    impl Density<2> for Gaussian {
        const SUPPORT: Support = Support::Real;

        fn ln_density(y: f64, [centre, ln_width]: [Jet<2>; 2]) -> Jet<2> {
            let z = (y - centre) * (-ln_width).exp();
            -ln_width - 0.5 * z * z
        }
    }

    pub struct Wave;

    impl CustomBasis for Wave {
        const SIZE: usize = 2;

        fn evaluate(x: &[f64], _: &[(f64, f64)], out: &mut [f64]) {
            (out[0], out[1]) = (5.0 * x[0]).sin_cos();
        }

        fn penalty() -> DMatrix<f64> {
            DMatrix::identity(2, 2)
        }
    }
}

#[test]
fn what_needs_the_compiler_says_so_but_is_still_summarised() -> Result<()> {
    let data = table(400, 3);
    let typed = sadr_model!(y ~ own::Gaussian(centre = z + custom(x, basis = own::Wave) + re(g)))
        .fit(&data)?;
    assert_eq!(Summary::from_bytes(&typed.to_bytes())?.to_string(), typed.summary().to_string());
    let amortized = "y ~ Normal(mu = x)"
        .parse::<Formula>()?
        .fit_with(&data, &Options::new().method(Method::Amortized));
    let texts = [
        "y ~ own::Gaussian(centre = x)",
        "y ~ Normal(mu = custom(x, basis = Wave))",
        "y ~ Normal(mu = nn(x, z))",
    ];
    let errors = texts.map(|text| text.parse::<Formula>().unwrap_err());
    for error in errors
        .into_iter()
        .chain([amortized.unwrap_err(), DynFit::from_bytes(&typed.to_bytes()).unwrap_err()])
    {
        assert!(error.to_string().contains("`sadr_model!`"), "{error}");
    }
    Ok(())
}

#[test]
fn a_mistake_is_underlined() {
    let (deep, long) = (
        format!("y ~ Normal(mu = {}x{})", "ln(".repeat(5000), ")".repeat(5000)),
        "x + ".repeat(9000),
    );
    for (text, wrong, said) in [
        ("y ~ Norml(mu = x)", "Norml", "`Normal`"),
        ("größe ~ Normal(mu = s(x, k = 1))", "1", "`k`"),
        ("y ~ Normal(mu = x, sd = z)", "sd", "sigma"),
        ("y ~ Normal(mu = x * z)", "*", "x + z + x:z"),
        ("y ~ Normal(mu = s(x)", "", "partner"),
        ("y ~ ", "", "a family"),
        ("", "", "the response"),
        (&deep, "(", "32 deep"),
        (&long, &long[32 << 10..], "32768 bytes"),
    ] {
        let error = text.parse::<Formula>().unwrap_err();
        let Error::Formula { span, problem, .. } = &error else { panic!("{error}") };
        assert!(&text[span.clone()] == wrong && problem.contains(said), "{error}");
        assert!(error.to_string().len() < 1000 && error.to_string().ends_with('^'), "{error}");
    }
}

#[test]
fn parsing_keeps_no_memory_and_a_model_is_kept_once() -> Result<()> {
    let comment = "a long comment ".repeat(1000);
    let kept = allocation_counter::measure(|| {
        (0..100).for_each(|k| {
            _ = format!("y ~ Normal(mu = s(x{k})) // {comment}").parse::<Formula>().unwrap()
        });
    });
    // The counter does not see the parser's thread free what this one handed to it, about 120 bytes each time.
    assert!(kept.bytes_current < comment.len() as i64, "{kept:?}");
    let data = Data::new().with("y", [1, 2, 4]);
    let [first, second] =
        ["y ~ Poisson()", "y~Poisson(mu=1)"].map(|text| fit(text, &data).formula());
    assert!(std::ptr::eq(first, second));
    Ok(())
}

fn words() -> impl Strategy<Value = String> {
    const WORDS: &str = r##"y ~ Normal Ordinal ( ( ) ) mu sigma = = + , , : :: s te re cc nn factor ln pow x z g k by prior Fixed classes
        slopes period 1 -2 0x1F 1e999 3.5 "a" "" 'c' b"x" r#x é ; | * # [ ] { } < > _ self /* // \ 	"##;
    let all = Vec::from_iter(WORDS.split(' ').filter(|own| !own.is_empty()));
    let edit = (any::<prop::sample::Index>(), prop::sample::select(all), 0..2_usize);
    prop::collection::vec(edit, 0..4).prop_map(|edits| {
        let sound = "y ~ Normal ( mu = s ( x , k = 5 ) + re ( g , slopes = z ) , sigma = factor ( g ) : ln ( x ) ) , prior = Fixed ( 1 )";
        let mut words = Vec::from_iter(sound.split(' '));
        for (place, word, replaced) in edits {
            let at = place.index(words.len());
            words.splice(at..at + replaced, [word]);
        }
        words.join(" ")
    })
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_is_a_formula_or_a_mistake_within_it(text in prop_oneof![4 => words(), 1 => ".{0,40}"]) {
        match text.parse::<Formula>() {
            Ok(formula) => prop_assert!(formula.declaration().is_ok() && formula.to_string().parse::<Formula>().unwrap() == formula),
            Err(Error::Formula { span, problem, .. }) => prop_assert!(text.get(span).is_some() && !problem.contains("made out")),
            Err(other) => prop_assert!(false, "{other}"),
        }
    }
}
