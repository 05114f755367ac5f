//! Children's height for their age in Zambia, where districts differ in its mean and in its spread.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    Stunting: stunting ~ Normal(
        mu = s(mbmi) + s(agechild) + factor(gender) + factor(urban) + mrf(district),
        sigma = s(agechild) + mrf(district),
    );
}

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Stunting.fit(&super::read_with_neighbours(folder, "zambia", "district")?)?;
    println!("{}\n", fit.summary());

    println!("A rural girl of two whose mother's index is 21\ndistrict    mean      sd   below -1");
    for district in [11, 24, 43, 61, 81, 92] {
        let girl =
            Data::new().with("district", [district]).with("mbmi", [21]).with("agechild", [24]);
        let height = fit.predict(&girl.with("gender", ["female"]).with("urban", ["no"]))?;
        let (mean, sd, short) = (height.mean()?[0], height.sd()?[0], height.cdf(&[-1.0])?[0]);
        println!("{district:8}{mean:8.2}{sd:8.2}{:9.0} %", 100.0 * short);
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_mgcv() {
    use crate::comparison::{assert_log_score, folder};
    analyse(&folder()).unwrap();
    let data = super::read_with_neighbours(&folder(), "zambia", "district").unwrap();
    assert_log_score(Stunting, &data, "stunting", -1.35456);
}
