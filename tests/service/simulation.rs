//! Joint draws of responses, and their totals.

use sadr::{Data, Distribution, Result, family};

use super::{fit, table};

/// Given n counts with the total s and a flat prior on ln μ, the total of m more has the mean m s / n and the
/// variance m s / n + m² s / n².
#[test]
fn a_total_has_the_uncertainty_that_its_rows_share() -> Result<()> {
    let fit = fit("y ~ Poisson(mu = 1)", &Data::new().with("y", (0..100).map(|row| row % 5)));
    let total = fit.simulate_totals(&Data::new().with("row", 0..400), &[], 4000, 1)?.estimates()[0];
    assert!(
        (total.mean - 800.0).abs() < 4.0 && (total.sd / 4000_f64.sqrt() - 1.0).abs() < 0.04,
        "{total}"
    );
    Ok(())
}

#[test]
fn totals_add_up_the_draws_however_the_rows_come() -> Result<()> {
    let fit = fit("y ~ Normal(mu = s(x) + re(g))", &table(400, 1));
    let new = table(3000, 2).with("g", (0..3000).map(|row| ["g1", "new", "other"][row % 3]));
    let (draws, totals) =
        (fit.simulate(&new, 1500, 7)?, fit.simulate_totals(&new, &["g"], 1500, 7)?);
    assert_eq!(
        (draws.shape(), totals.groups()[1].as_slice()),
        ((1500, 3000), &["new".to_owned()][..])
    );
    for (draw, row) in draws.row_iter().enumerate().step_by(100) {
        assert!(
            (row.iter().skip(1).step_by(3).sum::<f64>() - totals.draws()[(draw, 1)]).abs() < 1e-8
        );
    }
    // A new group's thousand rows share one effect.
    let sds = Vec::from_iter(totals.estimates().iter().map(|own| own.sd));
    assert!(sds[0] < 120.0 && sds[1] > 800.0, "{sds:?}");
    let sd = fit.predict(&new.select_rows(&[0])?)?.sd()?[0];
    assert!((draws.column(0).variance().sqrt() / sd - 1.0).abs() < 0.06);

    let folder = tempfile::tempdir().unwrap();
    for (name, rows) in [("a.csv", 0..1000), ("b.csv", 1000..3000)] {
        new.select_rows(&Vec::from_iter(rows))?.write_csv(folder.path().join(name))?;
    }
    assert_eq!(
        fit.simulate_totals(&Data::scan(folder.path())?, &["g"], 1500, 7)?.draws(),
        totals.draws()
    );
    assert!(
        fit.simulate_totals(
            &new.with("region", [Some("a"), None].repeat(1500)),
            &["region"],
            10,
            7
        )
        .is_err()
    );
    Ok(())
}

#[test]
fn a_distribution_is_rebuilt_from_its_parameters() -> Result<()> {
    let data = table(400, 3).with("n", [400; 400]).with("class", (0..400).map(|row| row % 3));
    for formula in [
        "count ~ NegBinomial(mu = x)",
        "count ~ Binomial(probit(p) = x), trials = n",
        "y ~ AsymmetricLaplace(mu = x), quantile = 0.8",
        r#"class ~ Ordinal(mu = x), classes = ("0", "1", "2")"#,
    ] {
        let fitted =
            fit(formula, &data).predict_row(&sadr::Record::new().with("x", 0.5).with("n", 400))?;
        let rebuilt = Distribution::named(fitted.family(), &Vec::from_iter(fitted.parameters()))?;
        assert!(
            (rebuilt.cdf(1.0) - fitted.cdf(1.0)).abs() < 1e-10
                && (rebuilt.sd() / fitted.sd() - 1.0).abs() < 1e-10,
            "{rebuilt}"
        );
    }
    // SciPy's gamma(4, scale = 0.5).sf(3).
    assert!(
        (Distribution::of::<family::Gamma>(&[("sigma2", 1.0), ("mu", 2.0)])?.survival(3.0)
            - 0.151_203_882_776_647_86)
            .abs()
            < 1e-12
    );
    for wrong in [
        &[("mu", 1.0)][..],
        &[("mu", 1.0), ("sigma", 0.0)],
        &[("mu", f64::NAN), ("sigma", 1.0)],
        &[("mu", 1.0), ("sigma", 1.0), ("mu", 2.0)],
    ] {
        assert!(Distribution::of::<family::Normal>(wrong).is_err(), "{wrong:?}");
    }
    assert!(
        Distribution::named("Gauss", &[]).is_err() && Distribution::named("Ordinal", &[]).is_err()
    );
    Ok(())
}
