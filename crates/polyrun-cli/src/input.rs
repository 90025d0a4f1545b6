//! From arguments to the library's types.

use std::fs::File;
use std::path::{Path, PathBuf};

use polyrun::errors::LogicError;
use polyrun::logs::{Format, LogOptions, Order, read_text};
use polyrun::model::Reading;
use polyrun::store::Store;
use polyrun::{Action, ActionSet, Declarations, Limits, Options, Spec};

use crate::args::{self, Declare, Extraction, Inputs, LogFiles, Monitoring, Policy};
use crate::console::warn;
use crate::error::{Failure, name_of};

/// The extension in lower case, before that of any compression.
pub(crate) fn extension(path: &Path) -> String {
    let name = name_of(path).to_lowercase();
    let unpacked = [".gz", ".zst", ".xz", ".bz2"]
        .iter()
        .find_map(|extension| name.strip_suffix(extension));
    unpacked
        .unwrap_or(&name)
        .rsplit_once('.')
        .map_or("", |(_, extension)| extension)
        .to_owned()
}

pub(crate) fn read_file(path: &Path, limits: &Limits) -> Result<String, Failure> {
    let (text, warning) = if path == Path::new("-") {
        read_text(std::io::stdin(), "standard input", limits)?
    } else {
        let file = File::open(path).map_err(|error| Failure::of_file(path, error))?;
        read_text(file, &name_of(path), limits)?
    };

    if let Some(warning) = warning {
        warn(warning);
    }
    Ok(text)
}

fn read_spec(path: &Path, limits: &Limits) -> Result<Spec, Failure> {
    let parse = if extension(path) == "mcf" {
        Spec::parse_mcf
    } else {
        Spec::parse
    };
    let text = read_file(path, limits)?;
    Ok(parse(&text, limits).map_err(|error| error.in_file(name_of(path)))?)
}

/// `failure`, which came of reading `path` as a specification; unless that is a log.
fn unless_log(failure: Failure, path: &Path) -> Failure {
    let may_be_text = |format: Format| format == Format::Runs && extension(path) == "txt";
    let is_log = match Format::of_path(path) {
        Some(format) => !may_be_text(format),
        None => matches!(&*extension(path), "log" | "xml"),
    };
    if is_log && path.exists() {
        Failure::LogForSpec(name_of(path))
    } else {
        failure
    }
}

/// `spec` with the values that `given` has for a sort, as in `D=d1,d2`.
fn with_sort(spec: Spec, given: &str) -> Result<Spec, Failure> {
    const USAGE: &str = "--sort takes a name and its values, as in 'D=d1,d2'";
    let (name, values) = given.split_once('=').ok_or(Failure::Usage(USAGE))?;

    // The values are written as the arguments of a label are.
    let listed = Action::from(format!("values({values})").as_str());
    if listed.args().is_empty() {
        return Err(Failure::Usage(USAGE));
    }
    Ok(spec.with_sort(name.trim(), listed.args().iter().cloned())?)
}

/// The declaration `keyword list`.
fn read_declaration(
    keyword: &str,
    list: &str,
    limits: &Limits,
) -> Result<Declarations, LogicError> {
    let parse = |list: &str| Spec::parse_declarations(&format!("{keyword} {list}"), limits);
    let outcome = parse(list);

    // The shell has eaten the quotes of `--det "check ticket"`.
    let is_words = list.contains(' ')
        && list
            .chars()
            .all(|c| c.is_alphanumeric() || " _-".contains(c));
    if outcome.is_err() && is_words {
        return parse(&ActionSet::from(&Action::from(list.trim())).to_string());
    }
    outcome
}

/// The `lists` of actions that were given to `flag`. Each is written as a declaration writes it.
pub(crate) fn action_sets(
    flag: &str,
    lists: &[String],
    limits: &Limits,
) -> Result<Vec<ActionSet>, Failure> {
    let mut sets = Vec::new();
    for list in lists {
        let declared =
            read_declaration("silent", list, limits).map_err(|error| error.in_file(flag))?;
        sets.push(declared.silent_actions());
    }
    Ok(sets)
}

impl Declare {
    pub(crate) fn reading(&self) -> Reading {
        if self.strong {
            Reading::Strong
        } else {
            Reading::Weak
        }
    }

    pub(crate) fn declarations(&self, limits: &Limits) -> Result<Declarations, Failure> {
        let mut declarations = Declarations::new();
        for (flag, keyword, lists) in [
            ("--det", "deterministic", &self.det),
            ("--internal", "internal", &self.internal),
            ("--silent", "silent", &self.silent),
        ] {
            for list in lists {
                let more =
                    read_declaration(keyword, list, limits).map_err(|error| error.in_file(flag))?;
                declarations = declarations.union(&more);
            }
        }
        Ok(declarations)
    }
}

