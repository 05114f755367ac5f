//! Random numbers that do not depend on the order in which work is done.

use rand::SeedableRng;
use rand::rngs::StdRng;

/// A generator for each seed and place, independent of those of all others.
pub fn stream(seed: u64, place: [u64; 3]) -> StdRng {
    let mut key = [0; 32];
    for (bytes, word) in key.as_chunks_mut().0.iter_mut().zip([seed].into_iter().chain(place)) {
        *bytes = word.to_le_bytes();
    }
    StdRng::from_seed(key)
}

/// A place for a name: its FNV-1a hash, which unlike the standard library's never changes.
pub fn place_of(name: &str) -> u64 {
    let absorb = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    name.bytes().fold(0xcbf2_9ce4_8422_2325, absorb)
}
