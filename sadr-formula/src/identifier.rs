//! Field names for columns and terms, whose own names can be any text.

use std::collections::HashSet;

use unicode_ident::{is_xid_continue, is_xid_start};

/// Words that not even `r#` turns into a field name.
const RESERVED: &[&str] = &["_", "crate", "self", "Self", "super"];

/// Whether `name` is an identifier or a keyword.
pub fn is_word(name: &str) -> bool {
    let mut chars = name.chars();
    chars.next().is_some_and(|c| c == '_' || is_xid_start(c)) && chars.all(is_xid_continue)
}

/// A distinct field name for each of `names`, to be used as a raw identifier.
///
/// A name that can be a field keeps its spelling. The others take their identifier form, followed
/// by `_2`, `_3` and so on if that is taken.
pub fn field_names(names: &[impl AsRef<str>]) -> Vec<String> {
    let names = names.iter().map(AsRef::as_ref);
    let mut taken: HashSet<String> = names.clone().map(str::to_owned).collect();
    names
        .map(|name| {
            if is_word(name) && !RESERVED.contains(&name) {
                return name.to_owned();
            }
            let stem = identifier_form(name);
            let (mut field, mut count) = (stem.clone(), 1);
            while !taken.insert(field.clone()) {
                count += 1;
                field = format!("{}_{count}", stem.trim_end_matches('_'));
            }
            field
        })
        .collect()
}

/// The words of `name` in lower case, joined by underscores.
fn identifier_form(name: &str) -> String {
    let name = name.to_lowercase();
    let words: Vec<&str> =
        name.split(|c| !is_xid_continue(c)).filter(|word| !word.is_empty()).collect();
    match words.join("_") {
        form if form.is_empty() => "column".to_owned(),
        form if RESERVED.contains(&&*form) => format!("{form}_"),
        form if !is_word(&form) => format!("_{form}"),
        form => form,
    }
}

#[cfg(test)]
mod tests {
    use super::field_names;

    #[test]
    fn any_name_has_a_field_name() {
        for (name, field) in [
            ("Area", "Area"),
            ("type", "type"),
            ("größe", "größe"),
            ("self", "self_"),
            ("_", "__"),
            ("CRASH TIME", "crash_time"),
            ("area (m²)", "area_m"),
            ("2nd", "_2nd"),
            ("%", "column"),
            ("ti(lat, lon)", "ti_lat_lon"),
        ] {
            assert_eq!(field_names(&[name]), [field]);
        }
    }

    #[test]
    fn a_name_that_is_a_field_already_wins_a_collision() {
        assert_eq!(
            field_names(&["s(x)", "s_x", "s(X)", "s_x_2", "self", "self_"]),
            ["s_x_3", "s_x", "s_x_4", "s_x_2", "self_2", "self_"],
        );
    }
}
