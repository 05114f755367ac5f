//! Makes one doctest of each page's Rust blocks, so that a block can use what those above it made.
//!
//! A block marked `rust,mpi` is compiled if that feature is on, and is not run.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

/// These must work as they stand. The others start from `src/context.rs`.
const SELF_CONTAINED: [&str; 2] = ["README", "tutorial"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=..\ncargo::rerun-if-changed=../../README.md");
    let mut pages = vec!["../../README.md".into()];
    for entry in fs::read_dir("..")? {
        pages.extend(
            Some(entry?.path()).filter(|path| path.extension().is_some_and(|own| own == "md")),
        );
    }
    let mut modules = String::new();
    for page in pages {
        let name = page.file_stem().unwrap_or_default().to_string_lossy();
        let context = match SELF_CONTAINED.contains(&&*name) {
            true => String::new(),
            false => fs::read_to_string("src/context.rs")?,
        };
        if let Some(test) = doctest(&fs::read_to_string(&page)?, &context) {
            modules += &format!("#[doc = {test:?}]\nmod {} {{}}\n", name.to_lowercase());
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("pages.rs"), modules)?)
}

fn doctest(page: &str, context: &str) -> Option<String> {
    let (mut body, mut depth) = (String::new(), 0);
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n') {
            // Each opens a scope, so that it can declare again what an earlier one has.
            Some(("rust", code)) => (body, depth) = (format!("{body}{{\n{code}"), depth + 1),
            Some(("rust,mpi", code)) if env::var_os("CARGO_FEATURE_MPI").is_some() => {
                body += &format!("if false {{\n{code}}}\n");
            }
            _ => {}
        }
    }
    let (start, end) = ("let _folder = doctests::enter_folder()?;", "}".repeat(depth));
    (depth > 0).then(|| {
        format!("```standalone_crate\n{start}\n{context}{body}{end}\nOk::<(), Box<dyn std::error::Error>>(())\n```")
    })
}
