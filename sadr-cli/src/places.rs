//! Files and the standard streams, and the check that no input is overwritten.

use std::ffi::OsString;
use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use serde::Serialize;

use crate::failure::{Failure, Result, with_flags};

#[derive(Clone, PartialEq)]
pub enum Place {
    /// Standard input or output.
    Standard,
    File(PathBuf),
}

impl From<OsString> for Place {
    fn from(word: OsString) -> Self {
        if word == "-" { Self::Standard } else { Self::File(word.into()) }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard => f.write_str("standard input"),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

impl Place {
    /// Reads a saved fit in one of two ways.
    pub fn open<T>(
        &self,
        load: impl FnOnce(&Path) -> sadr::Result<T>,
        from_bytes: impl FnOnce(&[u8]) -> sadr::Result<T>,
    ) -> Result<T> {
        match self {
            Self::File(path) => Ok(load(path)?),
            Self::Standard => {
                let mut bytes = Vec::new();
                io::stdin().read_to_end(&mut bytes).map_err(|error| self.unreadable(&error))?;
                Ok(from_bytes(&bytes)?)
            }
        }
    }

    pub fn unreadable(&self, error: &dyn Display) -> Failure {
        Failure::bad_input(format!("cannot read {self}: {error}"))
    }

    /// Only a regular file can be overwritten, and opening a named pipe would wait for its other end.
    fn handle(&self, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
        let handle = match self {
            Self::Standard => standard(),
            Self::File(path) => Handle::from_path(Some(path).filter(|own| own.is_file())?),
        };
        handle.ok().filter(|own| own.as_file().metadata().is_ok_and(|own| own.is_file()))
    }

    /// Where an output's links lead. The file itself need not exist, but its folder must.
    fn resolved(&self) -> Result<Option<PathBuf>> {
        let Self::File(path) = self else { return Ok(None) };
        let folder =
            path.parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let within =
            || folder.canonicalize().map(|own| own.join(path.file_name().unwrap_or_default()));
        let found = match path.is_dir() {
            true => Err(io::ErrorKind::IsADirectory.into()),
            false => path.canonicalize().or_else(|_| within()),
        };
        found.map(Some).map_err(|error| Failure::not_written(&self.to_string(), &error))
    }
}

/// Refuses, before any work, an output that is an input or lies in an input's folder, and two uses of one place.
pub fn require_apart(inputs: &[Place], outputs: &[&Place]) -> Result<()> {
    if inputs.iter().filter(|own| **own == Place::Standard).count() > 1 {
        return Err(Failure::bad_input("only one input can be `-`; name a file for the others"));
    }
    let mut taken = Vec::new();
    for output in outputs {
        let (resolved, handle) = (output.resolved()?, output.handle(Handle::stdout));
        let name =
            if resolved.is_some() { output.to_string() } else { "standard output".to_owned() };
        for input in inputs {
            let is_within = |path: &PathBuf| match input {
                Place::File(own) => {
                    own.canonicalize().is_ok_and(|own| own.is_dir() && path.starts_with(own))
                }
                Place::Standard => false,
            };
            if resolved.iter().any(is_within) {
                return Err(Failure::bad_input(format!(
                    "{name} is in the folder that is read; write it elsewhere"
                )));
            } else if handle.is_some() && handle == input.handle(Handle::stdin) {
                return Err(Failure::bad_input(format!(
                    "{name} is an input, which is never overwritten; name another output"
                )));
            }
        }
        if taken.contains(&resolved) {
            return Err(Failure::bad_input(format!(
                "{name} is named for two outputs; name another for one"
            )));
        }
        taken.push(resolved);
    }
    Ok(())
}

pub fn require_no_terminal(output: &Place) -> Result<()> {
    match output == &Place::Standard && io::stdout().is_terminal() {
        true => {
            Err(Failure::bad_input("a saved fit is not text; name a file, or redirect the output"))
        }
        false => Ok(()),
    }
}

pub fn write(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes)
        .and_then(|()| out.flush())
        .map_err(|error| Failure::not_written("standard output", &error))
}

pub fn print(text: &str) -> Result<()> {
    write(format!("{text}\n").as_bytes())
}

/// For people, or as JSON.
pub fn shown(result: &(impl Display + Serialize), json: bool) -> Result<String> {
    match json {
        true => serde_json::to_string_pretty(result)
            .map_err(|error| Failure::not_written("JSON", &error.into())),
        false => Ok(with_flags(&result.to_string())),
    }
}
