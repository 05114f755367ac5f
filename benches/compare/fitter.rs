//! Another process that fits on request, so that it is repeated by the same rule as our fits.
//!
//! It reads its data and prints one line, whose fields are separated by tabs:
//!
//! - `absent`, if its library is not installed;
//! - `unsupported`, and the reason, if the library has no such model; or
//! - `ready`, the library's version, and how its model differs from ours.
//!
//! Then for each line on its standard input it fits once, and prints the seconds taken.

use std::env;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::gap::{Gap, Measured};

/// No peer's fit is awaited for longer.
pub const LONGEST_WAIT: Duration = Duration::from_secs(900);

pub struct Fitter {
    child: Child,
    replies: Receiver<String>,
    complaints: Receiver<String>,
    pub version: String,
    pub caveat: String,
}

impl Fitter {
    /// Starts `command` on one thread. `remedy` says how to install it.
    pub fn start(command: &mut Command, remedy: &str) -> Measured<Self> {
        let absent = || Gap::Skipped(format!("not installed; {remedy}"));
        let spawned = with_threads(command, Some(1))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        let mut child = match spawned {
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(absent()),
            spawned => spawned?,
        };
        let mut fitter = Self {
            replies: lines_of(child.stdout.take().expect("it is piped")),
            complaints: lines_of(child.stderr.take().expect("it is piped")),
            child,
            version: String::new(),
            caveat: String::new(),
        };
        let greeting = fitter.reply(LONGEST_WAIT)?;
        match Vec::from_iter(greeting.split('\t'))[..] {
            ["absent"] => Err(absent()),
            ["unsupported", reason] => Err(Gap::Unsupported(reason.into())),
            ["ready", version, caveat] => {
                (fitter.version, fitter.caveat) = (version.into(), caveat.into());
                Ok(fitter)
            }
            _ => Err(Gap::Failed(format!("it began with {greeting:?}"))),
        }
    }

    /// The seconds of one more fit.
    pub fn fit(&mut self, limit: Duration) -> Measured<f64> {
        writeln!(self.child.stdin.as_mut().expect("it is piped"))?;
        Ok(self.reply(limit)?.parse()?)
    }

    fn reply(&mut self, limit: Duration) -> Measured<String> {
        match self.replies.recv_timeout(limit) {
            Ok(line) => Ok(line),
            Err(RecvTimeoutError::Timeout) => Err(Gap::TimedOut(limit.as_secs_f64())),
            Err(RecvTimeoutError::Disconnected) => {
                let status = self.child.wait()?;
                let complaints = Vec::from_iter(&self.complaints).join("\n");
                Err(Gap::Failed(format!("{status}: {}", last_words(&complaints))))
            }
        }
    }
}

impl Drop for Fitter {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn lines_of(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    let mut lines = BufReader::new(stream).lines().map_while(io::Result::ok);
    thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
    receiver
}

pub fn python() -> Command {
    let mut command = Command::new(env::var_os("SADR_PYTHON").unwrap_or("python3".into()));
    // Leaves no bytecode beside the scripts.
    command.arg("-B");
    command
}

/// Gives a command this many threads, or else all cores.
pub fn with_threads(command: &mut Command, threads: Option<usize>) -> &mut Command {
    for variable in ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"] {
        match threads {
            Some(threads) => command.env(variable, threads.to_string()),
            None => command.env_remove(variable),
        };
    }
    // These would keep OpenBLAS from choosing its best kernels for the processor.
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE")
}

/// Runs a command to its end, and returns what it printed.
pub fn output(command: &mut Command) -> Measured<String> {
    let output = command.output()?;
    if !output.status.success() {
        let complaints = String::from_utf8_lossy(&output.stderr);
        return Err(Gap::Failed(format!("{}: {}", output.status, last_words(&complaints))));
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// The end of an error message, which is where R, Python and Cargo give the cause.
fn last_words(complaints: &str) -> String {
    let lines = Vec::from_iter(complaints.lines().map(str::trim).filter(|line| !line.is_empty()));
    lines[lines.len().saturating_sub(3)..].join(" ").chars().take(500).collect()
}
