//! What sound declarations expand to.

#![deny(warnings)]

use sadr::__private::{Declaration, Form, Link, Prior, Role};
use sadr::term::{Cyclic, Factor, Interaction, Linear, RandomEffect, Smooth};
use sadr::{Cell, Data, Fit, Model, Options, Row, Source, Term, family, sadr_model};

/// A row of the user's own.
pub struct Flat {
    rent: f32,
    area: u16,
    location: String,
    count: Option<f64>,
}

sadr_model! {
    /// Doc comments, attributes and visibility carry over.
    #[derive(PartialEq)]
    pub Rent for Flat: rent ~ Gamma(sigma2 = s(area), mu = factor(location) + area), weights = count;

    pub EveryTerm: y ~ Normal(
        softplus(sigma) = x + factor(g) + re(h, prior = HalfT) + s(z, prior = Fixed(2))
            + cc(t, period = (-1, 2.5)) + ti(x, z, k = (4, 5)),
    ), prior = InverseGamma(1, 0.005), hidden = 8,;

    #[deprecated = "only a use of it should warn"]
    pub Constant: y ~ Poisson(mu = 1);

    #[cfg(any())]
    Constant: y ~ Bernoulli(p = 1)
}

fn declaration<M: Model>(_: M) -> &'static Declaration {
    M::DECLARATION
}

fn table<M: Model>(_: M, source: &(impl Source<M> + ?Sized)) -> Data {
    source.table(M::DECLARATION).unwrap().into_owned()
}

fn names(table: &Data) -> Vec<&str> {
    table.names().collect()
}

#[test]
fn the_reference_models_compile_and_print_without_their_defaults() {
    let logistic =
        sadr_model!(y ~ Bernoulli(p = s(x1, k = 12) + s(x2, k = 12)), prior = ExpGamma(1.0, 0.01));
    let gamma = sadr_model!(y ~ Gamma(mu = s(x, k = 12), sigma2 = s(x, k = 12)), prior = ExpGamma(1.0, 0.01));
    let mcycle = sadr_model!(accel ~ Normal(mu = s(times), sigma = s(times, k = 10)));
    let patent = sadr_model!(ncit ~ NegBinomial(
        softplus(mu) = s(year, k = 12) + s(ncountry, k = 12) + s(nclaims, k = 12)
            + opp + biopharm + ustwin + patus + patgsgr,
        softplus(delta) = s(year, k = 12) + s(ncountry, k = 12) + s(nclaims, k = 12)
            + opp + biopharm + ustwin + patus + patgsgr
    ), prior = ScaleDependent(0.0088));
    let rent = sadr_model!(rent ~ Gamma(
        mu = s(area) + s(yearc) + factor(location) + re(district),
        sigma2 = s(area) + s(yearc)
    ));
    let crashes = sadr_model!(injured ~ Poisson(
        mu = cc(minute, k = 20, period = (0, 1440)) + cc(dow, k = 7, period = (0, 7))
            + cc(month, k = 12, period = (1, 13)) + year + s(lat) + s(lon) + ti(lat, lon, k = (6, 6))
    ), prior = ExpGamma(1.0, 0.01));
    let flights = sadr_model!(air_time ~ Gamma(
        mu = s(distance) + cc(doy, k = 20, period = (1, 366)) + cc(minute, period = (0, 1440))
            + re(carrier),
        sigma2 = s(distance) + cc(doy, k = 20, period = (1, 366))
    ));

    let term_counts = |declaration: &Declaration| -> Vec<usize> {
        declaration.predictors.iter().map(|p| p.terms.len()).collect()
    };
    assert_eq!(term_counts(declaration(logistic)), [2]);
    assert_eq!(term_counts(declaration(gamma)), [1, 1]);
    assert_eq!(term_counts(declaration(mcycle)), [1, 1]);
    assert_eq!(term_counts(declaration(patent)), [8, 8]);
    assert_eq!(term_counts(declaration(rent)), [4, 2]);
    assert_eq!(term_counts(declaration(flights)), [4, 2]);
    assert_eq!(
        crashes.to_string(),
        "injured ~ Poisson(mu = cc(minute, k = 20, period = (0, 1440)) \
         + cc(dow, k = 7, period = (0, 7)) + cc(month, period = (1, 13)) \
         + year + s(lat) + s(lon) + ti(lat, lon)), prior = ExpGamma(1, 0.01)"
    );
}

