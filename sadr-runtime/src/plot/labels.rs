//! What a plot calls an effect and its levels.

use crate::fit::{Axis, Effect};

pub fn title(effect: &Effect) -> String {
    format!("{} in {}", effect.term(), effect.parameter())
}

/// Each point's levels; empty texts if the term has none.
pub fn level_names(effect: &Effect) -> Vec<String> {
    let columns = effect.axes.iter().filter_map(|axis| match axis {
        Axis::Levels(column) => effect.points().labels(column).ok(),
        _ => None,
    });
    let columns = Vec::from_iter(columns);
    let name = |row: usize| {
        Vec::from_iter(columns.iter().filter_map(|column| column[row].as_deref())).join(", ")
    };
    (0..effect.estimates().len()).map(name).collect()
}
