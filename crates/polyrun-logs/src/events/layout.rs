//! How one file was read.

use polyrun_core::engine::IndexSet;
use serde::Serialize;

use crate::events::columns::{Role, Wanted};
use crate::options::Format;

/// The most columns of a file that are listed.
const MOST_COLUMNS: usize = 200;

/// The format and the columns that were chosen for one file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Layout {
    pub(crate) file: String,
    pub(crate) format: Option<Format>,
    case: Vec<String>,
    action: Vec<String>,
    fields: Vec<String>,
    time: Vec<String>,
    unused: Vec<String>,
}

impl Layout {
    /// Notes that a file has `all` these columns, and that `name_of` names each wanted one that is there.
    pub(crate) fn set_columns<'a>(
        &mut self,
        wanted: &[Wanted],
        name_of: impl Fn(usize) -> Option<&'a str>,
        all: impl Iterator<Item = &'a str>,
    ) {
        let mut unused: IndexSet<&str> = all
            .filter(|name| !name.is_empty())
            .take(MOST_COLUMNS)
            .collect();
        for list in [
            &mut self.case,
            &mut self.action,
            &mut self.fields,
            &mut self.time,
        ] {
            list.clear();
        }

        for (position, column) in wanted.iter().enumerate() {
            let Some(name) = name_of(position).filter(|name| !name.starts_with(' ')) else {
                continue;
            };
            let list = match column.role {
                Role::Case => &mut self.case,
                Role::Action => &mut self.action,
                Role::Field => &mut self.fields,
                Role::Order | Role::Time | Role::Day => &mut self.time,
                Role::Transition | Role::Extra => continue,
            };
            if !list.iter().any(|known| known == name) {
                list.push(name.to_owned());
            }
            unused.shift_remove(name);
        }
        self.unused = unused
            .into_iter()
            .filter(|name| !name.starts_with(' '))
            .map(str::to_owned)
            .collect();
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Its format; `None` if a pattern picked its events.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// The columns that name the run of an event.
    pub fn case(&self) -> &[String] {
        &self.case
    }

    /// The columns that name its action.
    pub fn action(&self) -> &[String] {
        &self.action
    }

    /// The columns that are the action's arguments.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// The columns by which events were sorted, or their order was checked.
    pub fn time(&self) -> &[String] {
        &self.time
    }

    /// The other columns. Of XES, those of its first events.
    pub fn unused(&self) -> &[String] {
        &self.unused
    }
}
