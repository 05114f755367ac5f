//! Whatever is written, the macro answers with items or with an error, and never panics.

use proc_macro2::TokenStream;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use sadr_formula::model::Model;
use sadr_formula::syntax::Invocation;
use sadr_formula::{canonical, check, parse};

use crate::expand;

/// Between them they use the whole grammar. Spaces separate the words that are edited.
const FORMULAS: &[&str] = &[
    r#"y ~ Gamma ( mu = s ( x , k = 12 ) + factor ( g , reference = "b" ) , softplus ( sigma2 ) = 1 ) , weights = w"#,
    "y ~ Normal ( mu = te ( x , cc ( t , period = ( 0 , 24 ) ) , k = ( 4 , 5 ) ) + a : factor ( g ) , sigma = re ( g , by = x ) )",
    "y ~ Weibull ( scale = s ( pow ( x , 0.5 ) , by = factor ( g ) , degree = 2 , order = 1 ) ) , event = e , truncated_below = 2",
    "y ~ Binomial ( probit ( p ) = mrf ( g , prior = Fixed ( 2 ) ) + gp ( x , z ) + ridge ( a , b ) ) , trials = n , hidden = 8",
    "y ~ Poisson ( mu = log_offset ( e ) + linear ( ln ( x ) , prior = Normal ( - 1 , 2 ) ) ) , prior = ExpGamma ( 1 , 0.01 )",
    r#""the class" ~ Ordinal ( mu = custom ( x , basis = self :: Own ) + type ) , classes = ( low , 2 , "very high" )"#,
];
const STRANGERS: &str = r##"; : :: # ! & < > . .. * / ' pub for self Self _ r#type größe "" " " "a\nb" 'c' b"x" c"x" r#"x"#
    0 -0.0 1e400 1e-400 0x10 0b1 1_000 7u8 7x 340282366920938463463374607431768211456 () [] {} [x] {x} ((x)) #[cfg(x)]"##;
const HEADERS: &[&str] = &["", "M :", "#[deprecated] pub(crate) M for Row<'_> :", "r#type :"];

fn checked(formula: &str) -> syn::Result<Model> {
    match parse::invocation(formula.parse()?) {
        Invocation::Expression(formula) => check::formula(&formula?),
        Invocation::Items(_) => {
            Err(syn::Error::new(proc_macro2::Span::call_site(), "not a formula"))
        }
    }
}

/// A sound formula with a few words removed, replaced or added.
fn edited() -> impl Strategy<Value = String> {
    let words = FORMULAS.iter().chain([&STRANGERS]).flat_map(|text| text.split_whitespace());
    let edit =
        (any::<Index>(), 0..3, select(Vec::from_iter(words.filter(|word| !"()".contains(word)))));
    (select(FORMULAS), prop::collection::vec(edit, 0..4)).prop_map(|(formula, edits)| {
        let mut words = Vec::from_iter(formula.split(' '));
        for (at, kind, word) in edits {
            let at = at.index(words.len());
            // The compiler passes on only balanced parentheses.
            match if "()".contains(words[at]) { 0 } else { kind } {
                0 => words.insert(at, word),
                1 => words[at] = word,
                _ => drop(words.remove(at)),
            }
        }
        words.join(" ")
    })
}

#[test]
fn the_unedited_formulas_are_sound() {
    for formula in FORMULAS {
        assert_eq!(checked(formula).err().map(|error| error.to_string()), None, "{formula}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_input_expands_to_valid_rust(header in select(HEADERS), formula in edited()) {
        if let Ok(tokens) = format!("{header} {formula}").parse::<TokenStream>() {
            let output = expand::invocation(parse::invocation(tokens));
            prop_assert!(!output.is_empty());
            let block = syn::parse2::<syn::Block>(quote::quote!({ #output }));
            prop_assert!(block.is_ok(), "{output}");
        }
    }

    /// A saved fit is matched to its model by this text.
    #[test]
    fn the_canonical_text_spells_itself(formula in edited()) {
        if let Ok(model) = checked(&formula) {
            let text = canonical::text(&model);
            let again = checked(&text).map(|model| canonical::text(&model));
            prop_assert_eq!(again.map_err(|error| error.to_string()), Ok(text));
        }
    }
}
