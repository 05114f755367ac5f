//! Prediction at the posterior mean, for one row and for a table.

use sadr::Fit;

use super::fixtures::{Assorted, AssortedRow, assorted_rows, bytes};
use super::*;

#[test]
fn one_row_takes_no_allocation_under_any_kind_of_term() {
    let fit = Fit::<Assorted>::from_bytes(&bytes("assorted")).unwrap();
    let mut median = 0.0;
    let row = AssortedRow { z: 0.4, group: "3", x: 0.7, many: "12.0", kind: "raised", half: "1" };
    let counted = allocation_counter::measure(|| {
        median = fit.predict_row(&row).unwrap().quantile(0.5).unwrap()
    });
    assert_eq!(counted.count_total, 0);
    let table = assorted_rows()
        .select_rows(&[0])
        .unwrap()
        .with("z", [0.4])
        .with("group", [3])
        .with("x", [0.7]);
    assert!((fit.predictors(&table.with("many", [12])).unwrap().mu[0].mean - median).abs() < 1e-12);
}

#[test]
fn a_table_gives_its_rows_in_order_in_the_memory_of_its_results() {
    const ROWS: usize = 200_000;
    let (fit, data) = (Straight.fit(&simulate(100, 1)).unwrap(), simulate(ROWS, 2));
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let counted = one_thread.install(|| {
        allocation_counter::measure(|| drop(fit.predict_each(&data, |law| law.mean())))
    });
    assert!((counted.bytes_max as usize) < 10 * ROWS, "{counted:?}");

    let (means, mut x) =
        (fit.predict_each(&data, |law| law.mean()).unwrap(), data.numbers("x").unwrap());
    assert!(x.iter().zip(means).all(|(&x, mean)| {
        (fit.predict_row(&StraightRow { x }).unwrap().mean() - mean).abs() < 1e-12
    }));
    (x[70_000], x[150_000]) = (f64::MAX, f64::MAX);
    let error = fit.predict_each(&data.with("x", x), |law| law.mean()).unwrap_err().to_string();
    assert!(error.starts_with("cannot predict row 70001"), "{error}");
}
