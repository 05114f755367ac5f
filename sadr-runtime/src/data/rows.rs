//! Tables of some of another's rows.

use std::borrow::Borrow;

use super::Data;
use super::column::{ReadFailure, length};
use crate::error::{Error, Result};

impl Data {
    /// The rows for which `keep` is true, as [`select_rows`](Self::select_rows) gives them.
    ///
    /// ```
    /// # use sadr::Data;
    /// let data = Data::new().with("lat", [40.7, 0.0, 40.8]);
    /// let located = data.filter(data.numbers("lat")?.iter().map(|&lat| lat > 0.0))?;
    /// assert_eq!(located.numbers("lat")?, [40.7, 40.8]);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless `keep` has one entry per row.
    pub fn filter(&self, keep: impl IntoIterator<Item: Borrow<bool>>) -> Result<Self> {
        let rows = self.rows();
        // One more than is needed tells a long mask, even an endless one.
        let keep = Vec::from_iter(keep.into_iter().take(rows + 1).map(|keep| *keep.borrow()));
        if keep.len() != rows {
            let value = match keep.len() {
                short if short < rows => format!("of length {short}"),
                _ => "too long".into(),
            };
            let expected = format!("of length {rows}, with an entry for each row");
            return Err(Error::Argument { name: "keep", value, expected });
        }
        self.select_rows(&Vec::from_iter((0..rows).filter(|&row| keep[row])))
    }

    /// The given rows, counting from 0, in the given order. They may repeat.
    ///
    /// Neighbours carry over, and errors still give each row's line in the file that it came from.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if there is no such row.
    pub fn select_rows(&self, rows: &[usize]) -> Result<Self> {
        let all = self.rows();
        if let Some(at) = rows.iter().position(|&row| row >= all) {
            return Err(Error::Argument {
                name: "rows",
                value: format!("{} at index {at}", rows[at]),
                expected: format!("below {all}, the number of rows"),
            });
        }
        let columns = self.columns.iter().map(|(name, entry)| {
            let problem = match entry {
                Ok(column) if column.len() == all => {
                    return (name.clone(), Ok(column.select(rows)));
                }
                Ok(_) => format!(
                    "had length {} when rows were taken from a table of {all}; give it one value \
                     per row",
                    length(entry)
                ),
                Err(ReadFailure { problem, levels: Some(column), .. }) if column.len() == all => {
                    return (
                        name.clone(),
                        Err(ReadFailure::of_numbers(column.select(rows), problem.clone())),
                    );
                }
                Err(flaw) => flaw.problem.clone(),
            };
            (name.clone(), Err(ReadFailure::new(rows.len(), problem)))
        });
        Ok(Self {
            columns: columns.collect(),
            neighbours: self.neighbours.clone(),
            zones: self.zones.clone(),
            origin: self.origin().map(|origin| origin.select(rows)),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::data::{Data, Graph};

    #[test]
    fn neighbours_carry_over() {
        let data = Data::new().with("g", ["a", "b", "c"]);
        let data = data.with_neighbours("g", [("a", "b"), ("b", "c")]).select_rows(&[2]).unwrap();
        let graph = Graph::new("g", data.neighbours("g"), &["c".to_owned()]);
        assert_eq!(graph.unwrap().edges, [(0, 1), (1, 2)]);
    }
}
