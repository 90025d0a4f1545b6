//! Finite systems as Graphviz pictures.

use polyrun_core::Kind;
use polyrun_core::engine::{Attribute, Dot};

use crate::{Ilts, Lts, StateId};

impl Lts {
    /// The system in DOT. Internal steps are dashed, silent ones dotted, and so are open states.
    /// `describe` names the states.
    pub fn to_dot(&self, describe: impl Fn(StateId) -> String) -> String {
        let mut dot = Dot::new(
            "system",
            &[Attribute::Shape("box"), Attribute::Style("rounded")],
        );
        dot.start();
        dot.edge(Dot::START, self.initial().index(), &[]);

        for state in self.states() {
            let mut attributes = vec![Attribute::Label(describe(state))];
            if self.is_open(state) {
                attributes.push(Attribute::Style("dotted"));
            }
            dot.node(state.index(), &attributes);
        }

        for (from, label, to) in self.transitions() {
            let label = self.label(label);
            let mut attributes = vec![Attribute::Label(label.action().to_string())];
            match label.kind() {
                Kind::Silent => attributes.push(Attribute::Style("dotted")),
                Kind::Internal => attributes.push(Attribute::Style("dashed")),
                _ => {}
            }
            dot.edge(from.index(), to.index(), &attributes);
        }
        dot.finish()
    }
}
