//! Applies a [`Serving`](super::Serving)'s rules to one row, or to each of a table.

use std::borrow::Cow;

use super::Novelty;
use crate::data::{ByRow, Cell, Data};
use crate::error::Result;
use crate::fit::Fitted;
use crate::fit::fitted::append;
use crate::fit::predictive::each_row;
use crate::row_store::Input;
use crate::term::Fields;

/// Stands for a missing group. No real level has such a name.
const ANY_GROUP: &str = "\u{1}any group";

#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub is_strict: bool,
    pub fills_groups: bool,
}

type Answer<'a, T> = &'a (dyn Fn(Fields<'_, '_>) -> Result<T> + Sync);

impl Rules {
    /// The `answer` for a row, unless the rules refuse it.
    #[inline]
    pub fn apply<T>(
        self,
        fitted: &Fitted,
        fields: Fields<'_, '_>,
        answer: impl FnOnce(Fields<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        if self.is_strict
            && let Some(refusal) = fitted.novelties(fields).into_iter().find_map(Novelty::refusal)
        {
            return Err(refusal);
        }
        let filled = |at: usize| match fields(at) {
            cell if cell.is_missing() && fitted.takes_new_groups(at) => {
                Cell::Text(ANY_GROUP.into())
            }
            cell => cell,
        };
        answer(if self.fills_groups { &filled } else { fields })
    }

    /// The same for each row, in parallel. An error names its row, and its line in any file.
    pub fn each_row<T: Send>(
        self,
        fitted: &Fitted,
        input: &Input<'_>,
        answer: Answer<'_, T>,
    ) -> Result<Vec<Result<T>>> {
        let mut all = Vec::new();
        input.each(|chunk| {
            let table = ByRow::new(chunk, fitted.declaration.covariates, &fitted.columns())?;
            let of_row = |row: usize| {
                let answer = || self.apply(fitted, &|at| table.cell(row, at), answer);
                let result = table.require_numbers(row).and_then(|()| answer());
                result.map_err(|error| chunk.locate(error.in_row(row + 1)))
            };
            append(&mut all, each_row(table.rows(), &of_row));
            Ok(())
        })?;
        Ok(all)
    }

    /// The table to predict for, unless the rules refuse one of its rows.
    pub fn apply_to_table<'a>(
        self,
        fitted: &Fitted,
        mut data: Cow<'a, Data>,
    ) -> Result<Cow<'a, Data>> {
        if self.is_strict {
            let results = self.each_row(fitted, &Input::of(&data), &|_| Ok(()))?;
            results.into_iter().collect::<Result<()>>()?;
        }
        for (at, (column, _)) in fitted.declaration.covariates.iter().enumerate() {
            if self.fills_groups && fitted.takes_new_groups(at) {
                data = Cow::Owned(data.into_owned().filled(column, ANY_GROUP)?);
            }
        }
        Ok(data)
    }
}
