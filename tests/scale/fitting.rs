//! A fit to a scan is the fit to the same rows in memory.

use std::convert::Infallible;
use std::fs;
use std::ops::ControlFlow;

use sadr::{Chunks, Scan, Warning, sadr_model};

use super::*;

/// A table's rows, so many at a time.
struct Slices<'a>(&'a Data, usize);

impl Chunks for Slices<'_> {
    type Error = sadr::Error;

    fn chunks(&self) -> sadr::Result<impl Iterator<Item = sadr::Result<Data>>> {
        let Self(data, size) = *self;
        let slice = move |first: usize| {
            data.select_rows(&Vec::from_iter(first..data.rows().min(first + size)))
        };
        Ok((0..data.rows()).step_by(size).map(slice))
    }
}

#[test]
fn sorted_files_of_several_pages_give_the_fit_in_memory() {
    let data = sorted(800_000);
    let folder = folder_of(&data, 3);
    let (held, scan) = (Wave.fit(&data).unwrap(), Data::scan(folder.path()).unwrap());
    let [alone, shared] =
        [1, 2].map(|threads| Wave.fit_with(&scan, &Options::new().threads(threads)).unwrap());
    assert!(alone.converged() && alone.rows() == data.rows());
    assert!(distance(&held, &alone, &data) < 1e-4 && (held.elbo() - alone.elbo()).abs() < 1e-3);
    assert_eq!(alone.elbo(), shared.elbo());
}

#[test]
fn every_kind_of_first_pass_agrees() {
    let model = sadr_model!(
        y ~ Normal(mu = gp(x, z, k = 12) + mrf(group) + ln_1p(w), sigma = s(z, k = 6, by = factor(kind)) + offset(x)),
        weights = w
    );
    let data = sorted(6000).with_neighbours("group", (0..12).map(|group| (group, group + 1)));
    let gaps = data.numbers("z").unwrap().into_iter().map(|z| (z > 0.01).then_some(z));
    let (holed, options) = (data.clone().with("z", gaps), Options::new().drop_missing(true));
    let held = model.fit_with(&holed, &options).unwrap();
    let streamed = model.fit_with(&Scan::new(Slices(&holed, 700)), &options).unwrap();
    assert!(streamed.converged() && distance(&held, &streamed, &data) < 1e-4);
    assert_eq!((streamed.rows(), streamed.warnings()), (held.rows(), held.warnings()));
    assert!(matches!(streamed.warnings(), [Warning::DroppedRows { .. }, ..]));
}

#[test]
fn mini_batches_of_sorted_rows_reach_the_posterior() {
    let data = sorted(30_000);
    let (natural, scan) = (Wave.fit(&data).unwrap(), Scan::new(Slices(&data, 7000)));
    for (method, limit) in
        [(Method::Amortized, 0.3), (Method::AmortizedBlock, 0.5), (Method::Dense, 0.5)]
    {
        // A hundred batches are fewer than the rows, so each pool is a sample.
        let fit = Wave.fit_with(&scan, &Options::new().method(method).batch_size(256)).unwrap();
        let distance = distance(&natural, &fit, &data);
        assert!(fit.converged() && distance < limit, "{method}: {distance}, {:?}", fit.warnings());
    }
}

#[test]
fn laplace_and_updates_take_a_scan() {
    let (data, more) = (sorted(900), sorted(500));
    let options = Options::new().method(Method::Laplace);
    let held = Wave.fit_with(&data, &options).unwrap();
    assert!(
        distance(&held, &Wave.fit_with(&Scan::new(Slices(&data, 200)), &options).unwrap(), &data)
            < 1e-4
    );
    let updated = held.update(&Scan::new(Slices(&more, 200))).unwrap();
    assert!(distance(&held.update(&more).unwrap(), &updated, &data) < 1e-4);

    let strange = more.with("kind", (0..500).map(|row| if row == 250 { "new" } else { "plain" }));
    assert_refused(
        held.update(&Scan::new(Slices(&strange, 200))),
        &["\"new\"", "row 51 of chunk 2"],
    );
}

#[test]
fn what_cannot_stream_says_so() {
    let data = sorted(600_000);
    let scan = Scan::new(Slices(&data, 100_000));
    assert_refused(Wave.fit_with(&scan, &Options::new().method(Method::Nuts)), &["Nuts", "scan"]);
    assert_refused(
        Wave.fit_with(&scan, &Options::new().preset(sadr::Preset::Simulation)),
        &["batch_size", "at most"],
    );
    assert_refused(
        Wave.fit(&scan.scratch_folder("no/such/folder")),
        &["no/such/folder", "scratch_folder"],
    );
}

