//! Starting the ranks, and collecting what each has left.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use sadr::{Data, Fit};
use tempfile::TempDir;

use crate::mpirun::mpirun;
use crate::rank::ROLE;
use crate::rows::{Wave, write_parts};

/// A folder with the rows in three files under `data`.
pub struct Job(TempDir);

pub struct Outcome<'a> {
    folder: &'a Path,
    ranks: usize,
    pub has_succeeded: bool,
    log: String,
}

impl Job {
    pub fn new(data: &Data) -> Self {
        let job = Self(tempfile::tempdir().unwrap());
        fs::create_dir(job.data()).unwrap();
        write_parts(data, &job.data(), 3);
        job
    }

    pub fn data(&self) -> PathBuf {
        self.0.path().join("data")
    }

    pub fn run(&self, role: &str, ranks: usize) -> Outcome<'_> {
        let mut mpirun = mpirun(ranks);
        if fs::metadata(&self.0).unwrap().uid() == 0 {
            mpirun.arg("--allow-run-as-root");
        }
        // The time limit turns a hang into a failure.
        mpirun.args(["--mca", "mpi_yield_when_idle", "1", "--timeout", "300"]);
        let output = mpirun
            .arg(env::current_exe().unwrap())
            .env(ROLE, role)
            .current_dir(&self.0)
            .output()
            .expect("Open MPI's mpirun is installed");
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        Outcome { folder: self.0.path(), ranks, has_succeeded: output.status.success(), log }
    }
}

impl Outcome<'_> {
    pub fn fits(&self) -> Vec<Fit<Wave>> {
        self.fits_of()
    }

    pub fn fits_of<M: sadr::Model>(&self) -> Vec<Fit<M>> {
        self.each("sadr", |path| Fit::load(path).ok())
    }

    pub fn errors(&self) -> Vec<String> {
        self.each("error", |path| fs::read_to_string(path).ok())
    }

    fn each<T>(&self, extension: &str, read: impl Fn(PathBuf) -> Option<T>) -> Vec<T> {
        let all = (0..self.ranks).map(|rank| read(self.folder.join(format!("{rank}.{extension}"))));
        let all: Option<_> = all.collect();
        all.filter(|_| self.has_succeeded)
            .unwrap_or_else(|| panic!("not all ranks left a .{extension}:\n{}", self.log))
    }
}
