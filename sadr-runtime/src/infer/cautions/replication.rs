//! Recognises a random intercept that cannot be told from the family's own noise.

use crate::design::PlacedTerm;
use crate::family::Domain;
use crate::infer::Warning;
use crate::infer::about;
use crate::posterior::Problem;

/// So many degrees of freedom within groups give the noise's sd to about 15 %.
const ENOUGH_REPLICATES: usize = 20;

/// Only rows that share a group tell the two variances apart. `rows` counts those of every batch.
/// A fit can be stuck between the two even with somewhat more of them.
pub fn single_row_groups(problem: &Problem<'_>, rows: usize, is_stuck: bool) -> Vec<Warning> {
    // The gaps between classes are positive too, but are no spread.
    let has_classes = !problem.responses.spec().classes.is_empty();
    let mut others = problem.likelihood.kernel().parameters().iter().skip(1);
    let Some(spread) = others.find(|own| own.domain == Domain::Positive && !has_classes) else {
        return Vec::new();
    };
    let lacks_replicates = |term: &&PlacedTerm| {
        let [groups] = &term.basis.margins[..] else { return false };
        let (replicates, count) = (rows.saturating_sub(groups.size()), groups.size());
        groups.is_random()
            && (are_too_few(replicates, count) || (is_stuck && 2 * replicates < count))
    };
    let of_location = problem.design.layout.terms.iter().filter(|term| term.predictor == 0);
    let warn = |term: &PlacedTerm| {
        let (term, subjects) = about(term);
        Warning::SingleRowGroups { term, subjects, parameter: spread.name.to_owned() }
    };
    of_location.filter(lacks_replicates).map(warn).collect()
}

/// `replicates` are the rows beyond each group's first. Among very many groups more are needed,
/// since the fit is as sure of the noise as if every row were one.
fn are_too_few(replicates: usize, groups: usize) -> bool {
    replicates < ENOUGH_REPLICATES.min(groups.div_ceil(4)).max(groups / 20)
}
