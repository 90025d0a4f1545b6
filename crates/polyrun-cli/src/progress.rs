//! Shows on a terminal how far a long read has come.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use polyrun::logs::LogOptions;

/// A read that is over by then shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

fn bar(files: &[PathBuf]) -> ProgressBar {
    let size = |path: &PathBuf| {
        path.metadata()
            .ok()
            .filter(|metadata| metadata.is_file())
            .map(|metadata| metadata.len())
    };
    let (bar, template) = match files.iter().map(size).sum::<Option<u64>>() {
        Some(total) => (
            ProgressBar::new(total),
            "{bar:40} {bytes}/{total_bytes} read, {elapsed}",
        ),
        None => (ProgressBar::no_length(), "{bytes} read, {elapsed}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("a valid template"))
        .with_elapsed(PATIENCE)
}

/// Runs `read`, which reads `files` with the options that it is given.
pub(crate) fn with_progress<T>(
    files: &[PathBuf],
    options: LogOptions,
    read: impl FnOnce(LogOptions) -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return read(options);
    }

    let counter = Arc::new(AtomicU64::new(0));
    let options = options.count_bytes(counter.clone());
    let (reading, done) = mpsc::channel::<()>();
    let show = move || {
        let goes_on_after =
            |wait: Duration| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if goes_on_after(PATIENCE) {
            let bar = bar(files);
            while goes_on_after(TICK) {
                bar.set_position(counter.load(Relaxed));
            }
            bar.finish_and_clear();
        }
    };

    std::thread::scope(|scope| {
        // Without a thread there is only no display.
        let _ = std::thread::Builder::new().spawn_scoped(scope, show);
        let _reading = reading;
        read(options)
    })
}
