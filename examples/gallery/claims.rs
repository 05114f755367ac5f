//! Australian car insurance: claims and their cost, for policies that ran for part of a year.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    Claims: numclaims ~ Poisson(mu = s(sqrt(veh_value)) + factor(agecat) + factor(area) + log_offset(exposure));

    Cost: claimcst0 ~ ZeroAdjustedGamma(
        mu = factor(agecat) + re(veh_body),
        zero = s(ln(exposure), k = 8) + factor(agecat),
    );
}

pub fn analyse(folder: &Path) -> Result<()> {
    let data = super::read(folder, "datacar")?;
    let (claims, cost) = (Claims.fit(&data)?, Cost.fit(&data)?);
    println!("{}\n\n{}\n", claims.summary(), cost.summary());

    let ages = [1, 2, 3, 4, 5, 6];
    let policies =
        Data::new().with("agecat", ages).with("exposure", [1; 6]).with("veh_value", [1.5; 6]);
    let policies = policies.with("area", ["C"; 6]).with("veh_body", ["SEDAN"; 6]);
    let (rates, premiums) = (claims.predict(&policies)?.mean()?, cost.predict(&policies)?.mean()?);
    println!("A year's cover of a sedan\nage class   claims   dollars");
    for (row, age) in ages.iter().enumerate() {
        println!("{age:9}{:9.3}{:10.0}", rates[row], premiums[row]);
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_glm_and_mgcv() {
    use crate::comparison::{assert_coefficients, assert_log_score, converged, folder};
    analyse(&folder()).unwrap();
    let data = super::read(&folder(), "datacar").unwrap();
    converged(Cost, &data);
    let linear =
        sadr_model!(numclaims ~ Poisson(mu = veh_value + factor(agecat) + log_offset(exposure)));
    assert_coefficients(
        linear,
        &data,
        &[-1.69444, 0.0484827, -0.16964, -0.227412, -0.251905, -0.471709, -0.452659],
    );
    assert_log_score(Claims, &data, "numclaims", -0.252514);
}
