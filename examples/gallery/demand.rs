//! Victoria's demand for electricity, forecast for the next 24 hours from the last four weeks.
//!
//! The forecasts are given the temperatures that came, so they hold none of a weather forecast's error.

use std::path::Path;

use sadr::{Data, Fit, Model, Options, Result, sadr_model};

sadr_model! {
    Plain: Demand ~ LogNormal(
        mu = factor(WorkDay) + cc(hour, k = 24, period = (0, 24), by = WorkDay) + s(Temperature, k = 10),
    );
    /// What the calendar and the weather leave unexplained lasts for days.
    Series: Demand ~ LogNormal(
        mu = factor(WorkDay) + cc(hour, k = 24, period = (0, 24), by = WorkDay) + s(Temperature, k = 10)
            + ar1(t),
    );
}

const WINDOW: usize = 28 * 24;
const HORIZON: usize = 24;

/// Means over all forecasts, and the number of fits that did not converge.
#[derive(Default)]
struct Backtest {
    coverage: f64,
    width: f64,
    score: f64,
    unconverged: usize,
}

pub fn analyse(folder: &Path) -> Result<()> {
    report(folder, 3).map(drop)
}

/// The backtest has an origin every so many `days`. Returns that of `Plain` and of `Series`.
fn report(folder: &Path, days: usize) -> Result<[Backtest; 2]> {
    let all = super::read(folder, "elecdemand")?;
    let hourly = all.filter(all.numbers("hour")?.iter().map(|hour| hour.fract() == 0.0))?;
    let hours = hourly.rows();
    let data = hourly.with("t", 0..hours);
    println!("{}\n", Series.fit(&around(&data, hours - HORIZON)?.0)?.summary());

    // The extra hour moves the origin through the day.
    let origins = Vec::from_iter((WINDOW..=hours - HORIZON).step_by(24 * days + 1));
    println!("90 % intervals from {} origins", origins.len());
    println!("model    coverage   width in GW   log score   unconverged");
    let results = [backtest(Plain, &data, &origins)?, backtest(Series, &data, &origins)?];
    for (name, Backtest { coverage, width, score, unconverged }) in
        ["plain", "ar1"].iter().zip(&results)
    {
        println!("{name:7}{:8.1} %{width:14.2}{score:12.3}{unconverged:14}", 100.0 * coverage);
    }
    Ok(results)
}

/// The rows to fit, which all precede the `origin`, and those to forecast.
fn around(data: &Data, origin: usize) -> Result<(Data, Data)> {
    let rows = |from, to| data.select_rows(&Vec::from_iter(from..to));
    Ok((rows(origin - WINDOW, origin)?, rows(origin, origin + HORIZON)?))
}

fn backtest<M: Model>(_: M, data: &Data, origins: &[usize]) -> Result<Backtest> {
    let (mut result, count) = (Backtest::default(), (origins.len() * HORIZON) as f64);
    for &origin in origins {
        let (past, future) = around(data, origin)?;
        let fit = Fit::<M>::new(&past, &Options::new().progress_bar(false))?;
        let (forecast, demand) = (fit.predict(&future)?, future.numbers("Demand")?);
        let (lower, upper) = (forecast.quantile(0.05)?, forecast.quantile(0.95)?);
        for at in 0..HORIZON {
            result.coverage += f64::from((lower[at]..=upper[at]).contains(&demand[at])) / count;
            result.width += (upper[at] - lower[at]) / count;
        }
        result.score += fit.log_score(&future)?.total() / count;
        result.unconverged += usize::from(!fit.converged());
    }
    Ok(result)
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn forecasts_cover_as_often_as_they_say_and_gain_from_the_series() {
    // Fewer origins keep it short.
    let [plain, series] = report(&crate::comparison::folder(), 13).unwrap();
    assert!((0.85..=0.95).contains(&series.coverage));
    assert!(series.score > plain.score && series.unconverged == 0);
}
