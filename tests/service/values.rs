//! Results and inputs through serde, as text, and in `tracing`.

use sadr::{Comparison, Distribution, Method, Options, Record, Result, sadr_model};
use serde_json::{from_str, json, to_value};

use super::table;

sadr_model! { Shops: y ~ Normal(mu = s(x) + re(g), sigma = z); }

#[test]
fn results_serialise_and_print() -> Result<()> {
    let (data, row) = (table(400, 1), ShopsRow { x: 0.5, g: "g1", z: 0.5 });
    let fit = Shops.fit(&data)?;
    let (summary, slope) = (to_value(fit.summary()).unwrap(), &fit.coefficients()[2]);
    assert_eq!(summary["coefficients"][2]["estimate"]["upper"], slope.estimate.upper);
    assert!(
        summary["method"] == "Natural"
            && summary["penalised_terms"][1]["edf"].as_f64().unwrap() > 6.0
    );
    assert_eq!(to_value(fit.explain(&row)?).unwrap()["mu"]["terms"][1]["term"], "re(g)");
    let score = fit.log_score(&data)?;
    assert_eq!(to_value(&score).unwrap()["total"], score.total());
    assert_eq!(
        to_value(Comparison::new([("only", &score)])?).unwrap()["standings"][0]["criterion"],
        "log_score"
    );

    let law = Distribution::named("Binomial", &[("p", 0.5), ("trials", 4.0)])?;
    assert_eq!(to_value(law).unwrap(), json!({"family": "Binomial", "p": 0.5, "trials": 4.0}));
    assert_eq!(format!("{law:.1}"), "Binomial(p = 0.5, trials = 4.0)");
    let sadr::Estimate { mean, sd, lower, upper, .. } = slope.estimate;
    assert_eq!(
        format!("{slope:.2}"),
        format!("sigma: z = {mean:.2} ± {sd:.2} ({lower:.2} to {upper:.2})")
    );
    Ok(())
}

#[test]
fn rows_and_options_deserialise() -> Result<()> {
    let text = r#"{"g": "g1", "note": [1], "x": 0.5, "z": 1}"#;
    assert_eq!(from_str::<ShopsRow<'_>>(text).unwrap(), ShopsRow { x: 0.5, g: "g1", z: 1.0 });
    for (text, said) in
        [(r#"{"g": "g1", "x": 0.5}"#, "`z`"), (r#"{"g": "g1", "x": "far", "z": 1}"#, "`x`")]
    {
        assert!(from_str::<ShopsRow<'_>>(text).is_err_and(|own| own.to_string().contains(said)));
    }
    let record: Record =
        from_str(r#"{"id": 9007199254740993, "x": 0.5, "flag": true, "none": null}"#).unwrap();
    assert_eq!(
        record,
        Record::new()
            .with("id", "9007199254740993")
            .with("x", 0.5)
            .with("flag", true)
            .with("none", None::<f64>)
    );

    let fit = Shops.fit(&table(100, 2))?;
    let ask = |text: &str| fit.predict_row(&from_str::<Record>(text).unwrap()).is_ok();
    assert!(
        ask(r#"{"X": 0.5, "g": "g1", "z": 1, "meta": {"a": 1}}"#)
            && !ask(r#"{"x": 0.5, "g": ["g1"], "z": 1}"#)
    );
    assert!(from_str::<Record>(r#"{"x": 1, "x": 2}"#).is_err());

    let options: Options = from_str(r#"{"method": "laplace", "threads": 1}"#).unwrap();
    assert_eq!(Shops.fit_with(&table(100, 2), &options)?.method(), Method::Laplace);
    for wrong in [r#"{"treads": 1}"#, r#"{"threads": 0}"#, r#"{"method": "mcmc"}"#] {
        assert!(from_str::<Options>(wrong).is_err(), "{wrong}");
    }
    assert_eq!("amortized-block".parse::<Method>()?, Method::AmortizedBlock);
    Ok(())
}

#[cfg(feature = "tracing")]
#[test]
fn a_fit_tells_its_callers_subscriber_of_each_step_on_any_thread() -> Result<()> {
    use std::sync::{Arc, Mutex};

    use tracing::span::{Attributes, Id};
    use tracing::{Event, Level, Metadata, Subscriber};

    struct Levels(Arc<Mutex<Vec<Level>>>);

    impl Subscriber for Levels {
        fn enabled(&self, metadata: &Metadata<'_>) -> bool {
            metadata.target() == "sadr"
        }
        fn event(&self, event: &Event<'_>) {
            self.0.lock().unwrap().push(*event.metadata().level());
        }
        fn new_span(&self, _: &Attributes<'_>) -> Id {
            Id::from_u64(1)
        }
        fn record(&self, _: &Id, _: &tracing::span::Record<'_>) {}
        fn record_follows_from(&self, _: &Id, _: &Id) {}
        fn enter(&self, _: &Id) {}
        fn exit(&self, _: &Id) {}
    }

    let (seen, options) =
        (Arc::<Mutex<Vec<Level>>>::default(), Options::new().threads(2).max_steps(2));
    let fit = tracing::subscriber::with_default(Levels(seen.clone()), || {
        Shops.fit_with(&table(3000, 3), &options)
    })?;
    assert!(!fit.converged());
    assert_eq!(*seen.lock().unwrap(), [Level::DEBUG, Level::DEBUG, Level::WARN, Level::INFO]);
    Ok(())
}
