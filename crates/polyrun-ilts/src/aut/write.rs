//! Finite systems as `.aut` files.

use std::fmt;

use polyrun_core::{Action, Kind};

use super::label::{SILENT, write_label};
use super::loss::AutLoss;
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
    /// No label has a `"` in it, since mCRL2 would end the label there. The format [cannot say
    /// everything](Self::aut_losses), so prefer [`try_to_aut`](Self::try_to_aut) for a file that will be checked.
    pub fn to_aut(&self) -> String {
        fmt::from_fn(|f| self.write_aut(f)).to_string()
    }

    /// The system as an `.aut` file that gets the same verdicts.
    ///
    /// # Errors
    /// With the first of its [losses](Self::aut_losses), if it has any.
    pub fn try_to_aut(&self) -> Result<String, AutLoss> {
        match self.aut_losses().into_iter().next() {
            Some(loss) => Err(loss),
            None => Ok(self.to_aut()),
        }
    }

    /// Each way in which the `.aut` file of the system could get another verdict than the system.
    pub fn aut_losses(&self) -> Vec<AutLoss> {
        let changed = |kind: Kind| {
            let labels = self.labels_changed_by_aut().into_iter();
            let actions: Vec<Action> = labels
                .filter(|label| label.kind() == kind)
                .map(|label| label.action().clone())
                .collect();
            (!actions.is_empty()).then_some(actions)
        };

        let mut losses = Vec::from_iter(self.cut_by().map(AutLoss::Cut));
        losses.extend(changed(Kind::Internal).map(AutLoss::Internal));
        losses.extend(changed(Kind::External).map(AutLoss::Silenced));
        losses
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
