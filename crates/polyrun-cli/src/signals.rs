//! The signals that end `run` and `watch`. The programs of `run` have process groups of their own, so the terminal's
//! signals reach only us.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::TERM_SIGNALS;

/// Whether we were started with hang-ups ignored, as `nohup` does. Safe Rust cannot ask that, but a
/// child inherits it: a shell that hangs up on itself lives on only then.
#[cfg(unix)]
fn ignores_hang_up() -> bool {
    use std::process::{Command, Stdio};
    let mut probe = Command::new("/bin/sh");
    probe.args(["-c", "kill -s HUP $$"]).stdin(Stdio::null());
    probe.output().is_ok_and(|output| output.status.success())
}

/// A flag that is set when the user wants us to stop.
pub(crate) fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    if !ignores_hang_up() {
        signal_hook::flag::register(signal_hook::consts::SIGHUP, flag.clone())?;
    }
    for signal in TERM_SIGNALS {
        signal_hook::flag::register(*signal, flag.clone())?;
    }
    Ok(flag)
}