#[test]
fn predictors_are_in_the_order_of_the_family() {
    fn outline(model: impl Model) -> Vec<(&'static str, usize, Link)> {
        let predictors = declaration(model).predictors.iter();
        predictors.map(|p| (p.parameter, p.position, p.link)).collect()
    }
    assert_eq!(outline(Rent), [("mu", 1, Link::Log), ("sigma2", 0, Link::Log)]);
    assert_eq!(outline(EveryTerm), [("mu", 1, Link::Identity), ("sigma", 0, Link::Softplus)]);
    assert_eq!(outline(sadr_model!(y ~ Bernoulli(probit(p) = 1 + x))), [("p", 0, Link::Probit)]);
}

#[test]
fn columns_are_listed_once_in_order_of_first_use() {
    let rent = declaration(Rent);
    assert_eq!((rent.response.column, rent.response.weights), ("rent", Some("count")));
    assert_eq!(rent.covariates, [("area", Role::Number), ("location", Role::Level)]);
}

#[test]
fn a_terms_own_prior_wins_over_the_models() {
    let terms = declaration(EveryTerm).predictors[1].terms;
    let shared = Prior::InverseGamma(1.0, 0.005);
    assert_eq!(
        Vec::from_iter(terms[2..].iter().map(|term| (term.label, term.form))),
        [
            ("re(h)", Form::Exchangeable(Prior::HalfT(3.0, 2.5))),
            ("s(z)", Form::Smooth(Prior::Fixed(2.0))),
            ("cc(t)", Form::Smooth(shared)),
            ("ti(x, z)", Form::Interaction(shared)),
        ]
    );
}

#[test]
fn terms_are_typed_by_model_and_kind() {
    const TERMS: EveryTermTermsSigma = EveryTerm.terms().sigma;
    let linear: Term<EveryTerm, Linear> = TERMS.x;
    let factor: Term<EveryTerm, Factor> = TERMS.factor_g;
    let random: Term<EveryTerm, RandomEffect> = TERMS.re_h;
    let smooth: Term<EveryTerm, Smooth> = TERMS.s_z;
    let cyclic: Term<EveryTerm, Cyclic> = TERMS.cc_t;
    let surface: Term<EveryTerm, Interaction> = TERMS.ti_x_z;

    assert_eq!((linear.parameter(), linear.label()), ("sigma", "x"));
    assert_eq!([factor.label(), random.label()], ["factor(g)", "re(h)"]);
    assert_eq!([smooth.label(), cyclic.label()], ["s(z)", "cc(t)"]);
    assert_eq!(Vec::from_iter(surface.columns()), ["x", "z"]);

    let clash = sadr_model!(y ~ Poisson(mu = s(x) + s_x)).terms().mu;
    assert_eq!((clash.s_x.label(), clash.s_x_2.label()), ("s_x", "s(x)"));
}

#[test]
fn there_is_a_network_for_each_width_and_for_each_term() {
    let counts = |networks: &sadr::__private::Networks| {
        (networks.joint.len(), networks.per_term.concat().len())
    };
    assert_eq!(counts(Rent::NETWORKS), (2, 3));
    assert_eq!(counts(EveryTerm::NETWORKS), (1, 6));
}

#[test]
fn the_users_rows_hold_every_column() {
    let flat = |rent, count| Flat { rent, area: 45, location: "good".into(), count };
    let flats = [flat(400.0, Some(2.0)), flat(550.5, None)];
    assert_eq!(Row::<Rent>::cell(&flats[0], 1), Cell::Text("good".into()));

    let data = table(Rent, &flats);
    assert_eq!(names(&data), ["area", "location", "rent", "count"]);
    assert_eq!(data.numbers("rent").unwrap(), [400.0, 550.5]);
    assert!(data.numbers("count").unwrap()[1].is_nan());
}

