//! Terms and values, and the names and numbers they are made of.

use proc_macro2::{Ident, TokenStream};
use syn::buffer::Cursor;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Lit, LitStr, Result, Token, parenthesized, token};

use crate::syntax::{Assignment, Call, Column, Expr, ExprKind, Name};

pub const QUOTE_HINT: &str = "a column whose name is not an identifier goes in quotes";

impl Parse for Expr {
    fn parse(input: ParseStream) -> Result<Self> {
        let start = input.cursor();
        let first = factor(input)?;
        if !input.peek(Token![:]) {
            return Ok(first);
        }
        let mut factors = vec![first];
        while input.parse::<Option<Token![:]>>()?.is_some() {
            factors.push(factor(input)?);
        }
        Ok(Self { kind: ExprKind::Product(factors), tokens: tokens_between(start, input.cursor()) })
    }
}

fn factor(input: ParseStream) -> Result<Expr> {
    let start = input.cursor();
    Ok(Expr { kind: input.parse()?, tokens: tokens_between(start, input.cursor()) })
}

/// Whether what comes next has a `::` in it.
pub fn is_path(input: ParseStream) -> bool {
    input.peek(Token![::]) || input.peek(Ident::peek_any) && input.peek2(Token![::])
}

impl Parse for ExprKind {
    fn parse(input: ParseStream) -> Result<Self> {
        if is_path(input) {
            input.call(syn::Path::parse_mod_style).map(|_| Self::Path)
        } else if input.peek(Ident::peek_any) {
            let name = word(input, "a name")?;
            if input.peek(token::Paren) {
                call(name, input).map(Self::Call)
            } else {
                Ok(Self::Name(name))
            }
        } else if input.peek(LitStr) {
            column(input, "a column").map(Self::Quoted)
        } else if input.peek(token::Paren) {
            let content;
            parenthesized!(content in input);
            comma_separated(&content, Expr::parse).map(Self::Tuple)
        } else if input.peek(Lit) {
            number(input).map(Self::Number)
        } else {
            Err(input.error("expected a column, a term such as `s(x)`, or a number"))
        }
    }
}

impl Parse for Assignment {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = word(input, "`name = value`")?;
        if input.parse::<Option<Token![=]>>()?.is_none() {
            return Err(name.error(format!("expected `=` and a value after `{name}`")));
        }
        let value = input.parse()?;
        Ok(Self { name, value })
    }
}

fn call(name: Name, input: ParseStream) -> Result<Call> {
    let content;
    parenthesized!(content in input);
    let (mut arguments, mut options) = (Vec::new(), Vec::new());
    comma_separated(&content, |input| {
        if input.peek2(Token![=]) {
            options.push(input.parse()?);
        } else if options.is_empty() {
            arguments.push(input.parse()?);
        } else {
            return Err(input.error("expected `name = value`; columns come before the options"));
        }
        Ok(())
    })?;
    Ok(Call { name, arguments, options })
}

fn number(input: ParseStream) -> Result<f64> {
    let literal: Lit = input.parse()?;
    // A suffix such as `f64` or `usize` does no harm, but `2x` is not the number 2.
    let is_plain = matches!(literal.suffix(), "" | "f64" | "i32" | "i64" | "u32" | "u64" | "usize");
    let value: f64 = match &literal {
        Lit::Int(int) if is_plain => int.base10_parse()?,
        Lit::Float(float) if is_plain => float.base10_parse()?,
        _ => {
            let message = format!("this is not a plain number; {QUOTE_HINT}");
            return Err(Error::new(literal.span(), message));
        }
    };
    // Adding zero turns -0 into 0, so that the two have one canonical spelling.
    Ok(value + 0.0)
}

/// An identifier or a keyword.
pub fn word(input: ParseStream, expected: &str) -> Result<Name> {
    if !input.peek(Ident::peek_any) {
        return Err(input.error(format!("expected {expected}")));
    }
    let ident = Ident::parse_any(input)?;
    Ok(Name { text: ident.unraw().to_string(), span: ident.span() })
}

/// A word or a string literal.
pub fn column(input: ParseStream, expected: &str) -> Result<Column> {
    if !input.peek(LitStr) {
        return word(input, expected);
    }
    let literal: LitStr = input.parse()?;
    Ok(Column { text: literal.value(), span: literal.span() })
}

/// The whole of `input` as a list, which may end in a comma.
pub fn comma_separated<T>(
    input: ParseStream,
    mut item: impl FnMut(ParseStream) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        items.push(item(input)?);
        if !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
            return Err(input.error(unknown_operator(input)));
        }
    }
    Ok(items)
}

/// What to tell someone who writes more between parentheses than a list.
fn unknown_operator(input: ParseStream) -> String {
    if input.peek(Token![|]) {
        "a random intercept is written `re(g)`, with a correlated slope `re(g, slopes = x)`, and nested groups `re(a) + re(a:b)`".into()
    } else if input.peek(Token![^]) {
        "a power is written `pow(x, 2)`".into()
    } else {
        format!("expected `,` or `)`; a formula does no arithmetic, and {QUOTE_HINT}")
    }
}

fn tokens_between(mut cursor: Cursor<'_>, end: Cursor<'_>) -> TokenStream {
    let mut tokens = TokenStream::new();
    // Not `!=`: `end` can lie inside the invisible group around a `macro_rules!` fragment.
    while cursor < end
        && let Some((token, next)) = cursor.token_tree()
    {
        tokens.extend([token]);
        cursor = next;
    }
    tokens
}
