//! A saved fit, edited and then given a true length and checksum, is refused or can be used.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use sadr::{Data, Fit, sadr_model};

sadr_model! {
    Assorted: y ~ Normal(
        mu = s(x, k = 4) + mrf(g) + gp(x, z, k = 4) + ti(x, cc(z, period = (0, 1)), k = 4) + re(many),
        sigma = factor(g) + ridge(x, z),
    );
}

/// Where the length and the body start; see docs/format.md.
const LENGTH: usize = 12;
const BODY: usize = 20;

fn rows(count: u32) -> Data {
    let wave = |step: f64| (0..count).map(move |row| (step * f64::from(row)).fract());
    Data::new()
        .with("y", wave(0.318_31))
        .with("x", wave(0.618_03))
        .with("z", wave(0.414_21))
        .with("g", (0..count).map(|row| row % 3))
        .with("many", (0..count).map(|row| row % 49))
        .with_neighbours("g", [(0, 1), (1, 2)])
}

static SOUND: LazyLock<Vec<u8>> = LazyLock::new(|| Assorted.fit(&rows(150)).unwrap().to_bytes());

fuzz_target!(|edits: Vec<(u16, u8, u8)>| {
    let mut bytes = SOUND[..SOUND.len() - 4].to_vec();
    for (at, kind, byte) in edits.into_iter().take(16) {
        let at = BODY + usize::from(at) % (bytes.len() - BODY);
        match kind {
            0 => bytes.insert(at, byte),
            1 => drop(bytes.remove(at)),
            _ => bytes[at] = byte,
        }
    }
    let length = (bytes.len() - BODY) as u64;
    bytes[LENGTH..BODY].copy_from_slice(&length.to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());

    if let Ok(fit) = Fit::<Assorted>::from_bytes(&bytes) {
        let _ = (fit.summary().to_string(), fit.draws(1, 1));
        let means = fit.predict(&rows(1)).and_then(|predicted| predicted.mean());
        assert!(means.iter().flatten().all(|mean| mean.is_finite()));
    }
});
