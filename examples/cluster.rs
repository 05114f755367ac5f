//! One fit to a folder of flights, shared among the ranks of an MPI job.
//!
//! ```sh
//! cargo build --release --features mpi --example cluster
//! mpirun -n 2 target/release/examples/cluster [FOLDER [CHECKPOINT]]
//! ```
//!
//! The folder's files have the columns of `examples/data/flights.csv`. Without one, that file is
//! fitted, and only one rank has rows.

use std::env;

use sadr::{Cluster, Data, Options, Result, sadr_model};

sadr_model! {
    /// Minutes in the air.
    AirTime: air_time ~ Gamma(mu = s(distance) + re(carrier), sigma2 = s(distance));
}

fn main() -> Result<()> {
    let cluster = Cluster::join()?;
    let mut arguments = env::args_os().skip(1);
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/flights.csv");
    let all = Data::scan(arguments.next().unwrap_or(sample.into()));
    let own = cluster.agree(all.and_then(|all| all.share(cluster.rank(), cluster.size())))?;

    let mut options = Options::new().cluster(&cluster);
    if let Some(checkpoint) = arguments.next() {
        options = options.checkpoint(checkpoint);
    }
    let fit = AirTime.fit_with(&own, &options)?;

    println!(
        "rank {} read {} of the files; ELBO {:.3}",
        cluster.rank(),
        own.files().len(),
        fit.elbo()
    );
    if cluster.rank() == 0 {
        println!("{}", fit.summary());
    }
    Ok(())
}
