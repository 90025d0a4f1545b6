//! A process, with its group and its output.

use std::io::{self, Read};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, SyncSender};

/// A child that is killed and reaped, with its group, however its run ends.
pub(super) struct Running(Option<Child>);

impl Running {
    /// Starts `command`, and gives the chunks of its standard output.
    pub(super) fn start(mut command: Command) -> io::Result<(Running, Receiver<Vec<u8>>)> {
        command.stdin(Stdio::null()).stdout(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);

        let mut child = command.spawn()?;
        let pipe = child.stdout.take();
        let running = Running(Some(child));

        let (sender, receiver) = mpsc::sync_channel(4);
        if let Some(pipe) = pipe {
            std::thread::Builder::new().spawn(move || forward(pipe, &sender))?;
        }
        Ok((running, receiver))
    }

    /// It is not reaped here, so its number cannot go to another process before its group is killed.
    #[cfg(unix)]
    pub(super) fn has_exited(&mut self) -> io::Result<bool> {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let Some(child) = &self.0 else {
            return Ok(true);
        };
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        Ok(waitid(WaitId::Pid(Pid::from_child(child)), options)?.is_some())
    }

    #[cfg(not(unix))]
    pub(super) fn has_exited(&mut self) -> io::Result<bool> {
        let Some(child) = &mut self.0 else {
            return Ok(true);
        };
        Ok(child.try_wait()?.is_some())
    }

    /// Gives the child's exit status.
    pub(super) fn kill(&mut self) -> Option<ExitStatus> {
        let mut child = self.0.take()?;

        // These fail only if there is nothing left to kill.
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
        }
        let _ = child.kill();

        child.wait().ok()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Passes on what comes through `pipe`, until it is closed or nobody listens.
fn forward(mut pipe: ChildStdout, sender: &SyncSender<Vec<u8>>) {
    let mut buffer = vec![0; 64 << 10];
    loop {
        let length = match pipe.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok(0) | Err(_) => return,
            Ok(length) => length,
        };
        if sender.send(buffer[..length].to_vec()).is_err() {
            return;
        }
    }
}
