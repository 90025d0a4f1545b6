//! Three properties of DejaVu's benchmarks: logs that keep them, and monitors for them that are written by hand.
//!
//! Each id is new, and is used until it is closed for good. About [`OPEN`] are open at once.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use fastrand::Rng;
use polyrun::logs::{Format, Log, LogOptions, LogStream};
use polyrun::{Options, Verifier, Watch};

/// The events of a log.
pub const EVENTS: usize = 1_000_000;
/// The ids that are open at once, when a log is under way.
pub const OPEN: usize = 200_000;

/// A property, and how to get a log for it and judge that.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// Its name in the tables.
    pub name: &'static str,
    spec: &'static str,
    /// Writes the next few rows.
    generate: fn(&mut Ids, &mut String),
    /// Says whether the rows violate the property.
    monitor: fn(Rows) -> bool,
    /// A row that violates the property after any log.
    violation: &'static str,
}

/// All three.
pub const WORKLOADS: [Workload; 3] = [
    Workload {
        name: "file",
        spec: "forall f. alternate_precedence(open(f,_), close(f))",
        generate: file_rows,
        monitor: file_monitor,
        violation: "close,0",
    },
    Workload {
        name: "access",
        spec: "forall u. [(!login(u))*.access(u,_) + any*.logout(u).(!login(u))*.access(u,_)]ff \
            && forall f. [(!open(f))*.access(_,f) + any*.close(f).(!open(f))*.access(_,f)]ff",
        generate: access_rows,
        monitor: access_monitor,
        violation: "access,0,0",
    },
    Workload {
        name: "locks",
        spec: "[any*.acq(?t,?l).(!rel(t,l))*.(sleep(t) || acq(_,l))]ff \
            && forall u, k. alternate_precedence(acq(u,k), rel(u,k))",
        generate: locks_rows,
        monitor: locks_monitor,
        violation: "rel,0,0",
    },
];

struct Ids {
    random: Rng,
    open: Vec<u64>,
    last: u64,
    /// How many are to be open.
    wanted: usize,
}

enum Turn {
    Opens(u64),
    Closes(u64),
}

impl Ids {
    /// Opens a new one, or else closes one at random, so that about the wanted number are open.
    fn turn(&mut self) -> Turn {
        if self.open.len() < self.wanted {
            self.last += 1;
            self.open.push(self.last);
            return Turn::Opens(self.last);
        }
        Turn::Closes(self.open.swap_remove(self.random.usize(..self.open.len())))
    }

    fn any(&mut self) -> u64 {
        self.open[self.random.usize(..self.open.len())]
    }
}

fn file_rows(ids: &mut Ids, rows: &mut String) {
    *rows += &match ids.turn() {
        Turn::Opens(file) => format!(
            "open,{file},{}\n",
            if ids.random.bool() { "read" } else { "write" }
        ),
        Turn::Closes(file) => format!("close,{file}\n"),
    };
}

fn access_rows(ids: &mut Ids, rows: &mut String) {
    *rows += &match ids.turn() {
        Turn::Opens(id) => format!(
            "login,{id}\nopen,{id}\naccess,{},{}\n",
            ids.any(),
            ids.any()
        ),
        Turn::Closes(id) => format!("logout,{id}\nclose,{id}\n"),
    };
}

/// A thread holds up to four locks. Only one that holds none sleeps.
fn locks_rows(ids: &mut Ids, rows: &mut String) {
    *rows += &match ids.turn() {
        Turn::Opens(lock) => format!("acq,{},{lock}\n", lock / 4),
        Turn::Closes(lock) => format!("rel,{},{lock}\nsleep,{}\n", lock / 4, ids.last),
    };
}

/// The rows of a log, as a name and up to two integers.
struct Rows {
    file: BufReader<File>,
    line: String,
}

impl Rows {
    fn next(&mut self) -> Option<(&str, u64, u64)> {
        self.line.clear();
        self.file
            .read_line(&mut self.line)
            .expect("a readable file");

        let mut cells = self.line.strip_suffix('\n')?.split(',');
        let name = cells.next()?;
        let mut number = || cells.next().and_then(|cell| cell.parse().ok()).unwrap_or(0);
        Some((name, number(), number()))
    }
}