#[test]
fn generated_rows_hold_the_covariates() {
    let row = RentRow { area: 45.0, location: "2" };
    assert_eq!(row.cell(0), Cell::Number(45.0));
    assert_eq!(names(&table(Rent, &vec![row; 3])), ["area", "location"]);

    #[expect(deprecated)]
    let without_columns = table(Constant, &[ConstantRow {}; 3]);
    assert_eq!(without_columns.rows(), 3);
}

#[test]
fn every_kind_of_source_reaches_fit() {
    let flats: Vec<Flat> = Vec::new();
    let borrowed: &Data = &Data::new();
    let fits: [sadr::Result<Fit<Rent>>; 5] = [
        Rent.fit(&Data::new()),
        Rent.fit(&borrowed),
        Rent.fit(&flats),
        Rent.fit(&flats[..]),
        Rent.fit_with(&flats, &Options::new()),
    ];
    assert!(fits.iter().all(Result::is_err), "there are no rows");
    assert!(sadr_model!(y ~ Poisson(mu = x)).fit(borrowed).is_err());
}

#[test]
fn any_name_can_be_a_column() {
    // The struct has taken the name of the generated row, which gives way.
    struct BoundRow<'a> {
        r#pub: bool,
        r#type: &'a str,
        self_: f64,
        crash_time: f64,
    }
    sadr_model! {
        Odd: pub ~ Bernoulli(p = factor(type) + s(self) + s("CRASH TIME") + größe + Area);
        Bound for BoundRow<'_>: pub ~ Bernoulli(p = factor(r#type) + self + s("CRASH TIME"));
        Unlinted: y ~ Poisson(mu = Dose + "µg" + cc(angle, period = (0, 6.283185)));
    }
    let odd = OddRow { r#type: "a", self_: 1.0, crash_time: 2.0, größe: 3.0, Area: 4.0 };
    assert_eq!(names(&table(Odd, &[odd])), ["type", "self", "CRASH TIME", "größe", "Area"]);
    assert_eq!(Odd.terms().p.s_crash_time.label(), "s(CRASH TIME)");

    let bound = BoundRow { r#pub: true, r#type: "a", self_: 1.0, crash_time: 2.0 };
    assert_eq!(table(Bound, &[bound]).numbers("CRASH TIME").unwrap(), [2.0]);
}

#[test]
fn it_works_inside_macro_rules() {
    macro_rules! declare {
        ($(#[$doc:meta])* $vis:vis $name:ident, $row:ty, $y:ident, $x:expr, $term:expr, $k:literal, $start:expr) => {
            sadr_model! {
                $(#[$doc])*
                $vis $name for $row: $y ~ Gamma(mu = $term + cc($x, k = $k, period = ($start, 1)) + count);
            }
        };
    }
    declare!(
        /// Passed on.
        Wrapped, Flat, rent, area, s(area) + re(location), 5, -1.5
    );
    assert_eq!(
        Wrapped.to_string(),
        "rent ~ Gamma(mu = s(area) + re(location) + cc(area, k = 5, period = (-1.5, 1)) + count, sigma2 = 1)"
    );

    macro_rules! smooth {
        ($y:expr, $family:path, $x:tt) => {
            sadr_model!($y ~ $family(mu = s($x)))
        };
    }
    assert_eq!(smooth!(y, Poisson, x).terms().mu.s_x.label(), "s(x)");
}

// This file denies warnings, and nothing here uses the model's row or terms.
#[test]
fn unused_companions_are_not_dead_code() {
    macro_rules! declare {
        () => {
            sadr_model!(pub Open: y ~ Poisson(mu = x); pub(crate) Inner: y ~ Poisson(mu = x););
        };
    }
    declare!();
    assert_eq!(Open.to_string(), Inner.to_string());
}

#[no_implicit_prelude]
#[expect(dead_code, non_camel_case_types)]
mod shadowed {
    struct Result;
    struct Option;
    struct Some;
    struct Gamma;
    struct Model;
    struct f64;
    struct str;
    struct usize;
    mod core {}
    mod sadr {}

    ::sadr::sadr_model! {
        pub Shadowed: y ~ Gamma(mu = s(x) + re(g)), weights = w;
    }
}

#[test]
fn the_users_own_names_do_no_harm() {
    fn is_gamma(_: impl Model<Family = family::Gamma>) {}
    is_gamma(shadowed::Shadowed);
}
