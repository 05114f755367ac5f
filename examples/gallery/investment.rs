//! The share of their money that pupils put on a lottery. Some stake nothing, and some all.

use std::path::Path;

use sadr::{Result, sadr_model};

sadr_model! {
    Invest: invest ~ InflatedBeta(
        mu = s(age, k = 8) + male + factor(arrangement),
        phi = factor(arrangement),
        edge = male + factor(arrangement),
        one = male,
    );
}

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Invest.fit(&super::read(folder, "lossaversion")?)?;
    println!("{}\n\nAt 15          mean   nothing   everything", fit.summary());
    for (who, male, arrangement) in
        [("a girl", 0.0, "single"), ("a boy", 1.0, "single"), ("mixed team", 1.0, "team")]
    {
        let share = fit.predict_row(&InvestRow { age: 15.0, male, arrangement })?;
        let [nothing, all] = [0.0, 1.0].map(|edge| 100.0 * share.ln_density(edge).exp());
        println!("{who:12}{:7.2}{nothing:8.1} %{all:11.1} %", share.mean());
    }
    Ok(())
}

/// The likelihood splits into a beta regression of the inner rows and a logistic one of the edges.
#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_mgcv_and_glm() {
    use crate::comparison::{assert_coefficients, converged, folder};
    analyse(&folder()).unwrap();
    let data = super::read(&folder(), "lossaversion").unwrap();
    converged(Invest, &data);
    let linear = sadr_model!(invest ~ InflatedBeta(mu = age + male + factor(arrangement), phi = 1, edge = factor(arrangement)));
    assert_coefficients(
        linear,
        &data,
        &[-0.5375, 0.0142903, 0.328543, 0.399523, 1.25239, -2.90417, 0.676543],
    );
}
