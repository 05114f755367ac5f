//! The kinds of term that a [`Term`](crate::Term) can be.

macro_rules! markers {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct $name;
    )*};
}

sadr_formula::with_term_kinds!(markers);
