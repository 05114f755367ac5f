//! Matrices of ndarray.

use std::collections::HashSet;

use ndarray::ArrayRef2;

use crate::data::{Data, Value, refusal};
use crate::error::{Error, Result};

impl Data {
    /// A table of a matrix's columns. Needs the `ndarray` feature.
    ///
    /// An array of one dimension needs no feature: pass it to [`with`](Self::with).
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless there is one name for each column, and [`Error::Column`] if a
    /// name is repeated.
    pub fn from_ndarray(
        names: impl IntoIterator<Item: Into<String>>,
        matrix: &ArrayRef2<impl Value>,
    ) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        if names.len() != matrix.ncols() {
            return Err(Error::Argument {
                name: "names",
                value: format!("of length {}", names.len()),
                expected: format!("of length {}, with a name for each column", matrix.ncols()),
            });
        }
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|&name| !seen.insert(name)) {
            return Err(refusal::of_column(name, "is among the names twice; rename one".into()));
        }
        let columns = names.into_iter().zip(matrix.columns());
        Ok(columns.fold(Self::new(), |data, (name, column)| data.with(name, column)))
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn columns_are_taken_whatever_the_layout() {
        let matrix = array![[1, 2, 3], [4, 5, 6]];
        let data = Data::from_ndarray(["a", "b", "c"], &matrix).unwrap();
        assert_eq!(data.numbers("b").unwrap(), [2.0, 5.0]);
        let data = Data::from_ndarray(["a", "b"], &matrix.t()).unwrap();
        assert_eq!(data.numbers("b").unwrap(), [4.0, 5.0, 6.0]);
        let data = data.with("c", &array![0.5f32, 1.5, 2.5]);
        assert_eq!(data.numbers("c").unwrap(), [0.5, 1.5, 2.5]);
    }

    #[test]
    fn each_column_needs_a_name_of_its_own() {
        let refusal = |names: &[&str]| {
            Data::from_ndarray(names.iter().copied(), &array![[1, 2]]).unwrap_err().to_string()
        };
        assert!(refusal(&["a"]).starts_with("`names` is of length 1, but must be of length 2"));
        assert!(refusal(&["a", "a"]).starts_with("column `a` is among the names twice"));
    }
}
