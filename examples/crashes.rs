//! The paper's main application: people injured in New York City's motor vehicle crashes.
//!
//! Run it without arguments to see what data it needs.

mod arguments;

use std::process::ExitCode;

use sadr::{Data, Options, Preset, Result, sadr_model};

sadr_model! {
    /// People injured in one crash, by time and place.
    Crashes: injured ~ Poisson(
        mu = cc(minute, k = 20, period = (0, 1440)) + cc(dow, k = 7, period = (0, 7))
            + cc(month, k = 12, period = (1, 13)) + year
            + s(lat) + s(lon) + ti(lat, lon, k = (6, 6))
    ), prior = ExpGamma(1.0, 0.01);
}

const ABOUT: &str = "\
The file has a row for each crash, and these columns:

  injured   the number of people injured
  minute    minutes after midnight
  dow       the day of the week, from 0 (Monday) to 6
  month     from 1 to 12
  year      as in 2019
  lat, lon  the place, in degrees

The New York Police Department publishes the records on NYC Open Data, as \"Motor Vehicle
Collisions - Crashes\". Derive the columns from its dates and times, and leave out the rows
whose coordinates are blank or 0.";

const HOURS: [u32; 6] = [2, 6, 10, 14, 18, 22];

fn main() -> ExitCode {
    arguments::run(ABOUT, Preset::Crashes, analyse)
}

fn analyse(data: &Data, options: &Options) -> Result<()> {
    let fit = Crashes.fit_with(data, options)?;
    println!("{}\n", fit.summary());

    let year = data.numbers("year")?.into_iter().fold(f64::MIN, f64::max);
    let crashes = Data::new()
        .with("minute", HOURS.map(|hour| 60 * hour))
        .with("dow", HOURS.map(|_| 4))
        .with("month", HOURS.map(|_| 6))
        .with("year", HOURS.map(|_| year))
        .with("lat", HOURS.map(|_| 40.758))
        .with("lon", HOURS.map(|_| -73.986));
    let rates = fit.parameters(&crashes)?.mu;
    let unhurt = fit.predict(&crashes)?.cdf(&HOURS.map(|_| 0.0))?;

    println!("A crash at Times Square on a Friday in June {year}");
    println!(" time   mean injured    95 % interval   anyone injured");
    for ((hour, rate), unhurt) in HOURS.iter().zip(rates).zip(unhurt) {
        let (mean, lower, upper) = (rate.mean, rate.lower, rate.upper);
        let percent = 100.0 * (1.0 - unhurt);
        println!("{hour:>2}:00 {mean:>14.3} {lower:>7.3} to {upper:.3} {percent:>14.1} %");
    }
    Ok(())
}
