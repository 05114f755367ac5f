//! What a model can read: a table, a scan, or structs that are its rows.

use std::borrow::Cow;

use crate::data::{Cell, Data, Scan};
use crate::declaration::Declaration;
use crate::error::Result;
use crate::row_store::Input;

/// Data that the model `M` can be fitted to or predict for.
///
/// That is a [`Data`] table, a [`Scan`], or a slice, array or `Vec` of [`Row`]s. The trait is not
/// for other crates to implement; a source of your own implements [`Chunks`](crate::Chunks).
#[diagnostic::on_unimplemented(
    message = "the model `{M}` cannot read its data from `{Self}`",
    note = "pass a `Data`, a `Scan`, or a slice, array or `Vec` of the struct named in `{M} for ..`"
)]
pub trait Source<M> {
    #[doc(hidden)]
    fn input(&self) -> Input<'_>;

    /// All its rows in memory.
    #[doc(hidden)]
    fn table(&self, declaration: &Declaration) -> Result<Cow<'_, Data>> {
        self.input().into_table(&declaration.wanted(false), None)
    }
}

/// A struct whose fields are the columns of the model `M`.
///
/// `sadr_model!` implements it for the structs named after `for`, and for the row struct that it
/// generates. That one and a `request` have no response, so they serve only to predict. A
/// [`Record`](crate::Record) is a row of every model.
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

    /// The field for one of the declaration's covariates.
    #[doc(hidden)]
    #[inline]
    fn covariate(&self, index: usize, _declaration: &Declaration) -> Cell<'_> {
        self.cell(index)
    }

    #[doc(hidden)]
    fn table(rows: &[Self]) -> Data
    where
        Self: Sized,
    {
        if Self::COLUMNS.is_empty() {
            return Data::blank(rows.len());
        }
        Self::COLUMNS.iter().enumerate().fold(Data::new(), |table, (column, &name)| {
            table.with(name, rows.iter().map(|row| row.cell(column)))
        })
    }
}

impl Data {
    /// The columns that the model `M` reads from structs, as a table. That is the way to add
    /// neighbours to them: `Data::from_rows::<Rent>(&flats).with_neighbours(..)`.
    pub fn from_rows<M>(rows: &[impl Row<M>]) -> Self {
        Row::<M>::table(rows)
    }
}

impl<M> Source<M> for Data {
    fn input(&self) -> Input<'_> {
        Input::of(self)
    }
}

impl<M> Source<M> for Scan<'_> {
    fn input(&self) -> Input<'_> {
        Input::Scan(self)
    }
}

impl<M, T: Row<M>> Source<M> for [T] {
    fn input(&self) -> Input<'_> {
        Input::Table(Cow::Owned(Data::from_rows::<M>(self)))
    }
}

impl<M, T: Row<M>, const N: usize> Source<M> for [T; N] {
    fn input(&self) -> Input<'_> {
        self.as_slice().input()
    }
}

impl<M, T: Row<M>> Source<M> for Vec<T> {
    fn input(&self) -> Input<'_> {
        self.as_slice().input()
    }
}

// A generic parameter gets no deref coercion, so `fit(&data)` would refuse a borrowed `data`.
impl<M, S: Source<M> + ?Sized> Source<M> for &S {
    fn input(&self) -> Input<'_> {
        S::input(self)
    }
}
