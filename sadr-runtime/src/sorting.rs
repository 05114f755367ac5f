//! Stable sorts for short lists, and for long ones that are sorted once.
//!
//! The standard library compiles its sort anew for every comparison, at thousands of lines each. These
//! share one copy, and take about twice as long to run.

use std::cmp::Ordering;

pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (at, other) in swaps(items.len(), &|a, b| compare(&items[a], &items[b])) {
        items.swap(at, other);
    }
}

pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

pub fn sort_by_number<T>(items: &mut [T], number: impl Fn(&T) -> f64) {
    sort_by(items, |a, b| number(a).total_cmp(&number(b)));
}

/// Turns a float's bits into a whole number, so that the order of `total_cmp` is kept, and back again.
#[inline(always)]
pub fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// In the order of `total_cmp`. Whole numbers in the same order sort faster.
pub fn sort_numbers(numbers: &mut [f64]) {
    let mut keys = Vec::from_iter(numbers.iter().map(|own| flip(own.to_bits().cast_signed())));
    keys.sort_unstable();
    for (number, key) in numbers.iter_mut().zip(keys) {
        *number = f64::from_bits(flip(key).cast_unsigned());
    }
}

/// The swaps that sort `count` items, which `compare` knows by their places before any swap.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources = Vec::from_iter(0..count);
    sources.sort_by(|&a, &b| compare(a, b));
    let mut swaps = Vec::new();
    // Each cycle of the permutation is followed once, and marked as done on the way.
    for start in 0..count {
        let mut at = start;
        while sources[at] != start && sources[at] != at {
            let source = std::mem::replace(&mut sources[at], at);
            swaps.push((at, source));
            at = source;
        }
        sources[at] = at;
    }
    swaps
}

/// Sorts pairs into a list for each first member, which is below `size`. Returns where each list
/// starts, and the lists, which ascend without repeats.
pub fn compress(
    size: usize,
    pairs: impl Iterator<Item = (u32, u32)> + Clone,
) -> (Vec<usize>, Vec<u32>) {
    let mut ends = vec![0; size + 1];
    pairs.clone().for_each(|(first, _)| ends[first as usize + 1] += 1);
    (0..size).for_each(|at| ends[at + 1] += ends[at]);
    let mut members = vec![0; ends[size]];
    pairs.for_each(|(first, second)| {
        members[ends[first as usize]] = second;
        ends[first as usize] += 1;
    });

    let (mut starts, mut from, mut kept) = (vec![0], 0, 0);
    for &end in &ends[..size] {
        members[from..end].sort_unstable();
        for at in from..end {
            if at == from || members[at] != members[kept - 1] {
                members[kept] = members[at];
                kept += 1;
            }
        }
        starts.push(kept);
        from = end;
    }
    members.truncate(kept);
    members.shrink_to_fit();
    (starts, members)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        for count in 0..60_u64 {
            let mut items = Vec::from_iter((0..count).map(|at| (at * at * 7919 % 23, at)));
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            sort_by_key(&mut items, |item| item.0);
            assert_eq!(items, expected);
        }
    }

    #[test]
    fn numbers_come_in_their_total_order() {
        let mut numbers = [2.0, -0.0, f64::NAN, -1e-310, 0.0, f64::NEG_INFINITY, -3.0, 1e300, -2.0];
        let mut expected = numbers;
        expected.sort_by(f64::total_cmp);
        sort_numbers(&mut numbers);
        assert_eq!(numbers.map(f64::to_bits), expected.map(f64::to_bits));
    }
}
