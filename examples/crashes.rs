//! The paper's main application: people injured in New York City's motor vehicle crashes.
//!
//! Run it without arguments to see what data it needs.

mod arguments;

use std::ops::Range;
use std::process::ExitCode;

use sadr::family::Poisson;
use sadr::{Data, Fit, Model, Options, Preset, Result, sadr_model};

sadr_model! {
    /// People injured in one crash, by time and place.
    Crashes: injured ~ Poisson(
        mu = cc(minute, k = 20, period = (0, 1440)) + cc(dow, k = 7, period = (0, 7))
            + cc(month, k = 12, period = (1, 13)) + year
            + s(lat) + s(lon) + ti(lat, lon, k = (6, 6))
    ), prior = ExpGamma(1.0, 0.01);
}

sadr_model! {
    /// The same within one year, whose data can show no trend.
    OneYear: injured ~ Poisson(
        mu = cc(minute, k = 20, period = (0, 1440)) + cc(dow, k = 7, period = (0, 7))
            + cc(month, k = 12, period = (1, 13))
            + s(lat) + s(lon) + ti(lat, lon, k = (6, 6))
    ), prior = ExpGamma(1.0, 0.01);
}

const ABOUT: &str = "\
The file is the New York Police Department's \"Motor Vehicle Collisions - Crashes\", as NYC Open
Data exports it. Or it has a row for each crash, and these columns:

  injured   the number of people injured
  minute    minutes after midnight
  dow       the day of the week, from 0 (Monday) to 6
  month     from 1 to 12
  year      as in 2019
  lat, lon  the place, in degrees";

const CITY_LATITUDES: Range<f64> = 40.4..41.0;
const CITY_LONGITUDES: Range<f64> = -74.3..-73.6;

const HOURS: [u32; 6] = [2, 6, 10, 14, 18, 22];

fn main() -> ExitCode {
    arguments::run(ABOUT, Preset::Crashes, analyse)
}

fn analyse(data: &Data, options: &Options) -> Result<()> {
    let is_export = data.names().any(|name| name.eq_ignore_ascii_case("CRASH DATE"));
    let data = if is_export { &prepare(data)? } else { data };
    let years = data.numbers("year")?;
    let latest = years.iter().copied().fold(f64::MIN, f64::max);
    if years.iter().all(|&year| year == latest) {
        report(&OneYear.fit_with(data, options)?, latest)
    } else {
        report(&Crashes.fit_with(data, options)?, latest)
    }
}

/// Derives the model's columns from the city's, and drops the rows that it cannot use.
fn prepare(export: &Data) -> Result<Data> {
    // The first twelve days of a month would not settle the order by themselves.
    let export = export.clone().with_date_format("CRASH DATE", "%m/%d/%Y")?;
    let injured = export.numbers("NUMBER OF PERSONS INJURED")?;
    let (minute, dow) = (export.minute_of_day("CRASH TIME")?, export.weekday("CRASH DATE")?);
    let (month, year) = (export.month("CRASH DATE")?, export.year("CRASH DATE")?);
    let (lat, lon) = (export.numbers("LATITUDE")?, export.numbers("LONGITUDE")?);

    let faults: [(&str, &dyn Fn(usize) -> bool); 5] = [
        ("blank coordinates", &|row| lat[row].is_nan() || lon[row].is_nan()),
        ("coordinates of 0", &|row| lat[row] == 0.0 || lon[row] == 0.0),
        ("a place outside the city", &|row| {
            !CITY_LATITUDES.contains(&lat[row]) || !CITY_LONGITUDES.contains(&lon[row])
        }),
        ("no date or time", &|row| dow[row].is_nan() || minute[row].is_nan()),
        ("no count of the injured", &|row| injured[row].is_nan()),
    ];
    let mut kept = Vec::from_iter(0..export.rows());
    println!("{:>9} rows read", kept.len());
    for (fault, applies) in faults {
        let dropped = kept.extract_if(.., |row| applies(*row)).count();
        println!("{dropped:>9} dropped for {fault}");
    }
    println!("{:>9} kept\n", kept.len());

    export
        .with("injured", injured)
        .with("minute", minute)
        .with("dow", dow)
        .with("month", month)
        .with("year", year)
        .with("lat", lat)
        .with("lon", lon)
        .select_rows(&kept)
}

fn report(fit: &Fit<impl Model<Family = Poisson>>, year: f64) -> Result<()> {
    println!("{}\n", fit.summary());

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
