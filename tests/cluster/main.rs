//! Fits on 1, 2 and 4 ranks of Open MPI, which talk through shared memory and loopback alone.
//!
//! `mpirun` starts this same program as each rank, so it has no test harness.

mod job;
mod mpirun;
mod rank;
#[path = "../scale/rows.rs"]
mod rows;

use job::Job;
use rows::{Slopes, Wave, distance, sorted};
use sadr::Options;

const ROWS: usize = 900;

fn main() {
    if let Some(role) = std::env::var_os(rank::ROLE) {
        return rank::play(&role.to_string_lossy());
    }
    let tests: [(&str, fn()); 5] = [
        ("all ranks end with the fit of one process", all_ranks_end_with_the_fit_of_one_process),
        ("mini-batches are drawn from all ranks", mini_batches_are_drawn_from_all_ranks),
        ("a fault on one rank ends all", a_fault_on_one_rank_ends_all),
        ("one rank can cancel for all", one_rank_can_cancel_for_all),
        ("a killed job resumes", a_killed_job_resumes),
    ];
    for (name, test) in tests {
        test();
        println!("test {name} ... ok");
    }
}

/// With three files and sorted rows, a fourth rank has none, and most levels are on one rank only.
fn all_ranks_end_with_the_fit_of_one_process() {
    let data = sorted(ROWS);
    let alone = Wave.fit(&data).unwrap();
    for (role, ranks) in [("scan", 1), ("scan", 2), ("scan", 4), ("table", 2)] {
        let fits = Job::new(&data).run(role, ranks).fits();
        assert!(
            fits.iter()
                .all(|fit| fit.converged() && fit.rows() == ROWS && fit.elbo() == fits[0].elbo())
        );
        assert!(fits.iter().all(|fit| distance(&alone, fit, &data) < 1e-4), "{role} on {ranks}");
    }
    let (alone, fits) = (Slopes.fit(&data).unwrap(), Job::new(&data).run("sparse", 4).fits_of());
    assert!(fits.iter().all(|fit| fit.converged() && distance(&alone, fit, &data) < 1e-3));
}

fn mini_batches_are_drawn_from_all_ranks() {
    let (data, job) = (sorted(ROWS), Job::new(&sorted(ROWS)));
    let alone = Wave.fit_with(&sadr::Data::scan(job.data()).unwrap(), &rank::trained()).unwrap();
    assert!(job.run("trained", 4).fits().iter().all(|fit| distance(&alone, fit, &data) < 0.01));
}

fn a_fault_on_one_rank_ends_all() {
    let data = sorted(ROWS);
    let y = data.labels("y").unwrap().into_iter().enumerate();
    let spoilt = data
        .clone()
        .with("y", y.map(|(row, y)| if row == ROWS - 2 { Some("oops".into()) } else { y }));
    for (rows, role, ranks, phrase) in [
        (&spoilt, "scan", 4, "\"oops\" is not a number"),
        (&spoilt, "scan", 2, "part-2.csv"),
        (&data, "truncates", 2, "part-2.csv: it has been cut short"),
        (&data, "misses its files", 2, "cannot read absent"),
        (&data, "differs", 2, "same model and options"),
        (&data, "leaves", 4, "has left"),
    ] {
        let errors = Job::new(rows).run(role, ranks).errors();
        assert!(errors.iter().all(|error| error.contains(phrase)), "{role}: {errors:?}");
    }
}

fn one_rank_can_cancel_for_all() {
    let fits = Job::new(&sorted(ROWS)).run("cancels", 2).fits();
    assert!(fits.iter().all(|fit| fit.warnings()[0] == sadr::Warning::Cancelled));
}

fn a_killed_job_resumes() {
    let (data, job) = (sorted(ROWS), Job::new(&sorted(ROWS)));
    assert!(!job.run("dies", 2).has_succeeded);
    let resumed = job.run("resumes", 4).fits();
    let alone = Wave.fit_with(&data, &Options::new()).unwrap();
    assert!(resumed.iter().all(|fit| fit.converged() && distance(&alone, fit, &data) < 1e-4));
}
