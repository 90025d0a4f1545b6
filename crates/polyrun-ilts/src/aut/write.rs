//! Finite systems as `.aut` files.

use std::fmt;

use polyrun_core::{Kind, Printable};

use crate::{Ilts, Label, Lts};

fn spelling(label: &Label) -> String {
    match label.kind() {
        Kind::Silent => "tau".to_owned(),
        _ => Printable(label.action()).to_string(),
    }
}

impl Lts {
    /// The system as an `.aut` file, with `tau` for every silent step.
    ///
    /// The format cannot say which actions are internal, nor that a state is open.
    pub fn to_aut(&self) -> String {
        fmt::from_fn(|f| self.write_aut(f)).to_string()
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
