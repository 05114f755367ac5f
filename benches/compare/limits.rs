//! How near the crashes fit is to the limits that arithmetic and memory traffic set.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;
use std::{array, iter};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use sadr::{Data, Options};

use crate::cases::CRASHES;
use crate::gap::Measured;
use crate::selection::Selection;
use crate::table::{self, Table};
use crate::{inputs, timing};

/// A row of X has the intercept, `year`, four for each of five cubic splines, and 4 × 4 for `ti`.
const NON_ZEROS: usize = 1 + 1 + 5 * 4 + 4 * 4;
/// Xβ and Xᵀg take one multiply-add for each non-zero. The row's variance xᵀΣx and its share of
/// XᵀWX are symmetric, so each takes one for each unordered pair: 2 × 38 + 2 × 741 = 1,558. This
/// leaves out the bases and the likelihood, and also any saving from rows that share values.
const MULTIPLY_ADDS_PER_ROW: usize = 2 * NON_ZEROS + 2 * (NON_ZEROS * (NON_ZEROS + 1) / 2);
/// The response and six covariates, from which the bases can be evaluated afresh.
const BYTES_PER_ROW: usize = 7 * size_of::<f64>();

/// Independent sums: enough to hide an instruction's latency, and few enough to stay in registers.
const CHAINS: usize = 12;
/// Far more than a processor's cache.
const BUFFER_BYTES: usize = 1 << 30;

pub fn run(selection: &Selection) {
    if !selection.includes(&CRASHES) {
        return;
    }
    let columns =
        ["limit", "peak rate", "a row needs", "one pass", "fit", "steps", "fit in passes"];
    let mut table = Table::new("Limits on crashes", &columns);
    let fit = inputs::data(&CRASHES).and_then(|data| Cost::of(&data));
    let limits: [(_, _, _, fn() -> f64); 2] = [
        ("arithmetic", "multiply-adds", MULTIPLY_ADDS_PER_ROW, multiply_adds_per_second),
        ("memory", "bytes", BYTES_PER_ROW, bytes_per_second),
    ];
    for (name, unit, per_row, peak_rate) in limits {
        table.row(name, |_| {
            let (Cost { rows, steps, seconds }, rate) = (fit.clone()?, peak_rate());
            let pass = (rows * per_row) as f64 / rate;
            Ok(vec![
                format!("{} × 10⁹ {unit}/s", table::digits(rate / 1e9)),
                format!("{per_row} {unit}"),
                table::time(pass),
                table::time(seconds),
                steps.to_string(),
                table::digits(seconds / pass),
            ])
        });
    }
    table.print(
        "One thread. A pass forms Xβ, Xᵀg, each row's variance and XᵀWX, row by row at the peak \
         rate. The fit's time includes its set-up and its start on a sample, which are not steps.",
    );
}

#[derive(Clone, Copy)]
struct Cost {
    rows: usize,
    steps: usize,
    seconds: f64,
}

impl Cost {
    fn of(data: &Data) -> Measured<Self> {
        let options = Options::new().threads(1);
        let seconds = timing::median(|| timing::fit_seconds(&CRASHES, data, &options))?;
        let steps = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&steps);
        let counting = options.on_step(move |progress| {
            counter.store(progress.step, Ordering::Relaxed);
            ControlFlow::Continue(())
        });
        timing::converged_fit(&CRASHES, data, &counting)?;
        Ok(Self { rows: data.rows(), steps: steps.load(Ordering::Relaxed), seconds })
    }
}

/// The best of a second's short runs, as a limit is what the machine can do undisturbed.
fn peak_rate(mut work: impl FnMut() -> usize) -> f64 {
    let began = Instant::now();
    let runs = iter::from_fn(|| (began.elapsed().as_secs() < 1).then(|| timing::timed(&mut work)));
    runs.map(|(count, seconds)| count as f64 / seconds).fold(0.0, f64::max)
}

fn multiply_adds_per_second() -> f64 {
    peak_rate(|| dispatch!(Level::new(), simd => multiply_add(simd)))
}

fn bytes_per_second() -> f64 {
    // Not zeros, which the system could serve from one page.
    let buffer = vec![1.0; BUFFER_BYTES / size_of::<f64>()];
    peak_rate(|| dispatch!(Level::new(), simd => sum(simd, black_box(&buffer))))
}

/// Works in registers on the widest vectors, and returns the number of multiply-adds.
#[inline(always)]
fn multiply_add<S: Simd>(simd: S) -> usize {
    const ROUNDS: usize = 500_000;
    let splat = |value: f64| S::f64s::splat(simd, black_box(value));
    let (factor, addend) = (splat(0.5), splat(1.0));
    let mut chains: [_; CHAINS] = array::from_fn(|chain| splat(chain as f64));
    for _ in 0..ROUNDS {
        for chain in &mut chains {
            *chain = chain.mul_add(factor, addend);
        }
    }
    black_box(chains);
    ROUNDS * CHAINS * S::f64s::LEN
}

/// Returns the number of bytes read.
#[inline(always)]
fn sum<S: Simd>(simd: S, buffer: &[f64]) -> usize {
    let mut chains = [S::f64s::splat(simd, 0.0); CHAINS];
    let blocks = buffer.chunks_exact(CHAINS * S::f64s::LEN);
    let bytes = size_of_val(buffer) - size_of_val(blocks.remainder());
    for block in blocks {
        for (chain, values) in chains.iter_mut().zip(block.chunks_exact(S::f64s::LEN)) {
            *chain += S::f64s::from_slice(simd, values);
        }
    }
    black_box(chains);
    bytes
}
