//! The scanner under every parser of the workspace.

use std::marker::PhantomData;

use super::diagnostic::{Diagnostic, Span};
use super::error::SyntaxErrorKind;
use crate::action::Decimal;
use crate::limits::{Limit, Limits};
use crate::text::{is_name_char, name_length};

/// The result of a parser whose errors have kind `K`.
pub type Parsed<T, K> = Result<T, Diagnostic<K>>;

/// A position in a source text. It always rests on a token: blanks and comments are skipped.
#[derive(Debug)]
pub struct Cursor<'a, K> {
    source: &'a str,
    offset: usize,
    token_end: usize,
    depth: usize,
    /// False inside the label of an action, where `#` and `%` are ordinary and errors are unread.
    is_source: bool,
    limits: Limits,
    kind: PhantomData<K>,
}

impl<'a, K: From<SyntaxErrorKind>> Cursor<'a, K> {
    /// A cursor on the first token of `source`.
    pub fn new(source: &'a str, limits: &Limits) -> Self {
        const BYTE_ORDER_MARK: char = '\u{feff}';
        let mut cursor = Cursor {
            is_source: true,
            ..Self::for_label(source, limits)
        };
        let mark = if source.starts_with(BYTE_ORDER_MARK) {
            BYTE_ORDER_MARK.len_utf8()
        } else {
            0
        };
        cursor.advance(mark);
        cursor
    }

    pub(crate) fn for_label(source: &'a str, limits: &Limits) -> Self {
        Cursor {
            source,
            offset: 0,
            token_end: 0,
            depth: 0,
            is_source: false,
            limits: *limits,
            kind: PhantomData,
        }
    }

