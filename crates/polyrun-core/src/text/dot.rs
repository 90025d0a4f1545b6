//! The one writer of Graphviz's DOT. Users' text enters only as a label, which is always escaped.

use std::fmt::{self, Display};

use super::printable::Printable;

/// An attribute of a node or an edge.
#[derive(Clone, Debug)]
pub enum Attribute {
    /// Any text. It is cut if it is long.
    Label(String),
    /// Any text, beside the node.
    OuterLabel(String),
    /// One of DOT's shapes.
    Shape(&'static str),
    /// One of DOT's styles.
    Style(&'static str),
    /// The width of a node, in inches.
    Width(f32),
}

impl Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Attribute::Label(text) => write!(f, "label={}", quoted(text)),
            Attribute::OuterLabel(text) => write!(f, "xlabel={}", quoted(text)),
            Attribute::Shape(shape) => write!(f, "shape={shape}"),
            Attribute::Style(style) => write!(f, "style={style}"),
            Attribute::Width(inches) => write!(f, "width={inches}"),
        }
    }
}

/// `text` as a DOT string in which every character stands for itself.
fn quoted(text: &str) -> String {
    const LONGEST: usize = 200;
    let text = Printable(text).to_string();
    let ellipsis = if text.chars().nth(LONGEST).is_some() {
        "…"
    } else {
        ""
    };

    let escaped = format!("{text:.LONGEST$}")
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{escaped}{ellipsis}\"")
}

/// A directed graph that is being written. Nodes are named by numbers or by our own words.
#[derive(Debug)]
pub struct Dot {
    text: String,
}

impl Dot {
    /// The name of the node that [`start`](Self::start) adds.
    pub const START: &str = "start";

    /// A graph whose nodes have the attributes `defaults`, unless they say otherwise.
    pub fn new(name: &'static str, defaults: &[Attribute]) -> Self {
        let mut dot = Dot {
            text: format!("digraph {name} {{\n"),
        };
        if !defaults.is_empty() {
            dot.statement("node".to_owned(), defaults);
        }
        dot
    }

    /// Adds a point from which an arrow can mark the start.
    pub fn start(&mut self) {
        self.node(Self::START, &[Attribute::Shape("point")]);
    }

    /// Adds a node.
    pub fn node(&mut self, name: impl Display, attributes: &[Attribute]) {
        self.statement(name.to_string(), attributes);
    }

    /// Adds an edge.
    pub fn edge(&mut self, from: impl Display, to: impl Display, attributes: &[Attribute]) {
        self.statement(format!("{from} -> {to}"), attributes);
    }

    /// The whole text.
    pub fn finish(self) -> String {
        self.text + "}\n"
    }

    fn statement(&mut self, mut subject: String, attributes: &[Attribute]) {
        if !attributes.is_empty() {
            let attributes: Vec<String> = attributes.iter().map(Attribute::to_string).collect();
            subject += &format!(" [{}]", attributes.join(", "));
        }
        self.text += &format!("  {subject};\n");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_text_and_are_cut() {
        let mut dot = Dot::new("g", &[Attribute::Shape("box")]);
        dot.node(0, &[Attribute::Label("\"];\\N&\n".into())]);
        dot.edge(0, 1, &[Attribute::Label("é".repeat(201))]);

        let expected = format!(
            "digraph g {{\n  node [shape=box];\n  0 [label={}];\n  0 -> 1 [label=\"{}…\"];\n}}\n",
            r#""\"];\\N&amp;\\n""#,
            "é".repeat(200)
        );
        assert_eq!(dot.finish(), expected);
    }
}
