//! What a service pays for a prediction.

use std::hint::black_box;

use sadr::Fit;

use crate::cases::{CRASHES, Crashes, CrashesRow};
use crate::gap::Measured;
use crate::selection::Selection;
use crate::table::{self, Required, Table};
use crate::{inputs, timing};

const MOST_NANOSECONDS: f64 = 300.0;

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

    let seconds = |work: &dyn Fn() -> sadr::Result<()>| {
        timing::median(|| {
            let (result, seconds) = timing::timed(work);
            Ok(result.map(|()| seconds)?)
        })
    };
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
