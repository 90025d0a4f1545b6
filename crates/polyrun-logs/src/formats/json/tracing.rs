//! The JSON lines of `tracing-subscriber`: the fields of an event and of the spans around it are columns.

use serde_json::value::RawValue;

use super::value::{Object, parse};
use crate::error::LogErrorKind;
use crate::events::columns::{Columns, is_usual_action};

fn object_at<'a>(object: &Object<'a>, key: &str) -> Option<Object<'a>> {
    parse(object.get(key).ok()??.get()).ok()
}

/// Whether `line` is such an event, and has no action of its own at its top.
pub(crate) fn is_tracing(line: &str) -> bool {
    let Ok(event) = parse::<Object<'_>>(line) else {
        return false;
    };
    let has_context = event.has("target") || event.has("span") || event.has("spans");
    let is_flattened = event.has("message") && event.has("level") && has_context;
    let has_fields =
        object_at(&event, "fields").is_some_and(|fields| has_context || fields.has("message"));
    (has_fields || is_flattened) && !event.keys().any(|key| is_usual_action(key))
}

/// Adds the fields to `event`. Of several with one name the innermost counts, but the outermost for the case.
pub(super) fn flatten(event: &mut Object<'_>, columns: &Columns) -> Result<(), LogErrorKind> {
    let mut spans: Vec<Object<'_>> = Vec::new();
    for span in event
        .get("spans")?
        .and_then(|spans| parse::<Vec<&RawValue>>(spans.get()).ok())
        .unwrap_or_default()
    {
        spans.extend(parse::<Object<'_>>(span.get()).ok());
    }
    spans.extend(object_at(event, "span"));

    for (key, value) in object_at(event, "fields").iter().flat_map(Object::iter) {
        event.add(key, value);
    }

    // Every span has a `name`, which is not a field.
    let cases = &columns.wanted[columns.case.clone()];
    for (key, value) in spans
        .iter()
        .rev()
        .flat_map(Object::iter)
        .filter(|(key, _)| *key != "name")
    {
        if cases.iter().any(|case| case.rank(key).is_some()) {
            event.set(key, value);
        } else {
            event.add(key, value);
        }
    }
    Ok(())
}