impl Inputs {
    /// The specification, and the files after it.
    pub(crate) fn spec(&self, limits: &Limits) -> Result<(Spec, &[PathBuf]), Failure> {
        let (mut spec, rest) = match (&self.expression, &self.files[..]) {
            (Some(text), files) => {
                let (text, _) = read_text(text.as_bytes(), "-e", limits)?;
                (Spec::parse(&text, limits)?, files)
            }
            (None, [path, rest @ ..]) => (
                read_spec(path, limits).map_err(|failure| unless_log(failure, path))?,
                rest,
            ),
            (None, []) => return Err(Failure::Usage("give a specification: a file, or -e TEXT")),
        };
        for given in &self.sort {
            spec = with_sort(spec, given)?;
        }
        if self.declare.strong {
            spec = spec.strong();
        }
        Ok((spec.declare(&self.declare.declarations(limits)?), rest))
    }

    /// The files that are read: these, and `others`.
    pub(crate) fn paths<'a>(&'a self, others: impl IntoIterator<Item = &'a Path>) -> Vec<&'a Path> {
        self.files
            .iter()
            .map(PathBuf::as_path)
            .chain(others)
            .collect()
    }

    pub(crate) fn spec_alone(&self, limits: &Limits) -> Result<Spec, Failure> {
        match self.spec(limits)? {
            (spec, []) => Ok(spec),
            _ => Err(Failure::Usage("give one specification: a file, or -e TEXT")),
        }
    }
}

impl From<args::Format> for Format {
    fn from(format: args::Format) -> Format {
        match format {
            args::Format::Runs => Format::Runs,
            args::Format::Jsonl => Format::JsonLines,
            args::Format::Csv => Format::Csv,
            args::Format::Xes => Format::Xes,
            args::Format::Lines => Format::Lines,
            args::Format::Tuples => Format::Tuples,
            args::Format::Json => Format::Json,
            args::Format::Logfmt => Format::Logfmt,
            args::Format::Tracing => Format::Tracing,
            args::Format::Otlp => Format::Otlp,
            args::Format::Jaeger => Format::Jaeger,
            args::Format::Zipkin => Format::Zipkin,
            args::Format::Junit => Format::Junit,
        }
    }
}

impl Extraction {
    pub(crate) fn options(
        &self,
        format: Option<args::Format>,
        limits: &Limits,
    ) -> Result<LogOptions, Failure> {
        let order = match &self.order_by[..] {
            [] => Order::Checked,
            [only] if only == "file" => Order::File,
            [only] => Order::By(only.clone()),
            several => Order::ByEach(several.to_vec()),
        };
        let mut options = LogOptions::new()
            .limits(limits)
            .case(&self.case)
            .action(&self.action)
            .fields(&self.field)
            .order(order);

        if let Some(pattern) = &self.pattern {
            options = options.pattern(pattern);
        }
        if self.one_run {
            options = options.one_run();
        }
        if self.lifecycle {
            options = options.with_lifecycle();
        }
        if let Some(format) = &self.time_format {
            options = options.time_format(format);
        }
        if let Some(encoding) = &self.encoding {
            options = options.encoding(encoding);
        }
        if let Some(format) = format {
            options = options.format(format.into());
        }
        let ends = action_sets("--end-at", &self.end_at, limits)?;
        if !ends.is_empty() {
            options = options.end_at(&ActionSet::union(ends));
        }
        Ok(options)
    }
}

impl LogFiles {
    pub(crate) fn options(
        &self,
        extraction: &Extraction,
        limits: &Limits,
    ) -> Result<LogOptions, Failure> {
        let mut options = extraction.options(self.format, limits)?;
        if self.join_files {
            options = options.join_files();
        }
        if self.complete {
            options = options.complete();
        }
        Ok(options)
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

    /// `spec`, with the declarations that the runs of the history need.
    pub(crate) fn adapt(&self, spec: Spec) -> Spec {
        // A file that cannot be used is reported when it is opened in earnest.
        let stored = self
            .history
            .as_ref()
            .and_then(|path| Store::open_existing(path).ok()?.declarations().ok());
        match stored {
            Some(declarations) => spec.declare(&declarations),
            None => spec,
        }
    }

    pub(crate) fn store(&self) -> Result<Option<Store>, Failure> {
        if self.system.as_ref().is_some_and(|id| id.trim().is_empty()) {
            return Err(Failure::Usage(
                "the id given to --system is empty; is a variable unset?",
            ));
        }
        let Some(path) = &self.history else {
            return Ok(None);
        };
        Ok(Some(Store::open(path, self.system.as_deref())?))
    }
}
