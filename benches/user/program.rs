//! A user's program, which the `build` section compiles in a crate of its own.
//!
//! It takes `METHOD CASE CSV`, and answers as `compare/fitter.rs` describes.

use std::error::Error;
use std::time::Instant;

use sadr::{Data, Method, Options, sadr_model};

fn converges(case: &str, data: &Data, options: &Options) -> Result<bool, Box<dyn Error>> {
    match case {
        "gamma" => {
            let model = sadr_model!(
                y ~ Gamma(mu = s(x, k = 12), sigma2 = s(x, k = 12)), prior = ExpGamma(1.0, 0.01)
            );
            Ok(model.fit_with(data, options)?.converged())
        }
        // The benchmark switches this second model off and on.
        #[cfg(true)]
        "crashes" => {
            let model = sadr_model!(
                injured ~ Poisson(
                    mu = cc(minute, k = 20, period = (0, 1440)) + cc(dow, k = 7, period = (0, 7))
                        + cc(month, k = 12, period = (1, 13)) + year + s(lat) + s(lon)
                        + ti(lat, lon, k = (6, 6))
                ), prior = ExpGamma(1.0, 0.01)
            );
            Ok(model.fit_with(data, options)?.converged())
        }
        _ => Err(format!("no model for {case}").into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, method, case, csv] = &arguments[..] else {
        return Err("expected METHOD CASE CSV".into());
    };
    let method = [Method::Natural, Method::Amortized]
        .into_iter()
        .find(|known| known.to_string() == *method)
        .ok_or("expected Natural or Amortized")?;
    let (data, options) = (Data::from_csv(csv)?, Options::new().method(method).threads(1));
    println!("ready\t\t");
    for _request in std::io::stdin().lines() {
        let began = Instant::now();
        if !converges(case, &data, &options)? {
            return Err("the fit did not converge".into());
        }
        println!("{}", began.elapsed().as_secs_f64());
    }
    Ok(())
}
