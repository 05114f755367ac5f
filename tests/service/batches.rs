//! A result for each row of a table.

use sadr::{Data, Error, ErrorKind, Result};

use super::{fit, table};

#[test]
fn one_bad_row_does_not_fail_the_rest() -> Result<()> {
    let fit = fit("count ~ Poisson(mu = x + factor(h) + re(g))", &table(400, 1));
    let text = "x,h,g\n0.5,1,g1\n,1,g1\n0.5,9,g1\nno,1,g1\n1e9,1,g1\n0.25,2,new\n";
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&path, text).unwrap();
    let rows = Data::from_csv(&path)?;
    let means = fit.try_predict_each(&rows, sadr::Distribution::mean)?;
    let kinds = Vec::from_iter(means.iter().map(|own| own.as_ref().err().map(Error::kind)));
    use ErrorKind::{Missing, OutOfRange, Unreadable, UnseenLevel};
    assert_eq!(
        kinds,
        [None, Some(Missing), Some(UnseenLevel), Some(Unreadable), Some(OutOfRange), None]
    );
    let said = means[2].as_ref().unwrap_err().to_string();
    assert!(said.contains("row 3") && said.contains("line 4"), "{said}");

    let sound = rows.select_rows(&[0, 5])?;
    let tails = fit.try_predictive_each(&Data::scan(&path)?, |own| Ok(own.survival(4.0)))?;
    let expected = [
        fit.predict_each(&sound, sadr::Distribution::mean)?,
        fit.predict(&sound)?.survival(&[4.0; 2])?,
    ];
    for (found, expected) in [means, tails].into_iter().zip(expected) {
        let found = Vec::from_iter(found.into_iter().flatten());
        assert!(
            found.len() == 2 && found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-6)
        );
    }
    assert!(fit.try_predict_each(&rows.without("h")?, |_| ()).is_err());
    Ok(())
}

#[test]
fn columns_are_dropped_and_renamed() -> Result<()> {
    let data = Data::new()
        .with("a", [1, 2])
        .with("Region", ["n", "s"])
        .with("y", [3, 5])
        .with_neighbours("Region", [("n", "s")]);
    assert!(data.clone().renamed("a", "y").is_err() && data.clone().without("b").is_err());
    let data = data.renamed("region", "r")?.without("a")?;
    assert_eq!(Vec::from_iter(data.names()), ["r", "y"]);
    assert_eq!(fit("y ~ Poisson(mu = mrf(r))", &data).rows(), 2);
    Ok(())
}
