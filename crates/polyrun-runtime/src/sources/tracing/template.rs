//! Takes the arguments back out of a message, by the format string that wrote it.

use polyrun_core::Value;

use super::values::unquote;

/// A format string: text, and then for each hole the text after it.
#[derive(Debug)]
pub(super) struct Template {
    start: String,
    holes: Vec<Hole>,
}

#[derive(Debug)]
struct Hole {
    /// Whether it is `{:?}`.
    is_debug: bool,
    after: String,
}

impl Template {
    /// A brace that is not closed stands for itself.
    pub(super) fn new(mut format: &str) -> Template {
        let mut template = Template {
            start: String::new(),
            holes: Vec::new(),
        };
        while let Some(letter) = format.chars().next() {
            let is_doubled = format.starts_with("{{") || format.starts_with("}}");
            if letter == '{'
                && !is_doubled
                && let Some((inside, rest)) = format.split_once('}')
            {
                template.holes.push(Hole {
                    is_debug: inside.ends_with('?'),
                    after: String::new(),
                });
                format = rest;
                continue;
            }

            let text = template
                .holes
                .last_mut()
                .map_or(&mut template.start, |hole| &mut hole.after);
            text.push(letter);
            format = &format[letter.len_utf8() + usize::from(is_doubled)..];
        }
        template
    }

    /// What stands in the holes, if the whole of `message` matches. Each hole takes as little as it can.
    pub(super) fn read(&self, message: &str) -> Option<Vec<Value>> {
        let mut rest = message.strip_prefix(&self.start)?;
        let mut values = Vec::new();
        for (position, hole) in self.holes.iter().enumerate() {
            let text;
            (text, rest) = if position + 1 == self.holes.len() {
                (rest.strip_suffix(&hole.after)?, "")
            } else {
                rest.split_once(&hole.after)?
            };

            let unquoted = unquote(text).filter(|_| hole.is_debug);
            values.push(Value::from_cell(unquoted.as_deref().unwrap_or(text)));
        }
        rest.is_empty().then_some(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_gives_back_its_arguments() {
        let read = |format: &str, message: &str| Template::new(format).read(message);
        assert_eq!(
            read("{user:?} paid {} €", "\"a b\" paid 7 € €"),
            Some(vec!["a b".into(), "7 €".into()])
        );
        assert_eq!(read("{{{}}} {", "{7} {"), Some(vec![7.into()]));
        assert_eq!(read("done", "done"), Some(vec![]));
        assert_eq!(read("done", "done twice"), None);
        assert_eq!(read("a {} b", "a b"), None);
    }

    #[test]
    fn mutated_formats_and_messages() {
        use polyrun_testkit::fuzz::{fuzz, text};

        let read = |both: &str| {
            both.split_once('\n')
                .is_some_and(|(format, message)| Template::new(format).read(message).is_some())
        };
        fuzz(
            &["{{{who:?}}} paid {} €\n{\"a\\u{e9}\\n\\\"\"} paid 7 €"],
            text(read),
        );
    }
}
