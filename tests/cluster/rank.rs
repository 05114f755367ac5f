//! What one rank does. The last rank is the one that misbehaves.

use std::fs;
use std::ops::ControlFlow;

use sadr::{Cluster, Data, Fit, Method, Options, Result};

use crate::rows::{Slopes, Wave};

pub const ROLE: &str = "SADR_TEST_ROLE";

/// Two windows of steps, each with a pool of its own.
pub fn trained() -> Options {
    Options::new().method(Method::Amortized).batch_size(4).max_steps(110)
}

/// Leaves its fit or its error in a file.
pub fn play(role: &str) {
    let cluster = Cluster::join().unwrap();
    assert!(Cluster::join().is_err());
    let (rank, is_last) = (cluster.rank(), cluster.rank() + 1 == cluster.size());
    let outcome = match role {
        "leaves" if is_last => Err("it has left".to_owned()),
        "sparse" => {
            let scan =
                Data::scan("data").and_then(|scan| scan.share(rank, cluster.size())).unwrap();
            Ok(Slopes.fit_with(&scan, &Options::new().cluster(&cluster)).unwrap().to_bytes())
        }
        _ => fit(role, is_last, &cluster)
            .map(|fit| fit.to_bytes())
            .map_err(|error| error.to_string()),
    };
    match outcome {
        Ok(bytes) => fs::write(format!("{rank}.sadr"), bytes).unwrap(),
        Err(error) => {
            eprintln!("rank {rank}: {error}");
            fs::write(format!("{rank}.error"), error).unwrap();
        }
    }
}

fn fit(role: &str, is_last: bool, cluster: &Cluster) -> Result<Fit<Wave>> {
    let scan = Data::scan(if role == "misses its files" && is_last { "absent" } else { "data" });
    let scan = if role == "leaves" { scan } else { cluster.agree(scan) }?
        .share(cluster.rank(), cluster.size())?;
    let at_third_step = |act: fn() -> ControlFlow<()>| {
        Options::new().on_step(move |step| {
            if is_last && step.step == 3 { act() } else { ControlFlow::Continue(()) }
        })
    };
    let options = match role {
        "trained" => trained(),
        "differs" => Options::new().seed(is_last.into()),
        "cancels" => at_third_step(|| ControlFlow::Break(())),
        "truncates" => at_third_step(|| {
            fs::write("data/part-2.csv", "y\n").unwrap();
            ControlFlow::Continue(())
        }),
        "dies" => at_third_step(|| std::process::abort()).checkpoint("checkpoint"),
        "resumes" => Options::new().checkpoint("checkpoint"),
        _ => Options::new(),
    };
    let options = options.cluster(cluster);
    if role == "table" {
        let own = Vec::from_iter((cluster.rank()..crate::ROWS).step_by(cluster.size()));
        return Wave.fit_with(&crate::sorted(crate::ROWS).select_rows(&own)?, &options);
    }
    let fit = Wave.fit_with(&scan, &options)?;
    assert_eq!(fit.trace()[0].resumed, role == "resumes");
    Ok(fit)
}
