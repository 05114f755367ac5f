//! Tokens to syntax: the form of an invocation, and the header of each declaration.

mod expr;
mod formula;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Result, Token, Visibility};

use crate::catalogue::MAX_NESTING;
use crate::syntax::{Declaration, Formula, Header, Invocation, UserRow};

/// Parses each declaration by itself, so that a mistake in one spares the others.
pub fn invocation(input: TokenStream) -> Invocation {
    if let Err(error) = require_shallow(&input) {
        return Invocation::Items(vec![Err(error)]);
    }
    let tokens: Vec<TokenTree> = input.into_iter().collect();
    let statements: Vec<TokenStream> = tokens
        .split_inclusive(|token| matches!(token, TokenTree::Punct(p) if p.as_char() == ';'))
        .map(|statement| statement.iter().cloned().collect())
        .collect();

    match &statements[..] {
        [] => Invocation::Items(Vec::new()),
        [only] if !has_header(only) => Invocation::Expression(syn::parse2(only.clone())),
        _ => {
            let declarations = statements.into_iter().map(|s| declaration.parse2(s));
            Invocation::Items(declarations.collect())
        }
    }
}

/// A formula alone.
pub fn formula(input: TokenStream) -> Result<Formula> {
    require_shallow(&input)?;
    syn::parse2(input)
}

fn require_shallow(input: &TokenStream) -> Result<()> {
    let message =
        || format!("parentheses may nest {MAX_NESTING} deep; compute this column in the data");
    too_deep(input.clone(), MAX_NESTING)
        .map_or(Ok(()), |span| Err(syn::Error::new(span, message())))
}

/// The first group that lies more than `room` groups deep.
fn too_deep(tokens: TokenStream, room: usize) -> Option<Span> {
    tokens.into_iter().find_map(|token| match token {
        TokenTree::Group(group) if room == 0 => Some(group.span_open()),
        TokenTree::Group(group) => too_deep(group.stream(), room - 1),
        _ => None,
    })
}

fn has_header(statement: &TokenStream) -> bool {
    let parser = |input: ParseStream| {
        let found = starts_with_header(input);
        input.parse::<TokenStream>().map(|_| found)
    };
    parser.parse2(statement.clone()).unwrap_or(false)
}

fn starts_with_header(input: ParseStream) -> bool {
    let ahead = input.fork();
    // Even `pub` can be the name of a response.
    if ahead.peek2(Token![~]) {
        return false;
    }
    ahead.peek(Token![#])
        || !matches!(ahead.parse(), Ok(Visibility::Inherited))
        || ahead.peek2(Token![:])
        || ahead.peek2(Token![for])
}

fn declaration(input: ParseStream) -> Result<Declaration> {
    let attributes = input.call(Attribute::parse_outer)?;
    let visibility = input.parse()?;
    if input.peek2(Token![~]) {
        return Err(input.error("this model needs a name: write `Name:` before the response"));
    }
    let name: Ident = input.parse()?;
    let mut user_rows = Vec::new();
    if input.parse::<Option<Token![for]>>()?.is_some() {
        user_rows.push(user_row(input)?);
        while input.parse::<Option<Token![,]>>()?.is_some() {
            user_rows.push(user_row(input)?);
        }
    }

    let rest: TokenStream = input.parse()?;
    let colon_and_formula = |input: ParseStream| {
        if input.parse::<Option<Token![:]>>()?.is_none() {
            return Err(input.error("expected `:` between the model's name and its formula"));
        }
        input.parse()
    };
    Ok(Declaration {
        header: Header { attributes, visibility, name, user_rows },
        formula: colon_and_formula.parse2(rest),
    })
}

/// `Flat` or `request Quote`. A type that is itself called `request`, or is in such a module, has no word after it.
fn user_row(input: ParseStream) -> Result<UserRow> {
    let is_request = input.peek2(Ident::peek_any)
        && input.fork().parse::<Ident>().is_ok_and(|word| word == "request");
    if is_request {
        input.parse::<Ident>()?;
    }
    Ok(UserRow { ty: input.parse()?, is_request })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(source: &str) -> Invocation {
        invocation(source.parse().unwrap())
    }

    #[test]
    fn a_formula_alone_is_an_expression() {
        for source in ["y ~ Normal()", "pub ~ Normal()", r#""a b" ~ Normal();"#] {
            assert!(matches!(parsed(source), Invocation::Expression(Ok(_))));
        }
    }

    #[test]
    fn a_mistake_spares_its_header_and_the_other_declarations() {
        let source =
            "/// Doc.\n pub(crate) A for Flat<'_>: y ~ Normal(mu = re(g) +); B: y ~ Normal()";
        let Invocation::Items(items) = parsed(source) else {
            panic!("expected named declarations");
        };
        let [Ok(a), Ok(b)] = &items[..] else {
            panic!("expected two headers");
        };
        assert!(a.header.name == "A" && a.header.user_rows.len() == 1);
        assert!(a.formula.is_err() && b.formula.is_ok());
    }
}