    /// The whole text.
    pub fn source(&self) -> &'a str {
        self.source
    }

    /// The limits in force.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Where the next token starts.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Goes back to an earlier [`offset`](Self::offset).
    pub fn rewind(&mut self, offset: usize) {
        self.offset = offset;
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a str {
        &self.source[self.offset..]
    }

    /// Whether everything has been read.
    pub fn is_at_end(&self) -> bool {
        self.rest().is_empty()
    }

    /// From `start` to the end of the last token read.
    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.token_end)
    }

    /// Moves past a token of `length` bytes.
    pub fn advance(&mut self, length: usize) {
        self.token_end = self.offset + length;

        let mut rest = self.source[self.token_end..].trim_start();
        while self.is_source && rest.starts_with(['#', '%']) {
            let comment_end = rest.find(['\n', '\r']).unwrap_or(rest.len());
            rest = rest[comment_end..].trim_start();
        }
        // DOS tools end a text file with Ctrl-Z.
        if self.is_source && rest == "\u{1a}" {
            rest = "";
        }

        self.offset = self.source.len() - rest.len();
    }

    /// Whether `token` is next. A token that ends like a name must not run on.
    pub fn at(&self, token: &str) -> bool {
        let is_word = token.ends_with(|c: char| c.is_ascii_alphanumeric() || c == '_');
        self.rest()
            .strip_prefix(token)
            .is_some_and(|rest| !(is_word && rest.starts_with(is_name_char)))
    }

    /// Reads `token` if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    /// Reads the first of `tokens` that is next.
    pub fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.eat(token))
    }

    /// Reads `token`, or fails.
    pub fn expect(&mut self, token: &'static str) -> Parsed<(), K> {
        if self.eat(token) {
            return Ok(());
        }
        let (found, span) = self.found();
        Err(self.error(SyntaxErrorKind::Missing(token, found), span))
    }

    /// Fails unless everything has been read.
    pub fn expect_end(&self) -> Parsed<(), K> {
        if !self.is_at_end() {
            return Err(self.expected("the end of the input"));
        }
        Ok(())
    }

    /// Reads the semicolon after a statement. The last one needs none.
    pub fn end_statement(&mut self) -> Parsed<(), K> {
        if self.is_at_end() {
            return Ok(());
        }
        self.expect(";")
    }

    /// The next token, if it is a name.
    pub fn peek_name(&self) -> Option<&'a str> {
        match name_length(self.rest()) {
            0 => None,
            length => Some(&self.rest()[..length]),
        }
    }

    /// Reads a name if one is next.
    pub fn eat_name(&mut self) -> Option<&'a str> {
        let name = self.peek_name()?;
        self.advance(name.len());
        Some(name)
    }

    /// Reads a name, or fails saying that `what` was expected.
    pub fn name(&mut self, what: &'static str) -> Parsed<&'a str, K> {
        self.eat_name().ok_or_else(|| self.expected(what))
    }

    /// Reads digits, with an optional minus before them.
    pub fn integer(&mut self) -> Option<&'a str> {
        let rest = self.rest();
        let sign = usize::from(rest.starts_with('-'));
        let digits = rest[sign..].bytes().take_while(u8::is_ascii_digit).count();
        if digits == 0 {
            return None;
        }

        self.advance(sign + digits);
        Some(&rest[..sign + digits])
    }

    /// Reads a number as it stands between brackets, where a dot can be nothing but its point.
    pub fn number(&mut self) -> Option<&'a str> {
        let text = self.rest();
        let (_, rest) = Decimal::split(text)?;
        let number = &text[..text.len() - rest.len()];
        self.advance(number.len());
        Some(number)
    }

    /// Reads a quoted text if one is next. A backslash that starts no escape stands for itself.
    /// Typographic quotes, as word processors write them, are accepted in source text.
    pub fn quoted(&mut self) -> Parsed<Option<String>, K> {
        let mut chars = self.rest().chars();
        let close = match chars.next() {
            Some('"') => '"',
            Some('“') if self.is_source => '”',
            _ => return Ok(None),
        };

        let mut text = String::new();
        loop {
            match chars.next() {
                None | Some('\n' | '\r') => {
                    let span = Span::new(self.offset, self.offset + 1);
                    return Err(self.error(SyntaxErrorKind::UnclosedQuote, span));
                }
                Some(c) if c == close => break,
                Some('\\') => {
                    let (c, after) = escape(chars.as_str()).unwrap_or(('\\', chars.as_str()));
                    text.push(c);
                    chars = after.chars();
                }
                Some(c) => text.push(c),
            }
        }

        self.advance(self.rest().len() - chars.as_str().len());
        Ok(Some(text))
    }

    /// Goes one level deeper, or fails at the limit.
    pub fn descend(&mut self) -> Parsed<(), K> {
        self.depth += 1;
        self.check(Limit::Nesting, self.depth)
    }

    /// How many more levels the limit allows.
    pub fn levels_left(&self) -> usize {
        self.limits.get(Limit::Nesting).saturating_sub(self.depth)
    }

    /// Comes back from [`descend`](Self::descend).
    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Fails here if `amount` is above `limit`.
    pub fn check(&self, limit: Limit, amount: usize) -> Parsed<(), K> {
        self.limits
            .check(limit, amount)
            .map_err(|error| self.error(SyntaxErrorKind::Limit(error), self.found().1))
    }

    /// An error at `span`.
    pub fn error(&self, kind: impl Into<K>, span: Span) -> Diagnostic<K> {
        Diagnostic::new(kind.into()).at(if self.is_source { self.source } else { "" }, span)
    }

    /// An error that marks what has been read since `start`.
    pub fn error_from(&self, kind: impl Into<K>, start: usize) -> Diagnostic<K> {
        self.error(kind, self.span_from(start))
    }

    /// An error that says that `what` should be next.
    pub fn expected(&self, what: &'static str) -> Diagnostic<K> {
        let (found, span) = self.found();
        self.error(SyntaxErrorKind::Expected(what, found), span)
    }

    /// The next token as a message names it, and its place.
    fn found(&self) -> (String, Span) {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return (
                "the end of the input".to_owned(),
                Span::new(self.token_end, self.token_end),
            );
        };
        let token = self.peek_name().unwrap_or(&rest[..first.len_utf8()]);
        (
            format!("`{token:.40}`"),
            Span::new(self.offset, self.offset + token.len()),
        )
    }
}

/// The character that an escape stands for, and the text after it. `text` follows a backslash.
fn escape(text: &str) -> Option<(char, &str)> {
    let c = match text.chars().next()? {
        c @ ('"' | '\\') => c,
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        _ => {
            let body = text.strip_prefix("u{")?;
            let digits = body
                .bytes()
                .take(6)
                .take_while(u8::is_ascii_hexdigit)
                .count();
            let code = u32::from_str_radix(&body[..digits], 16).ok()?;
            return Some((char::from_u32(code)?, body[digits..].strip_prefix('}')?));
        }
    };
    Some((c, &text[1..]))
}
