//! Which values are one level, in a fit and at prediction.

use std::convert::Infallible;

use sadr::{Chunks, Data, Fit, Options, Result, Scan, Value, sadr_model};

use crate::assert_near;

sadr_model!(Fixed: y ~ Normal(mu = factor(g)));
sadr_model!(Random: y ~ Normal(mu = re(g)));

/// Each code's rows scatter around ten times its place.
fn table(codes: &[impl Value]) -> Data {
    let rows = 0..20 * codes.len();
    let y = rows.clone().map(|row| 10.0 * (row / 20) as f64 + [-0.1, 0.1][row % 2]);
    Data::new().with("y", y).with("g", rows.map(|row| &codes[row / 20]))
}

/// The same, as a file's text.
fn text(codes: &[&str]) -> String {
    let y = table(codes).numbers("y").unwrap();
    let line = |(row, y): (usize, &f64)| format!("{y},\"{}\"\n", codes[row / 20]);
    "y,g\n".to_owned() + &String::from_iter(y.iter().enumerate().map(line))
}

fn file(codes: &[&str]) -> Data {
    Data::from_reader(text(codes).as_bytes()).unwrap()
}

/// A chunk for each table.
struct Parts(Vec<Data>);

impl Chunks for Parts {
    type Error = Infallible;

    fn chunks(&self) -> Result<impl Iterator<Item = Result<Data, Infallible>>, Infallible> {
        Ok(self.0.iter().cloned().map(Ok))
    }
}

/// Each chunk has one code, and so shows nothing of the others.
fn scan(data: &Data) -> Scan<'static> {
    let rows = Vec::from_iter(0..data.rows());
    Scan::new(Parts(rows.chunks(20).map(|rows| data.select_rows(rows).unwrap()).collect()))
}

/// Asks for a code in each way, alone, and expects the mean of its own rows.
#[track_caller]
fn assert_found(fit: &Fit<Fixed>, code: &str, mean: f64) {
    for at in [table(&[code]), file(&[code])] {
        assert_near(fit.predictors(&at).unwrap().mu[0].mean, mean, 0.05);
    }
    assert_near(fit.predict_row(&FixedRow { g: code }).unwrap().mean(), mean, 0.05);
}

#[test]
fn codes_stay_apart_and_are_found_however_they_arrive() -> Result<()> {
    let cases: [&[&str]; 8] = [
        &["3.1", "3.10", "3.100"],
        &["250", "250.00", "V45"],
        &["1e3", "1000", "inf", "-Inf"],
        &["3,4", "3,40", "5"],
        &["3,4", "3.4", "3.40"],
        &["1 234", "1 235", "12"],
        &["1,234", "950"],
        &["007", "7", "0.5", ".5"],
    ];
    for codes in cases {
        let mut written = Vec::new();
        table(codes).write_csv_to(&mut written)?;
        let fits = [
            Fixed.fit(&table(codes))?,
            Fixed.fit(&file(codes))?,
            Fixed.fit(&scan(&file(codes)))?,
            Fixed.fit(&scan(&file(codes)).to_data()?)?,
            Fixed.fit(&Data::from_reader(&written[..])?)?,
            Fit::from_bytes(&Fixed.fit(&file(codes))?.to_bytes())?,
        ];
        for fit in fits {
            for (place, code) in codes.iter().enumerate() {
                assert_found(&fit, code, 10.0 * place as f64);
            }
        }
    }
    Ok(())
}

#[test]
fn spellings_of_a_whole_number_are_one_level_among_numbers() -> Result<()> {
    let data = file(&["2", "2.0", "2e0", "2.5"]);
    assert_eq!(data.labels("g")?[..60], vec![Some("2".to_owned()); 60]);
    for fit in [Fixed.fit(&data)?, Fixed.fit(&scan(&data))?] {
        let mean = |code| fit.predict_row(&FixedRow { g: code }).unwrap().mean();
        assert_eq!([mean("2.0"), mean("2e0"), mean("2.00")], [mean("2"); 3]);
        assert_near(mean("2"), 10.0, 0.5);
    }
    Ok(())
}

#[test]
fn a_level_is_found_by_value_only_if_no_other_has_it() -> Result<()> {
    let fit = Fixed.fit(&table(&["250", "250.00", "V45", "0.1", "3,4"]))?;
    assert_found(&fit, "0.10", 30.0);
    assert_found(&fit, "3.4", 40.0);
    assert_near(fit.predictors(&table(&[0.1f32]))?.mu[0].mean, 30.0, 0.05);
    let error = fit.predict_row(&FixedRow { g: "250.0" }).unwrap_err().to_string();
    assert!(error.contains("\"250.0\" is not a level") && error.contains("\"250.00\""), "{error}");

    // The first release named every level as these numbers are named.
    let fit = Fixed.fit(&table(&[f64::from(0.1f32), 3.4, 1234.0, 3.1]))?;
    for (code, mean) in [("0.1", 0.0), ("3,4", 10.0), ("1 234", 20.0), ("3.10", 30.0)] {
        assert_found(&fit, code, mean);
    }
    Ok(())
}

#[test]
fn an_update_tells_new_codes_from_old_ones() -> Result<()> {
    let old = table(&["3.1", "7", "8", "9"]);
    let fit = Random.fit(&old)?.update(&scan(&table(&["3.1", "7.0", "3.10"])))?;
    let mean = |code| fit.predict_row(&RandomRow { g: code }).unwrap().mean();
    for (code, expected) in [("3.1", 0.0), ("7", 10.0), ("3.10", 20.0)] {
        assert_near(mean(code), expected, 0.1);
    }
    Ok(())
}

