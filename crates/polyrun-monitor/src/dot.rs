//! Monitors as Graphviz pictures.

use std::fmt;

use polyrun_core::Limits;
use polyrun_core::engine::{Attribute, Dot, Expr, Style, Var, write_joined};
use polyrun_logic::engine::{Graph, Node};
use polyrun_logic::{Formula, LogicError};

/// The compiled monitor of `formula` in DOT: a node for each operator, with recursion as back edges.
/// For a [`Monitor`](crate::Monitor), pass its [`formula`](crate::Monitor::formula).
///
/// # Errors
/// If the formula is not closed, or is larger than `limits` allow.
pub fn monitor_to_dot(formula: &Formula, limits: &Limits) -> Result<String, LogicError> {
    let graph = Graph::new(&formula.weakened(), limits)?;
    let mut dot = Dot::new("monitor", &[]);
    dot.start();
    dot.edge(Dot::START, graph.root().index(), &[]);

    for (ix, node) in graph.nodes() {
        let (shape, name) = match node {
            Node::Constant(true) => ("plaintext", "end"),
            Node::Constant(false) => ("doublecircle", "no"),
            Node::And(..) => ("circle", "⊗"),
            Node::Or(..) => ("circle", "⊕"),
            Node::Fix(..) => ("ellipse", "rec"),
            Node::Modal(..) | Node::Call(..) | Node::Unless(..) | Node::Quantified(..) => {
                ("point", "")
            }
        };
        dot.node(
            ix.index(),
            &[Attribute::Shape(shape), Attribute::Label(name.to_owned())],
        );

        let label = match node {
            Node::Modal(_, label, _) => graph.label(*label).to_string(),
            Node::Call(_, arguments) => assignments(arguments).to_string(),
            Node::Unless(guard, _) => {
                format!("unless {}", fmt::from_fn(|f| guard.write(f, Style::PLAIN)))
            }
            Node::Quantified(quantified, _) => format!("forall {}", quantified.variable().name()),
            _ => String::new(),
        };
        for next in node.successors() {
            dot.edge(ix.index(), next.index(), &[Attribute::Label(label.clone())]);
        }
    }
    Ok(dot.finish())
}

fn assignments(arguments: &[(Var, Expr)]) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        write_joined(f, arguments, ", ", |f, (var, value)| {
            write!(f, "{} := ", var.name())?;
            value.write(f, Style::PLAIN)
        })
    })
}
