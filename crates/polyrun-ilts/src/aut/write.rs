//! Finite systems as `.aut` files.

use std::fmt;

use polyrun_core::Kind;

use super::label::{SILENT, write_label};
use crate::{Ilts, Label, Lts};

fn spelling(label: &Label) -> String {
    match label.kind() {
        Kind::Silent => "tau".to_owned(),
        _ => write_label(label.action()),
    }
}

impl Lts {
    /// The system as an `.aut` file, with `tau` for every silent step.
    ///
    /// No label has a `"` in it, since mCRL2 would end the label there. The format cannot say that a
    /// state is open, nor [the kinds of some labels](Self::labels_changed_by_aut).
    pub fn to_aut(&self) -> String {
        fmt::from_fn(|f| self.write_aut(f)).to_string()
    }

    /// The labels that have another kind when the `.aut` file is read back: internal ones become
    /// external, and `i` and `tau` become silent.
    pub fn labels_changed_by_aut(&self) -> Vec<&Label> {
        let is_changed = |label: &&Label| match label.kind() {
            Kind::Silent => false,
            Kind::External => SILENT.contains(&&*spelling(label)),
            _ => true,
        };
        self.labels().iter().filter(is_changed).collect()
    }

    fn write_aut(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let initial = self.initial().index();
        writeln!(
            f,
            "des ({initial},{},{})",
            self.transition_count(),
            self.state_count()
        )?;

        let labels: Vec<String> = self.labels().iter().map(spelling).collect();
        for (from, label, to) in self.transitions() {
            writeln!(
                f,
                "({},\"{}\",{})",
                from.index(),
                labels[label.index()],
                to.index()
            )?;
        }
        Ok(())
    }
}
