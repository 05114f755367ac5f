//! Days survived with acute myeloid leukaemia in north-west England. A sixth are right-censored.

use std::path::Path;

use sadr::{Result, sadr_model};

sadr_model! {
    Survival: time ~ Weibull(
        scale = s(age) + sex + s(ln_1p(wbc)) + s(tpi) + gp(xcoord, ycoord),
        shape = s(age, k = 8),
    ), event = cens;
}

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Survival.fit(&super::read(folder, "leuksurv")?)?;
    println!("{}\n\n age   median days   alive after a year", fit.summary());
    for age in [30.0, 50.0, 70.0, 85.0] {
        let patient = SurvivalRow { age, sex: 0.0, wbc: 8.0, tpi: 0.0, xcoord: 0.4, ycoord: 0.4 };
        let days = fit.predict_row(&patient)?;
        println!("{age:4}{:14.0}{:19.0} %", days.quantile(0.5)?, 100.0 * days.survival(365.0));
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_survreg() {
    use crate::comparison::{assert_coefficients, converged, folder};
    analyse(&folder()).unwrap();
    let data = super::read(&folder(), "leuksurv").unwrap();
    converged(Survival, &data);
    let linear = sadr_model!(time ~ Weibull(scale = age + sex + wbc + tpi), event = cens);
    assert_coefficients(
        linear,
        &data,
        &[9.42204, -0.0521778, -0.116762, -0.0050891, -0.0437069, -0.552886],
    );
}
