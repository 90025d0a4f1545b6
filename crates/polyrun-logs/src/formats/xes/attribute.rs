//! The key and the value of an element such as `<string key="concept:name" value="pay"/>`.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::events::BytesStart;

use crate::error::LogErrorKind;

pub(super) fn invalid(cause: impl ToString) -> LogErrorKind {
    LogErrorKind::Xes(cause.to_string())
}

/// An attribute in the sense of XML.
pub(crate) fn xml_attribute<'e>(
    element: &'e BytesStart<'_>,
    name: &str,
) -> Result<Option<Cow<'e, str>>, LogErrorKind> {
    for found in element.attributes().with_checks(false) {
        let found = found.map_err(invalid)?;
        if found.key.local_name().into_inner() == name {
            return found
                .normalized_value(XmlVersion::Implicit1_0)
                .map(Some)
                .map_err(invalid);
        }
    }
    Ok(None)
}

/// Whether no writer would escape `key`, so that it can be compared as it stands.
pub(super) fn is_plain(key: &str) -> bool {
    key.bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b":_-. ".contains(&byte))
}

/// How a key fits a name. The better fit is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    OtherLetterCase,
    Exact,
}

/// The key of an element. Most of a file is these, nearly all written alike and of no interest.
pub(super) enum Key<'e> {
    /// The element's text from its key on, not decoded.
    Raw(&'e str),
    Decoded(Option<Cow<'e, str>>),
}

impl<'e> Key<'e> {
    /// The key, if it is written in the usual way. It can be compared with [plain](is_plain) names.
    #[inline]
    pub(super) fn raw(element: &'e BytesStart<'_>) -> Option<Self> {
        element
            .attributes_raw()
            .strip_prefix(" key=\"")
            .map(Key::Raw)
    }

    pub(super) fn decoded(element: &'e BytesStart<'_>) -> Result<Self, LogErrorKind> {
        xml_attribute(element, "key").map(Key::Decoded)
    }

    #[inline]
    pub(super) fn fit(&self, name: &str) -> Option<Fit> {
        let key = match self {
            Key::Raw(text) if text.as_bytes().get(name.len()) == Some(&b'"') => &text[..name.len()],
            Key::Decoded(Some(key)) => key,
            _ => return None,
        };
        if key == name {
            return Some(Fit::Exact);
        }
        key.eq_ignore_ascii_case(name)
            .then_some(Fit::OtherLetterCase)
    }

    /// The value of `element`, whose key this is, and is `name`.
    #[inline]
    pub(super) fn value(
        &self,
        name: &str,
        element: &'e BytesStart<'_>,
    ) -> Result<Cow<'e, str>, LogErrorKind> {
        if let Key::Raw(text) = self
            && let Some(value) = usual_value(&text[name.len()..])
        {
            return Ok(value.into());
        }
        Ok(xml_attribute(element, "value")?.unwrap_or_default())
    }
}

/// The value of an element of which `rest` follows the key, if it needs no decoding.
#[inline]
fn usual_value(rest: &str) -> Option<&str> {
    let value = rest
        .strip_prefix("\" value=\"")?
        .trim_ascii_end()
        .strip_suffix('"')?;
    let bytes = value.as_bytes();
    let is_plain = memchr::memchr3(b'"', b'&', b'\n', bytes).is_none()
        && memchr::memchr(b'\t', bytes).is_none();
    is_plain.then_some(value)
}
