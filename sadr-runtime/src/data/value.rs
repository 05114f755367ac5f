//! The Rust types that a column can be made of.

use std::borrow::Cow;
use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;

use super::Cell;
use super::short_text::ShortText;
use super::spelling::EXACT_INTEGERS;

/// A type that can be an entry of a column.
///
/// Numbers, `bool`, `char` and strings are values, and so are references to and `Option`s of any
/// value. `None`, NaN and blank text are missing. Implement it to use an enum of your own as a level.
///
/// ```
/// use sadr::{Cell, Data, Value};
///
/// enum Heating {
///     Stove,
///     Central,
/// }
///
/// impl Value for Heating {
///     fn cell(&self) -> Cell<'_> {
///         Cell::Text(if let Self::Stove = self { "stove" } else { "central" }.into())
///     }
/// }
///
/// let data = Data::new().with("heating", [Heating::Stove, Heating::Central]);
/// assert_eq!(data.labels("heating")?[1].as_deref(), Some("central"));
/// # Ok::<(), sadr::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an entry of a column",
    label = "not a number, a `bool`, a `char`, a string or an `Option` of one",
    note = "convert it to one of these, or implement `sadr::Value` for it"
)]
pub trait Value {
    /// The value as a number or as text.
    fn cell(&self) -> Cell<'_>;

    /// The same value, without allocating where [`cell`](Self::cell) must.
    #[doc(hidden)]
    #[inline]
    fn short_cell(&self) -> Cell<'_> {
        self.cell()
    }
}

/// A [`Value`] that reads as a number whenever it is not missing.
#[diagnostic::on_unimplemented(
    message = "the model reads this column as a number, but its type is `{Self}`",
    label = "not a number, a `bool` or an `Option` of one",
    note = "if the column names groups, use it in `factor(..)` or `re(..)`"
)]
pub trait Number: Value {}

macro_rules! floats {
    ($($float:ty)*) => {$(
        impl Value for $float {
            #[inline]
            fn cell(&self) -> Cell<'_> {
                Cell::Number(f64::from(*self))
            }
        }

        impl Number for $float {}
    )*};
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Value for $integer {
            #[inline]
            fn cell(&self) -> Cell<'_> {
                let number = *self as f64;
                if number.abs() < EXACT_INTEGERS {
                    Cell::Number(number)
                } else {
                    // Rounding would merge neighbouring identifiers into one level.
                    Cell::Text(self.to_string().into())
                }
            }

            #[inline]
            fn short_cell(&self) -> Cell<'_> {
                if (*self as f64).abs() < EXACT_INTEGERS { self.cell() } else { spelt(self) }
            }
        }

        impl Number for $integer {}
    )*};
}

macro_rules! strings {
    ($($string:ty),*) => {$(
        impl Value for $string {
            #[inline]
            fn cell(&self) -> Cell<'_> {
                Cell::Text(Cow::Borrowed(self))
            }
        }
    )*};
}

floats!(f32 f64);
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
strings!(str, String, Box<str>, Rc<str>, Arc<str>, Cow<'_, str>);

impl Value for Cell<'_> {
    fn cell(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }
}

impl Value for bool {
    #[inline]
    fn cell(&self) -> Cell<'_> {
        Cell::Text(if *self { "true" } else { "false" }.into())
    }
}

impl Number for bool {}

impl Value for char {
    fn cell(&self) -> Cell<'_> {
        Cell::Text(self.to_string().into())
    }

    fn short_cell(&self) -> Cell<'_> {
        spelt(self)
    }
}

fn spelt(value: &(impl Value + Display)) -> Cell<'_> {
    ShortText::of(value).map_or_else(|| value.cell(), Cell::Short)
}

impl<T: Value + ?Sized> Value for &T {
    fn cell(&self) -> Cell<'_> {
        T::cell(self)
    }

    fn short_cell(&self) -> Cell<'_> {
        T::short_cell(self)
    }
}

impl<T: Number + ?Sized> Number for &T {}

impl<T: Value> Value for Option<T> {
    fn cell(&self) -> Cell<'_> {
        self.as_ref().map_or(Cell::Missing, T::cell)
    }

    fn short_cell(&self) -> Cell<'_> {
        self.as_ref().map_or(Cell::Missing, T::short_cell)
    }
}

impl<T: Number> Number for Option<T> {}