#[test]
fn regions_and_classes_are_found_by_value() -> Result<()> {
    let regions = file(&["1.0", "2.0", "3.0"]).with_neighbours("g", [(1, 2), (2, 3)]);
    let fit = sadr_model!(y ~ Normal(mu = mrf(g))).fit(&regions)?;
    assert_near(fit.predictors(&table(&[3]))?.mu[0].mean, 20.0, 0.1);

    let model = sadr_model!(g ~ Ordinal(mu = 1), classes = (1, 2, 3));
    assert_eq!(model.fit(&regions)?.elbo(), model.fit(&table(&[1, 2, 3]))?.elbo());
    Ok(())
}

#[test]
fn marks_of_a_missing_value_are_no_levels() -> Result<()> {
    for mark in [".", "#N/A", "N/A", "<NA>", "\\N"] {
        let data = file(&["a", mark, "b"]);
        let error = Fixed.fit(&data).unwrap_err().to_string();
        assert!(error.contains("missing value") && error.contains("line 22"), "{error}");
        assert_eq!(Fixed.fit_with(&data, &Options::new().drop_missing(true))?.rows(), 40);
    }
    Ok(())
}

#[test]
fn a_fit_names_the_line_of_a_row_of_totals() -> Result<()> {
    let with_total = |total| Data::from_reader((text(&["a", "b"]) + total).as_bytes());
    let warnings = |fit: Fit<Fixed>| -> Result<String> {
        let saved = Fit::<Fixed>::from_bytes(&fit.to_bytes())?;
        Ok(String::from_iter(saved.warnings().iter().map(ToString::to_string)))
    };
    let start = "line 42 of the CSV input looks like a row of totals";
    for (total, rows, fate) in [("200,Total", 40, "left out"), ("5,Grand Average", 41, "fitted")] {
        let data = with_total(total)?;
        for fit in [Fixed.fit(&data)?, Fixed.fit(&Scan::new(Parts(vec![data.clone()])))?] {
            assert_eq!(fit.rows(), rows);
            assert!(warnings(fit)?.contains(&format!("{start}, and was {fate}")));
        }
    }
    let removed = with_total("5,Grand Average")?.filter((0..41).map(|row| row < 40))?;
    assert_eq!(warnings(Fixed.fit(&removed)?)?, "");
    Ok(())
}

#[test]
fn a_row_is_predicted_without_allocating_whatever_its_level() -> Result<()> {
    macro_rules! check {
        ($type:ty, $codes:expr, $other:expr) => {{
            struct Own {
                y: f64,
                g: $type,
            }
            sadr_model!(Bound for Own: y ~ Normal(mu = re(g)));
            let fit = Bound.fit(&table(&$codes))?;
            let (known, other) = (Own { y: 0.0, g: $codes[2] }, Own { y: 0.0, g: $other });
            let mut means = [0.0; 2];
            let counted = allocation_counter::measure(|| {
                means = [&known, &other].map(|row| fit.predict_row(row).unwrap().mean());
            });
            assert_eq!(counted.count_total, 0, "{}", stringify!($type));
            assert_near(means[0], 20.0, 0.1);
            assert_near(means[1], 10.0, 1.0);
        }};
    }
    check!(u32, [5, 70_000, u32::MAX], 6);
    check!(Option<u64>, [Some(0), Some(u64::MAX - 1), Some(u64::MAX)], Some(u64::MAX - 2));
    check!(f32, [0.1f32, 0.2, 0.3], 0.4);
    check!(char, ['a', 'b', 'ü'], 'z');
    check!(&'static str, ["1", "2", "3.0"], "1 234,50");
    Ok(())
}

#[cfg(feature = "plot")]
#[test]
fn a_level_that_xml_forbids_leaves_the_picture_sound() -> Result<()> {
    let fit = Fixed.fit(&table(&["a\u{ffff}", "b\u{fffe}", "c\u{1}"]))?;
    let svg = sadr::Plot::effect(&fit.effect(Fixed.terms().mu.factor_g)?).to_svg();
    roxmltree::Document::parse(&svg).unwrap();
    assert!(svg.contains("u{ffff}"));
    Ok(())
}

/// The dispersion can take up the variance between groups, at a false optimum whose ELBO is far lower.
#[test]
fn wide_groups_of_counts_are_not_taken_for_dispersion() -> sadr::Result<()> {
    use rand::{RngExt, SeedableRng};
    use rand_distr::{Gamma, Poisson, StandardNormal};
    let (rng, mut x, mut y) = (&mut rand::rngs::StdRng::seed_from_u64(18), Vec::new(), Vec::new());
    for _ in 0..150 {
        let [level, effect]: [f64; 2] = [(); 2].map(|()| rng.sample(StandardNormal));
        for _ in 0..3 {
            let own = 1.3 * level + 0.2 * rng.sample::<f64, _>(StandardNormal);
            let mu = (2.5 + own + 2.0 * effect).exp() * rng.sample(Gamma::new(5.0, 0.2).unwrap());
            x.push(own);
            y.push(rng.sample(Poisson::new(mu).unwrap()));
        }
    }
    let data = Data::new().with("x", x).with("y", y).with("g", (0..450).map(|row| row / 3));
    let fit =
        sadr_model!(y ~ NegBinomial(mu = x + re(g))).fit_with(&data, &super::uncorrected())?;
    let sd = fit.components()[0].estimate;
    assert!(fit.converged() && sd.lower < 2.0 && 2.0 < sd.upper, "{}", fit.summary());
    Ok(())
}