#[test]
fn a_source_can_fail_or_be_empty() {
    struct Faulty;
    impl Chunks for Faulty {
        type Error = &'static str;
        fn chunks(&self) -> Result<impl Iterator<Item = Result<Data, Self::Error>>, Self::Error> {
            Ok([Ok(sorted(50)), Err("the line is down")].into_iter())
        }
    }
    struct Empty;
    impl Chunks for Empty {
        type Error = Infallible;
        fn chunks(&self) -> Result<impl Iterator<Item = Result<Data, Infallible>>, Infallible> {
            Ok([Ok(Data::new())].into_iter())
        }
    }
    assert_refused(Wave.fit(&Scan::new(Faulty)), &["chunk 2", "the line is down"]);
    assert_refused(Wave.fit(&Scan::new(Empty)), &["no rows"]);
}

#[test]
fn a_bad_value_is_placed_in_its_file() {
    let data = sorted(150_000);
    let y = data
        .numbers("y")
        .unwrap()
        .into_iter()
        .enumerate()
        .map(|(row, y)| if row == 145_000 { -1.0 } else { y.exp() });
    let folder = folder_of(&data.with("y", y), 2);
    let scan = Data::scan(folder.path()).unwrap();
    let fit = sadr_model!(y ~ Gamma(mu = x)).fit(&scan);
    assert_refused(fit, &["`y`, row 70001: -1", "line 70002 of", "part-1.csv"]);
    assert_refused(
        sadr_model!(y ~ Normal(mu = size)).fit(&scan),
        &["`size` is not in the data", "part-0.csv"],
    );
}

#[test]
fn a_file_that_changes_between_passes_is_named() {
    for (keeps, phrase) in [(false, "cut short"), (true, "changed")] {
        let folder = folder_of(&sorted(2000), 3);
        let path = folder.path().join("part-1.csv");
        let text = fs::read_to_string(&path).unwrap();
        let options = Options::new().on_step(move |_| {
            fs::write(&path, if keeps { text.repeat(2) } else { text[..500].to_owned() }).unwrap();
            ControlFlow::Continue(())
        });
        let scan = Data::scan(folder.path()).unwrap();
        assert_refused(Wave.fit_with(&scan, &options), &["part-1.csv", phrase]);
        assert_refused(Wave.fit(&scan), &["part-1.csv", phrase]);
    }
}

#[test]
fn predictions_stream_from_file_to_file() {
    let data = sorted(300);
    let (fit, folder) = (Wave.fit(&data).unwrap(), folder_of(&data, 3));
    let scan = Data::scan(folder.path()).unwrap();
    let means = |rows: &dyn sadr::Source<Wave>| fit.predict_each(rows, |law| law.mean()).unwrap();
    assert_eq!(means(&scan), means(&data));
    assert_eq!(means(&scan.to_data().unwrap()), means(&data));
    assert_eq!(fit.parameters(&scan).unwrap().sigma, fit.parameters(&data).unwrap().sigma);
    assert_eq!(fit.loo(&scan).unwrap().values(), fit.loo(&data).unwrap().values());

    let high = |rows: &Data| fit.predict(rows)?.quantile(0.9);
    let output = tempfile::NamedTempFile::new().unwrap();
    scan.map(|chunk| Ok(Data::new().with("high", high(&chunk)?))).write_csv(&output).unwrap();
    assert_eq!(Data::from_csv(&output).unwrap().numbers("high").unwrap(), high(&data).unwrap());

    let far = Data::scan(folder.path()).unwrap().map(|chunk| Ok(chunk.with("x", [1e9; 100])));
    assert_refused(fit.parameters(&far), &["cannot predict row 1", "line 2 of", "part-0.csv"]);
    assert_refused(
        far.map(|chunk| high(&chunk).map(|_| chunk)).to_data(),
        &["line 2 of", "part-0.csv"],
    );

    let strange =
        Data::scan(folder.path()).unwrap().map(|chunk| Ok(chunk.with("kind", ["new"; 100])));
    let failed = strange.map(|chunk| high(&chunk).map(|_| chunk)).write_csv(&output);
    assert_refused(failed, &["\"new\"", "line 2 of", "part-0.csv"]);
    assert_eq!(Data::from_csv(&output).unwrap().rows(), 300);
}
