//! Fits beside other work, and where the system grants no threads.
#![cfg(feature = "parallel")]

use std::cell::Cell;
use std::ops::ControlFlow;
use std::process::Command;
use std::sync::Mutex;
use std::sync::mpsc::channel;
use std::time::Duration;
use std::{env, thread};

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use sadr::{Data, Method, Options, sadr_model};

use crate::assert_near;

sadr_model!(Line: y ~ Normal(mu = x));

/// y scatters around 2x.
fn line(rows: u32) -> Data {
    let x = Vec::from_iter((0..rows).map(|row| f64::from(row) / f64::from(rows)));
    Data::new().with("y", x.iter().map(|x| 2.0 * x + (1e5 * x).sin())).with("x", x)
}

#[test]
fn a_worker_finishes_one_fit_before_it_starts_another() {
    thread_local!(static IS_FITTING: Cell<bool> = const { Cell::new(false) });
    let (data, pool) = (line(20_000), ThreadPoolBuilder::new().num_threads(4).build().unwrap());
    let alone = Line.fit_with(&data, &Options::new().threads(1)).unwrap().elbo();
    for options in [Options::new(), Options::new().threads(2), Options::new().threads(4)] {
        let fit = |_| {
            assert!(!IS_FITTING.replace(true), "a second fit has started on this worker");
            assert_eq!(Line.fit_with(&data, &options).unwrap().elbo(), alone);
            IS_FITTING.set(false);
        };
        pool.install(|| (0..24).into_par_iter().with_max_len(1).for_each(fit));
    }
}

#[cfg(feature = "nuts")]
#[test]
fn a_sampler_leaves_the_pool_to_predictions() {
    /// Only a failing test waits this long.
    const PATIENCE: Duration = Duration::from_secs(120);
    let (fit, many) = (Line.fit(&line(100)).unwrap(), line(50_000));
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let ((started, has_started), (predicted, has_predicted)) = (channel(), channel::<()>());
    let has_predicted = Mutex::new(has_predicted);
    // The first chain to report stands still, and the others wait for it.
    let options = Options::new().method(Method::Nuts).on_step(move |_| {
        let _ = started.send(());
        let outcome = has_predicted.lock().unwrap().recv_timeout(PATIENCE);
        assert_eq!(outcome, Err(std::sync::mpsc::RecvTimeoutError::Disconnected));
        ControlFlow::Break(())
    });
    thread::scope(|scope| {
        scope.spawn(|| pool.install(|| Line.fit_with(&line(100), &options).unwrap()));
        has_started.recv().unwrap();
        let means = pool.install(|| fit.predict_each(&many, |law| law.mean())).unwrap();
        assert_eq!(means.len(), 50_000);
        drop(predicted);
    });
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn without_threads_everything_runs_on_the_callers() {
    // No thread can have such a stack.
    const STACK: (&str, &str) = ("RUST_MIN_STACK", "1000000000000000000");
    if env::var(STACK.0).as_deref() != Ok(STACK.1) {
        let name = "threads::without_threads_everything_runs_on_the_callers";
        let mut again = Command::new(env::current_exe().unwrap());
        let again = again.args([name, "--exact", "--test-threads=1"]).env(STACK.0, STACK.1);
        let output = again.output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
        return;
    }
    assert!(thread::Builder::new().spawn(|| ()).is_err());
    let (data, at) = (line(10_000), Data::new().with("x", vec![0.5; 20_000]));
    let mut all = vec![Options::new(), Options::new().threads(3)];
    all.extend(cfg!(feature = "amortized").then(|| Options::new().method(Method::Amortized)));
    for options in all {
        let fit = Line.fit_with(&data, &options).unwrap();
        assert_near(fit.predict(&at).unwrap().mean().unwrap()[19_999], 1.0, 0.05);
    }
}
