//! What a service pays for a prediction.

use std::hint::black_box;

use sadr::{Data, Fit, sadr_model};

use crate::cases::{CRASHES, Crashes, CrashesRow};
use crate::gap::Measured;
use crate::selection::Selection;
use crate::table::{self, Required, Table};
use crate::{inputs, timing};

const MOST_NANOSECONDS: f64 = 300.0;

sadr_model! {
    Flight: air_time ~ GammaCv(mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + re(carrier), cv = s(ln(distance)));
}

pub fn run(_: &Selection) {
    let columns = [
        "case",
        "`predict_row`",
        "required",
        "`predict_each`, a row",
        "`predict` and its mean, a row",
        "saved size",
        "loading",
    ];
    let mut table = Table::new("Serving", &columns);
    table.row(CRASHES.name, |_| measure());
    table.print(
        "Each of the data's rows in turn. `predict_row` has one thread, and the tables all cores.",
    );
    let columns = [
        "case",
        "`predict_row`",
        "`explain`",
        "`predictive_row` and a tail",
        "the same, new group",
        "`novelties`",
        "`prepare`",
    ];
    let mut table = Table::new("One request", &columns);
    table.row("tutorial", |_| requests());
    table.print("Each of the tutorial's flights in turn, on one thread.");
}

fn seconds(work: &dyn Fn() -> sadr::Result<()>) -> Measured<f64> {
    timing::median(|| {
        let (result, seconds) = timing::timed(work);
        Ok(result.map(|()| seconds)?)
    })
}

fn requests() -> Measured<Vec<String>> {
    let data = Data::from_reader(&include_bytes!("../../examples/data/flights.csv")[..])?;
    let (fit, carriers) = (Flight.fit(&data)?, data.labels("carrier")?);
    let (distance, doy, times) =
        (data.numbers("distance")?, data.numbers("doy")?, data.numbers("air_time")?);
    let each = |work: &dyn Fn(FlightRow<'_>, f64) -> sadr::Result<f64>| {
        let row = |at: usize| FlightRow {
            distance: distance[at],
            doy: doy[at],
            carrier: carriers[at].as_deref().unwrap_or(""),
        };
        let all = || {
            (0..data.rows())
                .try_for_each(|at| black_box(work(black_box(row(at)), times[at])).map(drop))
        };
        seconds(&all).map(|own| format!("{} ns", table::digits(1e9 * own / data.rows() as f64)))
    };
    let bytes = fit.to_bytes();
    fit.prepare();
    Ok(vec![
        each(&|row, _| Ok(fit.predict_row(&row)?.mean()))?,
        each(&|row, _| Ok(fit.explain(&row)?.mu.baseline))?,
        each(&|row, y| Ok(fit.predictive_row(&row)?.survival(y)))?,
        each(&|row, y| Ok(fit.predictive_row(&FlightRow { carrier: "new", ..row })?.survival(y)))?,
        each(&|row, _| Ok(fit.novelties(&row).len() as f64))?,
        table::time(seconds(&|| Fit::<Flight>::from_bytes(&bytes).map(|own| own.prepare()))?),
    ])
}

fn measure() -> Measured<Vec<String>> {
    let data = inputs::data(&CRASHES)?;
    let bytes = Crashes.fit(&data)?.to_bytes();
    let fit = Fit::<Crashes>::from_bytes(&bytes)?;
    let [minute, dow, month, year, lat, lon] =
        ["minute", "dow", "month", "year", "lat", "lon"].map(|name| data.numbers(name));
    let (minute, dow, month, year, lat, lon) = (minute?, dow?, month?, year?, lat?, lon?);
    let row = |at: usize| CrashesRow {
        minute: minute[at],
        dow: dow[at],
        month: month[at],
        year: year[at],
        lat: lat[at],
        lon: lon[at],
    };
    let rows = Vec::from_iter((0..data.rows()).map(row));

    let each = |work| seconds(work).map(|seconds| 1e9 * seconds / rows.len() as f64);
    let (single, whole, full) = (
        || rows.iter().try_for_each(|row| black_box(fit.predict_row(black_box(row))).map(drop)),
        || black_box(fit.predict_each(&data, |law| law.mean())).map(drop),
        || black_box(fit.predict(&data)?.mean()).map(drop),
    );
    let (single, nanoseconds) = (each(&single)?, |time: f64| format!("{} ns", table::digits(time)));
    Ok(vec![
        nanoseconds(single),
        Required::AtMost(MOST_NANOSECONDS).judge(Some(single), " ns"),
        nanoseconds(each(&whole)?),
        nanoseconds(each(&full)?),
        format!("{} kB", bytes.len() / 1000),
        table::time(seconds(&|| Fit::<Crashes>::from_bytes(&bytes).map(drop))?),
    ])
}