fn file_monitor(mut rows: Rows) -> bool {
    let mut open = HashSet::new();
    while let Some(row) = rows.next() {
        match row {
            ("open", file, _) => _ = open.insert(file),
            ("close", file, _) if !open.remove(&file) => return true,
            _ => {}
        }
    }
    false
}

fn access_monitor(mut rows: Rows) -> bool {
    let mut users = HashSet::new();
    let mut files = HashSet::new();
    while let Some(row) = rows.next() {
        match row {
            ("login", user, _) => _ = users.insert(user),
            ("logout", user, _) => _ = users.remove(&user),
            ("open", file, _) => _ = files.insert(file),
            ("close", file, _) => _ = files.remove(&file),
            ("access", user, file) if !users.contains(&user) || !files.contains(&file) => {
                return true;
            }
            _ => {}
        }
    }
    false
}

fn locks_monitor(mut rows: Rows) -> bool {
    let mut holders: HashMap<u64, u64> = HashMap::new();
    let mut held: HashMap<u64, u32> = HashMap::new();
    while let Some(row) = rows.next() {
        match row {
            ("acq", thread, lock) => {
                if holders.insert(lock, thread).is_some() {
                    return true;
                }
                *held.entry(thread).or_default() += 1;
            }
            ("rel", thread, lock) => {
                if holders.remove(&lock) != Some(thread) {
                    return true;
                }
                if *held
                    .entry(thread)
                    .and_modify(|count| *count -= 1)
                    .or_default()
                    == 0
                {
                    held.remove(&thread);
                }
            }
            ("sleep", thread, _) if held.contains_key(&thread) => return true,
            _ => {}
        }
    }
    false
}

/// A way to judge a log. It says whether the log violates the property.
pub type Judge = fn(&Workload, &Path) -> bool;

impl Workload {
    /// Writes a log of about so many `events` that keeps the property, and then `more`.
    pub fn write(&self, path: &Path, events: usize, more: &str) -> std::io::Result<()> {
        let mut ids = Ids {
            random: Rng::with_seed(1),
            open: Vec::new(),
            last: 0,
            wanted: events / (EVENTS / OPEN),
        };
        let mut file = BufWriter::new(File::create(path)?);
        let mut written = 0;
        while written < events {
            let mut rows = String::new();
            (self.generate)(&mut ids, &mut rows);
            written += rows.lines().count();
            file.write_all(rows.as_bytes())?;
        }
        file.write_all(more.as_bytes())?;
        file.flush()
    }

    /// Fails unless each way to judge finds a violation where there is one. It overwrites `path`.
    pub fn check_judges(&self, path: &Path) {
        self.write(path, 1_000, &format!("{}\n", self.violation))
            .expect("room for a log");
        assert!(self.by_hand(path) && self.watch(path) && self.analyse(path));
    }

    /// The monitor with hash sets.
    pub fn by_hand(&self, path: &Path) -> bool {
        (self.monitor)(Rows {
            file: BufReader::new(File::open(path).expect("the log")),
            line: String::new(),
        })
    }

    /// What `polyrun watch` does.
    pub fn watch(&self, path: &Path) -> bool {
        let spec = self.spec.parse().expect("a valid specification");
        let live = Verifier::with_options(&spec, &Options::new().window(1_000))
            .expect("a monitorable one")
            .share();
        let stream = LogStream::from_reader(
            File::open(path).expect("the log"),
            "log",
            LogOptions::new().format(Format::Tuples),
        );
        Watch::new(stream.expect("a stream"))
            .run(&live, |_| {})
            .expect("a valid log")
            .is_violated()
    }

    /// What `polyrun analyse` does.
    pub fn analyse(&self, path: &Path) -> bool {
        let spec = self.spec.parse().expect("a valid specification");
        let mut verifier = Verifier::with_options(&spec, &Options::new().forget_runs())
            .expect("a monitorable one");
        verifier
            .add_log(Log::open([path], LogOptions::new().format(Format::Tuples)))
            .expect("a valid log");
        verifier.report().is_violated()
    }
}
