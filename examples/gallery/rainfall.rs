//! Each year's heaviest twelve hours of rain at Swiss stations, and the levels that return rarely.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    Rain: exra ~ Gev(
        mu = s(nao, k = 8) + s(elevation, k = 10) + factor(climate_region),
        sigma = s(elevation, k = 10) + factor(climate_region),
    );
}

const STATIONS: [(&str, u32, &str); 3] = [
    ("Sion", 482, "Valais"),
    ("Geneva", 412, "Western plateau"),
    ("Lugano", 273, "Alpine south side"),
];

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Rain.fit(&super::read(folder, "swer")?)?;
    println!("{}\n", fit.summary());

    let stations =
        Data::new().with("nao", [0; 3]).with("elevation", STATIONS.map(|station| station.1));
    let maxima =
        fit.predict(&stations.with("climate_region", STATIONS.map(|station| station.2)))?;
    println!("Millimetres that are passed once in so many years");
    println!("years{}", STATIONS.map(|(name, ..)| format!("{name:>8}")).concat());
    for years in [2.0, 10.0, 100.0] {
        let levels = maxima.quantile(1.0 - 1.0 / years)?;
        println!(
            "{years:5}{}",
            String::from_iter(levels.iter().map(|level| format!("{level:8.0}")))
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn agrees_with_mgcv_and_its_return_levels_are_passed_as_often_as_they_say() {
    use crate::comparison::{assert_log_score, converged, folder};
    analyse(&folder()).unwrap();
    let data = super::read(&folder(), "swer").unwrap();
    // Most stations lie low, so the knots go by quantile. Each placement is held to its like in mgcv.
    assert_log_score(Rain, &data, "exra", -4.04758);
    sadr_model! {
        OnEvenKnots: exra ~ Gev(
            mu = s(nao, k = 8) + s(elevation, k = 10, knots = even) + factor(climate_region),
            sigma = s(elevation, k = 10, knots = even) + factor(climate_region),
        );
    }
    assert_log_score(OnEvenKnots, &data, "exra", -4.03392);
    let levels = converged(Rain, &data).predict(&data).unwrap().quantile(0.9).unwrap();
    let passed = data
        .numbers("exra")
        .unwrap()
        .iter()
        .zip(&levels)
        .filter(|(rain, level)| rain > level)
        .count();
    assert!((passed as f64 / levels.len() as f64 - 0.1).abs() < 0.02, "{passed}");
}
