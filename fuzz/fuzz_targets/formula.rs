//! Any text is a formula whose canonical spelling is the same one, or a mistake that lies within it.

#![no_main]

use libfuzzer_sys::fuzz_target;
use sadr::{Error, Formula};

fuzz_target!(|text: &str| {
    match text.parse::<Formula>() {
        Ok(formula) => assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula),
        Err(Error::Formula { span, .. }) => assert!(text.get(span).is_some()),
        Err(other) => panic!("{other}"),
    }
});
