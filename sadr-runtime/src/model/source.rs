//! What a model can read: a table, or structs that are its rows.

use std::borrow::Cow;

use crate::data::{Cell, Data, Value};

/// Data that the model `M` can be fitted to or predict for.
///
/// That is a [`Data`] table, or a slice, array or `Vec` of [`Row`]s.
#[diagnostic::on_unimplemented(
    message = "the model `{M}` cannot read its data from `{Self}`",
    note = "pass a `Data`, or a slice, array or `Vec` of the struct named in `{M} for ..`"
)]
pub trait Source<M> {
    #[doc(hidden)]
    fn table(&self) -> Cow<'_, Data>;
}

/// A struct whose fields are the columns of the model `M`.
///
/// `sadr_model!` implements it for the struct named after `for`, and for the row struct that it
/// generates. The latter has no response, so it serves only to predict.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a row of the model `{M}`",
    note = "declare the model as `{M} for {Self}: ..` to bind its columns to the fields"
)]
pub trait Row<M> {
    /// The covariates in the declaration's order, then the response and weights if it holds them.
    #[doc(hidden)]
    const COLUMNS: &'static [&'static str];

    /// The field for `COLUMNS[column]`, so the index of a covariate is a valid argument.
    #[doc(hidden)]
    fn cell(&self, column: usize) -> Cell<'_>;
}

impl Data {
    /// The columns that the model `M` reads from structs, as a table. That is the way to add
    /// neighbours to them: `Data::from_rows::<Rent>(&flats).with_neighbours(..)`.
    pub fn from_rows<M>(rows: &[impl Row<M>]) -> Self {
        rows.table().into_owned()
    }
}

impl<M> Source<M> for Data {
    fn table(&self) -> Cow<'_, Data> {
        Cow::Borrowed(self)
    }
}

impl<M, T: Row<M>> Source<M> for [T] {
    fn table(&self) -> Cow<'_, Data> {
        // A table learns its length from a column, and a model of intercepts alone reads none.
        if T::COLUMNS.is_empty() {
            return Cow::Owned(Data::new().with("row", 1..=self.len()));
        }
        let mut table = Data::new();
        for (column, &name) in T::COLUMNS.iter().enumerate() {
            table = table.with(name, self.iter().map(|row| Entry(row.cell(column))));
        }
        Cow::Owned(table)
    }
}

impl<M, T: Row<M>, const N: usize> Source<M> for [T; N] {
    fn table(&self) -> Cow<'_, Data> {
        self.as_slice().table()
    }
}

impl<M, T: Row<M>> Source<M> for Vec<T> {
    fn table(&self) -> Cow<'_, Data> {
        self.as_slice().table()
    }
}

// A generic parameter gets no deref coercion, so `fit(&data)` would refuse a borrowed `data`.
impl<M, S: Source<M> + ?Sized> Source<M> for &S {
    fn table(&self) -> Cow<'_, Data> {
        S::table(self)
    }
}

/// A cell on its way into a column.
struct Entry<'a>(Cell<'a>);

impl Value for Entry<'_> {
    fn cell(&self) -> Cell<'_> {
        self.0.clone()
    }
}
