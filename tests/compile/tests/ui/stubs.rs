//! Three mistakes give three errors, however their models are used afterwards.

use sadr::{Data, Fit, Options, sadr_model};

struct Flat {
    rent: f64,
    area: f64,
}

sadr_model! {
    pub Rent for Flat: rent ~ Gamma(mu = s(area) + facter(location));
    Unparsed: rent ~ Gamma(mu = s(area) +);
    Sound: rent ~ Gamma(mu = s(area));
}

struct Service {
    fit: Fit<Rent>,
    last_request: RentRow<'static>,
    other: UnparsedRow,
}

fn uses(data: &Data, flats: &[Flat]) -> sadr::Result<()> {
    let fit: Fit<Rent> = Rent.fit(flats)?;
    let _ = fit.predictors(data)?.mu[0];
    let _ = fit.predict_row(&flats[0]);
    let _ = fit.predict_row(&RentRow { area: 45.0, location: "2" });
    let _ = Unparsed.fit_with(data, &Options::new())?;
    println!("{Rent} {Unparsed:?} {Sound} {}", Rent.terms().mu.s_area.label());

    let model = sadr_model!(rent ~ Gamma(mu = s(area, k = 2)));
    let _ = model.fit(data)?.predictors(data)?.mu[0];
    println!("{model} {}", model.terms().mu.s_area.label());
    Ok(())
}

fn main() {}
