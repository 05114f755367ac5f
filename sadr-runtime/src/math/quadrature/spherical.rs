//! 288 points on the sphere in 16 dimensions whose average is exact for polynomials of degree 5.
//!
//! They are nine mutually unbiased bases and their negatives: the axes, and eight of signs from a
//! Kerdock set (Calderbank, Cameron, Kantor and Seidel 1997).

use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::math::stream;

pub const DIMENSION: usize = 16;

/// The pairs of four bits. A quadratic form in these bits has a bit of its own for each pair.
const PAIRS: [usize; 6] = [0b0011, 0b0101, 0b1001, 0b0110, 0b1010, 0b1100];

/// Eight quadratic forms of which every two differ by one of full rank.
const KERDOCK_SET: [usize; 8] =
    [0b000000, 0b001100, 0b010110, 0b011011, 0b100111, 0b101001, 0b110101, 0b111010];

/// One of each two opposite points, in columns. Each `turn` rotates them in its own way, so that
/// they line up neither with the axes nor with another turn's.
pub fn half_design(turn: usize) -> DMatrix<f64> {
    let points = DMatrix::from_fn(DIMENSION, DIMENSION * (KERDOCK_SET.len() + 1), |bits, point| {
        let (basis, vector) = (point / DIMENSION, point % DIMENSION);
        let Some(form) = KERDOCK_SET.get(basis) else { return f64::from(bits == vector) };
        let counts = |&pair: &usize| form >> pair & 1 == 1 && bits & PAIRS[pair] == PAIRS[pair];
        let flips = (0..PAIRS.len()).filter(counts).count() + (bits & vector).count_ones() as usize;
        if flips.is_multiple_of(2) { 0.25 } else { -0.25 }
    });
    let mut rng = stream(0, [turn as u64, 0, 0]);
    let random = DMatrix::<f64>::from_fn(DIMENSION, DIMENSION, |_, _| rng.sample(StandardNormal));
    random.qr().q() * points
}
