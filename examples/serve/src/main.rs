//! Serves the quantiles of a flight's time in the air, from a saved fit.
//!
//! ```sh
//! cargo run --release -p serve -- fit examples/data/flights.csv flights.sadr
//! cargo run --release -p serve -- run flights.sadr 8080
//! curl 127.0.0.1:8080/quantiles --json \
//!     '{"distance": 733, "doy": 15, "carrier": "AA", "probabilities": [0.5, 0.9]}'
//! curl 127.0.0.1:8080/explain --json '{"distance": 733, "doy": 15, "carrier": "AA"}'
//! curl -X POST 127.0.0.1:8080/reload      # after saving another fit under the same name
//! ```

mod service;
#[cfg(test)]
mod tests;

use std::net::Ipv4Addr;
use std::process::ExitCode;

use sadr::{Data, sadr_model};
use tokio::net::TcpListener;

sadr_model! {
    /// Minutes in the air, for flights out of New York.
    Flight for request service::Question: air_time ~ GammaCv(
        mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + factor(carrier),
        cv = s(ln(distance)),
    );
}

const USAGE: &str = "usage: serve fit DATA.csv FIT.sadr | serve run FIT.sadr PORT";

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let outcome = run(&Vec::from_iter(arguments.iter().map(String::as_str))).await;
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

async fn run(arguments: &[&str]) -> Result<(), Box<dyn std::error::Error>> {
    match *arguments {
        ["fit", data, path] => {
            let fit = Flight.fit(&Data::from_csv(data)?)?;
            fit.save(path)?;
            println!("{}", fit.summary());
            Ok(())
        }
        ["run", path, port] => {
            let port: u16 = port.parse().map_err(|_| format!("{port:?} is not a port; {USAGE}"))?;
            let (routes, listener) = (
                service::routes(path.into())?,
                TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?,
            );
            println!("listening on {}", listener.local_addr()?);
            Ok(axum::serve(listener, routes).await?)
        }
        _ => Err(USAGE.into()),
    }
}
