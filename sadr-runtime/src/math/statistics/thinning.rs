//! A sample that needs no random numbers.

/// `count` of `rows` rows, one from each of that many equal stretches, at offsets that follow no
/// period which sorted data could share. The stretches before that of row `from` are left out.
pub fn spread_sample(rows: usize, count: usize, from: usize) -> impl Iterator<Item = usize> {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    let scaled = |at: usize, by: usize, of: usize| (at as u128 * by as u128 / of as u128) as usize;
    (scaled(from, count, rows)..count).map(move |at| {
        let (start, end) = (scaled(at, rows, count), scaled(at + 1, rows, count));
        start + ((at as f64 * GOLDEN).fract() * (end - start) as f64) as usize
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_sample_is_distinct_and_misses_no_phase_of_a_cycle() {
        let sample = Vec::from_iter(spread_sample(7000, 1000, 0));
        assert!(sample.windows(2).all(|pair| pair[0] < pair[1]) && sample[999] < 7000);
        assert!((0..7).all(|phase| sample.iter().filter(|&row| row % 7 == phase).count() > 130));
    }

    #[test]
    fn a_later_rank_misses_none_of_its_rows() {
        for from in 0..100 {
            let later =
                |start| Vec::from_iter(spread_sample(100, 7, start).filter(|&row| row >= from));
            assert_eq!(later(from), later(0));
        }
    }
}
