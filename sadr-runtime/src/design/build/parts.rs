//! The choice of the iterative path, and of the parts into which it puts the sparse terms.

use super::sparsity::Algebra;
use crate::design::{Crossing, Layout};
use crate::sorting::sort_by_key;

/// In multiplications. A fit takes some dozens of factors and inverses, and so about a minute at this
/// cost, which is that of 2,600 levels that are all linked.
const MOST_EXACT_COST: usize = 3_000_000_000;
/// Past that, the exact path is still taken unless the parts are this many times as cheap.
const LEAST_SAVING: usize = 10;
/// Two parts are joined if that adds no more than a solve by iteration costs, for each entry.
const MOST_COST_PER_ENTRY: usize = 100;

/// Cuts the crossings that fill in the factor, if `algebra` asks for that or the fill calls for it.
pub fn choose_path(layout: &mut Layout, algebra: Algebra) {
    let exact_cost = match algebra {
        _ if layout.crossings.is_empty() => return,
        Algebra::Dense | Algebra::Exact => return,
        Algebra::Iterative => None,
        Algebra::Structured => layout.pattern.factorisation_cost(),
    };
    if exact_cost.is_some_and(|cost| cost <= MOST_EXACT_COST) {
        return;
    }
    let Some((parts, cost)) = cheap_parts(layout) else { return };
    if exact_cost.is_none_or(|exact| exact / LEAST_SAVING > cost) {
        layout.crossings.iter_mut().for_each(|own| own.is_cut = !is_within(own, &parts));
        layout.apply_cuts();
    }
}

/// Each term's part, and the cost of factorising those. Crossings of few pairs are joined first, since
/// nested terms need each other most, and fill in nothing.
fn cheap_parts(layout: &Layout) -> Option<(Vec<usize>, usize)> {
    let (terms, mut crossings) = (&layout.terms, Vec::from_iter(&layout.crossings));
    let first_alike = |at: usize| {
        let is_alike =
            |&own: &usize| terms[own].is_sparse && terms[own].basis.shares_cells(&terms[at].basis);
        (0..at).find(is_alike).unwrap_or(at)
    };
    let cost_of =
        |parts: &[usize]| layout.sparse_pattern(&|own| is_within(own, parts)).factorisation_cost();
    let mut parts = Vec::from_iter((0..terms.len()).map(first_alike));
    let mut cost = cost_of(&parts)?;
    sort_by_key(&mut crossings, |own| own.len());
    for crossing in &crossings {
        let [a, b] = crossing.terms.map(|at| parts[at]);
        let joined = Vec::from_iter(parts.iter().map(|&own| if own == b { a } else { own }));
        if a != b
            && !crossings.iter().all(|own| is_within(own, &joined))
            && let Some(new) = cost_of(&joined)
            && new <= cost + MOST_COST_PER_ENTRY * layout.pattern.entries()
        {
            (parts, cost) = (joined, new);
        }
    }
    Some((parts, cost))
}

fn is_within(crossing: &Crossing, parts: &[usize]) -> bool {
    parts[crossing.terms[0]] == parts[crossing.terms[1]]
}
