//! Articles by doctoral students of biochemistry, three in ten of whom have none.

use std::path::Path;

use sadr::{Result, sadr_model};

sadr_model! {
    /// Some students never publish, and the others may happen not to.
    Inflated: art ~ ZeroInflatedNegBinomial(
        mu = factor(fem) + factor(mar) + kid5 + phd + s(ln_1p(ment), k = 8),
        zero = ln_1p(ment),
    );

    /// The first article is one matter, and the rest another.
    Hurdle: art ~ HurdleNegBinomial(mu = factor(fem) + factor(mar) + kid5 + phd + ment, delta = 1, zero = ment);
}

pub fn analyse(folder: &Path) -> Result<()> {
    let data = super::read(folder, "biochemists")?;
    let (inflated, hurdle) = (Inflated.fit(&data)?, Hurdle.fit(&data)?);
    println!("{}\n\n{}\n", inflated.summary(), hurdle.summary());

    let percent = |shares: Vec<f64>| 100.0 * shares.iter().sum::<f64>() / data.rows() as f64;
    let (counts, predicted) =
        (data.numbers("art")?, [inflated.predict(&data)?, hurdle.predict(&data)?]);
    println!("at most   observed   inflated   hurdle");
    for most in [0.0, 1.0, 2.0, 5.0] {
        let observed = percent(counts.iter().map(|&count| f64::from(count <= most)).collect());
        let [first, second] =
            predicted.each_ref().map(|own| own.cdf(&vec![most; data.rows()]).map(percent));
        println!("{most:7}{observed:9.1} %{:9.1} %{:7.1} %", first?, second?);
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_glm_and_pscl() {
    use crate::comparison::{assert_coefficients, converged, folder};
    analyse(&folder()).unwrap();
    let data = super::read(&folder(), "biochemists").unwrap();
    converged(Inflated, &data);
    let plain = sadr_model!(art ~ NegBinomial(mu = factor(fem) + factor(mar) + kid5 + phd + ment));
    assert_coefficients(
        plain,
        &data,
        &[0.406633, -0.216418, -0.150489, -0.176415, 0.0152712, 0.0290823, 0.817304],
    );
    assert_coefficients(
        Hurdle,
        &data,
        &[
            0.458541,
            -0.244672,
            -0.103417,
            -0.153259,
            -0.00293329,
            0.0237382,
            0.603474,
            -0.248708,
            -0.0809213,
        ],
    );
}
