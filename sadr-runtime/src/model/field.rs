//! How generated code reads a field of the user's struct.
//!
//! Each trait adds nothing to [`Number`] or [`Value`] but its diagnostic: a field of the wrong
//! type gets one message, without rustc's list of the types that would have done.

use crate::data::{Cell, Number, Value};

/// A field that the model reads as a number.
#[diagnostic::on_unimplemented(
    message = "the model reads this field as a number, but its type is `{Self}`",
    label = "not a number, a `bool` or an `Option` of one",
    note = "if the field names groups, use it in `factor(..)` or `re(..)`"
)]
pub trait NumberField {
    /// The field's value.
    fn read(&self) -> Cell<'_>;
}

#[diagnostic::do_not_recommend]
impl<T: Number + ?Sized> NumberField for T {
    fn read(&self) -> Cell<'_> {
        self.cell()
    }
}

/// A field that the model reads as a level.
#[diagnostic::on_unimplemented(
    message = "the model reads this field as a level, but its type is `{Self}`",
    label = "not a string, a number, a `bool`, a `char` or an `Option` of one",
    note = "convert it to one of these, or implement `sadr::Value` for it"
)]
pub trait LevelField {
    /// The field's value.
    fn read(&self) -> Cell<'_>;
}

#[diagnostic::do_not_recommend]
impl<T: Value + ?Sized> LevelField for T {
    fn read(&self) -> Cell<'_> {
        self.short_cell()
    }
}
