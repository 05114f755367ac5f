//! Rents in Munich. A Markov random field gives all 411 districts an effect, though 75 have no flat.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    Rent: rent ~ GammaCv(mu = s(area) + s(yearc) + factor(location) + mrf(district));
}

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Rent.fit(&super::read_with_neighbours(folder, "rent99", "district")?)?;
    println!("{}\n", fit.summary());

    let districts = [111, 411, 916, 1214, 2131];
    let flats = Data::new().with("district", districts).with("area", [70; 5]);
    let rents = fit.parameters(&flats.with("yearc", [1970; 5]).with("location", [1; 5]))?.mu;
    println!("Mean rent in euros of 70 m² from 1970\ndistrict    mean   95 % interval");
    for (district, rent) in districts.iter().zip(rents) {
        println!("{district:8}{:8.0}{:9.0} to {:.0}", rent.mean, rent.lower, rent.upper);
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_glm_and_mgcv() {
    use crate::comparison::{assert_coefficients, assert_log_score, folder};
    analyse(&folder()).unwrap();
    let data = super::read_with_neighbours(&folder(), "rent99", "district").unwrap();
    let linear = sadr_model!(rent ~ GammaCv(mu = ln(area) + yearc + factor(location)));
    assert_coefficients(linear, &data, &[-7.25291, 0.71618, 0.00528003, 0.102724, 0.242969]);
    assert_log_score(Rent, &data, "rent", -6.29529);
}
