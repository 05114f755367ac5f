//! Times the calls that follow a fit, with no more of the API than the first release had.
//!
//! Its arguments are the flights of the tutorial, dbbmi, and a path for a report. It prints each
//! call's name and median seconds.

use std::time::Instant;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    Flight: air_time ~ GammaCv(
        mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + re(carrier),
        cv = s(ln(distance)),
    );
    Growth: bmi ~ Bct(mu = s(age), sigma = s(age), nu = s(age), tau = s(age));
}

fn time<T>(name: &str, call: impl Fn() -> Result<T>) -> Result<()> {
    let mut seconds = Vec::new();
    while seconds.len() < 9 && seconds.iter().sum::<f64>() < 10.0 {
        let began = Instant::now();
        std::hint::black_box(call()?);
        seconds.push(began.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    println!("{name}\t{}", seconds[seconds.len() / 2]);
    Ok(())
}

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args());
    let (flights, boys) = (Data::from_csv(&arguments[1])?, Data::from_csv(&arguments[2])?);
    let (flight, growth) = (Flight.fit(&flights)?, Growth.fit(&boys)?);
    time("flights `centile`", || flight.centile(&flights, 0.97))?;
    time("dbbmi `centile`", || growth.centile(&boys, 0.97))?;
    time("dbbmi `quantile`", || growth.predict(&boys)?.quantile(0.97))?;
    time("flights `loo`", || flight.loo(&flights))?;
    time("flights `crps`", || flight.crps(&flights))?;
    time("flights `write_report`", || flight.write_report(&flights, &arguments[3]))
}
