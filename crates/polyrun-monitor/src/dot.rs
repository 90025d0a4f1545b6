//! Monitors as Graphviz pictures.

use std::fmt;

use polyrun_core::Limits;
use polyrun_core::engine::{Style, write_joined};
use polyrun_ilts::engine::dot_string;
use polyrun_logic::engine::{Graph, Node};
use polyrun_logic::{Formula, LogicError};

/// The compiled monitor of `formula` in DOT: a node for each operator, with recursion as back edges.
/// For a [`Monitor`](crate::Monitor), pass its [`formula`](crate::Monitor::formula).
pub fn monitor_to_dot(formula: &Formula, limits: &Limits) -> Result<String, LogicError> {
    let graph = Graph::new(&formula.weakened(), limits)?;
    let picture = fmt::from_fn(|f| {
        writeln!(
            f,
            "digraph monitor {{\n  start [shape=point];\n  start -> {};",
            graph.root().index()
        )?;
        for (ix, node) in graph.nodes() {
            let (shape, name, edge) = match node {
                Node::Constant(true) => ("plaintext", "end", String::new()),
                Node::Constant(false) => ("doublecircle", "no", String::new()),
                Node::And(..) => ("circle", "⊗", String::new()),
                Node::Or(..) => ("circle", "⊕", String::new()),
                Node::Fix(..) => ("ellipse", "rec", String::new()),
                Node::Modal(_, label, _) => ("point", "", graph.label(*label).to_string()),
                Node::Call(_, arguments) => {
                    let assignments = fmt::from_fn(|f| {
                        write_joined(f, arguments.iter(), ", ", |f, (var, value)| {
                            write!(f, "{} := ", var.name)
                                .and_then(|()| value.write(f, Style::PLAIN))
                        })
                    });
                    ("point", "", assignments.to_string())
                }
            };
            writeln!(f, "  {} [shape={shape}, label=\"{name}\"];", ix.index())?;
            for next in node.successors() {
                writeln!(
                    f,
                    "  {} -> {} [label={}];",
                    ix.index(),
                    next.index(),
                    dot_string(&edge)
                )?;
            }
        }
        writeln!(f, "}}")
    });
    Ok(picture.to_string())
}
