//! From arguments to the library's types.

use std::fs::File;
use std::path::{Path, PathBuf};

use polyrun::logs::{LogOptions, read_text};
use polyrun::store::Store;
use polyrun::{Action, ActionSet, Declarations, Limits, Options, Spec};

use crate::args::{Declare, Extraction, Inputs, Monitoring, Policy};
use crate::error::Failure;
use crate::output::warn;

pub(crate) fn name_of(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

/// The extension in lower case, before any `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = name_of(path).to_lowercase();
    name.strip_suffix(".gz")
        .unwrap_or(&name)
        .rsplit_once('.')
        .map(|parts| parts.1.to_owned())
        .unwrap_or_default()
}

pub(crate) fn read_file(path: &Path, limits: &Limits) -> Result<String, Failure> {
    let (text, warning) = if path == Path::new("-") {
        read_text(std::io::stdin(), "standard input", limits)?
    } else {
        read_text(
            File::open(path).map_err(|error| Failure::File(name_of(path), error))?,
            &name_of(path),
            limits,
        )?
    };
    warning.into_iter().for_each(warn);
    Ok(text)
}

impl Declare {
    pub(crate) fn declarations(&self, limits: &Limits) -> Result<Declarations, Failure> {
        let mut declarations = Declarations::new();
        for (option, keyword, lists) in [
            ("--det", "deterministic", &self.det),
            ("--internal", "internal", &self.internal),
            ("--silent", "silent", &self.silent),
        ] {
            for list in lists {
                let parse = |list: &str| {
                    Spec::parse_declarations(&format!("{keyword} {list}"), limits)
                        .map_err(|error| error.in_file(option))
                };
                // The shell has eaten the quotes of `--det "check ticket"`.
                let is_words = list.contains(' ')
                    && list
                        .chars()
                        .all(|c| c.is_alphanumeric() || " _-".contains(c));
                let as_one_action = || ActionSet::from(&Action::from(list.trim())).to_string();
                declarations = declarations.union(&parse(list).or_else(|error| {
                    if is_words {
                        parse(&as_one_action())
                    } else {
                        Err(error)
                    }
                })?);
            }
        }
        Ok(declarations)
    }
}

impl Inputs {
    /// The specification, and the files after it.
    pub(crate) fn spec(&self, limits: &Limits) -> Result<(Spec, &[PathBuf]), Failure> {
        let (spec, rest) = match (&self.expression, self.files.split_first()) {
            (Some(text), _) => (
                Spec::parse(&read_text(text.as_bytes(), "-e", limits)?.0, limits)?,
                &self.files[..],
            ),
            (None, Some((path, rest))) => {
                let parse = if extension(path) == "mcf" {
                    Spec::parse_mcf
                } else {
                    Spec::parse
                };
                (
                    parse(&read_file(path, limits)?, limits)
                        .map_err(|error| error.in_file(name_of(path)))?,
                    rest,
                )
            }
            (None, None) => return Err(Failure::Usage("give a specification: a file, or -e TEXT")),
        };
        let spec = if self.declare.strong {
            spec.strong()
        } else {
            spec
        };
        Ok((spec.declare(&self.declare.declarations(limits)?), rest))
    }

    pub(crate) fn spec_alone(&self, limits: &Limits) -> Result<Spec, Failure> {
        match self.spec(limits)? {
            (spec, []) => Ok(spec),
            _ => Err(Failure::Usage("give one specification: a file, or -e TEXT")),
        }
    }
}

impl Extraction {
    pub(crate) fn options(&self, limits: &Limits) -> LogOptions {
        let options = LogOptions::new()
            .limits(limits)
            .action(&self.action)
            .fields(&self.field);
        self.pattern.iter().fold(options, LogOptions::pattern)
    }
}

impl Monitoring {
    pub(crate) fn options(&self, policy: Policy, limits: &Limits) -> Options {
        let options = Options::new().limits(limits).policy(match policy {
            Policy::First => polyrun::Policy::First,
            Policy::All => polyrun::Policy::All,
        });
        if self.approximate {
            options.approximate()
        } else {
            options
        }
    }

    pub(crate) fn store(&self) -> Result<Option<Store>, Failure> {
        if self.system.as_ref().is_some_and(|id| id.trim().is_empty()) {
            return Err(Failure::Usage(
                "the id given to --system is empty; is a variable unset?",
            ));
        }
        Ok(self
            .history
            .as_ref()
            .map(|path| Store::open(path, self.system.as_deref()))
            .transpose()?)
    }
}
