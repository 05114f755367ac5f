//! The memory that draws take.

use super::*;

#[test]
fn draws_of_many_levels_keep_within_their_cap() {
    const LEVELS: usize = 5000;
    let (rows, mut noise) = (2 * LEVELS, Noise::new(1));
    let (x, u, e) = (noise.uniform(rows), noise.normal(LEVELS), noise.normal(rows));
    let data = Data::new().with("y", column(rows, |row| x[row] + u[row / 2] + e[row]));
    let data = data.with("x", x).with("g", (0..rows).map(|row| row / 2));
    let fit = sadr_model!(y ~ Normal(mu = s(x, k = 6) + re(g))).fit(&data).unwrap();

    // The counter sees only its own thread.
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let peak = |count: usize| {
        let measure = || allocation_counter::measure(|| drop(fit.draws(count, 1).unwrap()));
        one_thread.install(measure).bytes_max as f64
    };
    let (small, large) = (peak(250), peak(500));
    let most = number_after(&fit.draws(usize::MAX, 1).unwrap_err().to_string(), "from 1 to ");
    let at_most = large + (large - small) / 250.0 * (most - 500.0);
    assert!((0.95..=1.0).contains(&(at_most / 2.0_f64.powi(31))), "{at_most} bytes");

    // However they are batched, they are the first of one sequence.
    let [few, many] = [3, 250].map(|count| fit.draws(count, 1).unwrap());
    assert!((many.coefficients().rows(0, 3) - few.coefficients()).amax() < 1e-12);
    assert_ne!(many.coefficients().row(0), many.coefficients().row(125));
}
