//! How long is a flight out of New York in the air, and how much does that vary?
//!
//! Run it with `cargo run --release --example flights`. The data are described in `data/README.md`.

use std::time::Instant;

use sadr::{Data, Fit, Method, Options, Result, sadr_model};

sadr_model! {
    /// Minutes in the air. Both the mean and the relative spread change with distance and season.
    /// Routes of nearly the same length meet different winds, so distance needs a large basis.
    Flights: air_time ~ GammaCv(
        mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + cc(minute, period = (0, 1440))
            + re(carrier),
        cv = s(ln(distance)) + cc(doy, period = (1, 366))
    );
}

const REPORT: &str = "flights.html";

/// Destination, miles and carrier.
const ROUTES: [(&str, f64, &str); 3] =
    [("Boston", 184.0, "US"), ("Chicago", 733.0, "AA"), ("San Francisco", 2565.0, "UA")];

fn main() -> Result<()> {
    let data = Data::from_reader(&include_bytes!("data/flights.csv")[..])?;

    let began = Instant::now();
    let fit = Flights.fit(&data)?;
    let natural_time = began.elapsed();
    println!("{}\n", fit.summary());
    fit.write_report(&data, REPORT)?;
    println!("Its effects and residuals are drawn in {REPORT}\n");

    // Both methods maximise the same evidence lower bound, so the higher is the closer fit.
    let began = Instant::now();
    let amortized = Flights.fit_with(&data, &Options::new().method(Method::Amortized))?;
    let amortized_time = began.elapsed();
    println!("method           ELBO   seconds");
    for (fit, time) in [(&fit, natural_time), (&amortized, amortized_time)] {
        let seconds = time.as_secs_f64();
        println!("{:<10} {:>10.1} {seconds:>9.2}", fit.method(), fit.elbo());
    }

    print_air_times(&fit)
}

fn print_air_times(fit: &Fit<Flights>) -> Result<()> {
    println!("\nPredicted minutes in the air, leaving New York at 9:00");
    println!("to             on           median   90 % quantile");
    for (city, miles, carrier) in ROUTES {
        let flights = Data::new()
            .with("doy", [15, 196])
            .with("distance", [miles; 2])
            .with("minute", [9 * 60; 2])
            .with("carrier", [carrier; 2]);
        let air_time = fit.predict(&flights)?;
        let (median, slow) = (air_time.quantile(0.5)?, air_time.quantile(0.9)?);
        for (row, day) in ["15 January", "15 July"].into_iter().enumerate() {
            let (median, slow) = (median[row], slow[row]);
            println!("{city:<14} {day:<11} {median:>7.0} {slow:>15.0}");
        }
    }
    Ok(())
}
