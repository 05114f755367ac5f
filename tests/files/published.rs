//! Real files that cannot be distributed; `../reference/fixtures/README.md` says how to run these.

use std::path::PathBuf;

use sadr::{Data, Result};

fn shared(file: &str) -> Result<Data> {
    let folder = std::env::var_os("SADR_SHARED").expect("set SADR_SHARED to the folder of data/");
    Data::from_csv(PathBuf::from(folder).join("data").join(file))
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn the_citys_export_is_read_as_published() -> Result<()> {
    let data = shared("crashes_raw.csv")?;
    assert_eq!((data.rows(), data.names().len()), (1876, 29));
    assert_eq!(data.minute_of_day("crash time")?[..2], [1397.0, 510.0]);
    let sundays = data.weekday("CRASH DATE")?.into_iter().filter(|&day| day == 6.0);
    assert_eq!(sundays.count(), 249 + 201);
    assert_eq!(data.filter(data.numbers("LATITUDE")?.iter().map(|&lat| lat > 0.0))?.rows(), 1742);
    assert!(data.names().all(|name| data.labels(name).is_ok()));
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn a_gzipped_file_is_read_as_it_is() -> Result<()> {
    assert_eq!(shared("flights.csv.gz")?.rows(), 336_776);
    Ok(())
}
