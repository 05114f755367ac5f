//! Each mistake in a declaration is one compile error, at the user's own token.
//!
//! After changing a message, run with `TRYBUILD=overwrite` and review the diff.

#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
