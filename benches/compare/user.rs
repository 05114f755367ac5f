//! A user's crate, built against this checkout or against the first release.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::gap::Measured;
use crate::{fitter, inputs, timing};

const MANIFEST: &str = include_str!("../user/manifest.toml");
const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");
pub const FIRST_RELEASE: &str = "31b3491";

/// It lies under the target directory.
pub struct UserCrate(PathBuf);

impl UserCrate {
    pub fn create() -> Measured<Self> {
        Self::depending_on(Path::new(CHECKOUT), "user")
    }

    pub fn of_first_release() -> Measured<Self> {
        let release = inputs::scratch(FIRST_RELEASE)?;
        if !release.exists() {
            fitter::output(Command::new("git").args(["clone", "--quiet", CHECKOUT]).arg(&release))?;
        }
        fitter::output(
            Command::new("git").args(["checkout", "--quiet", FIRST_RELEASE]).current_dir(&release),
        )?;
        Self::depending_on(&release, "first-user")
    }

    /// Saves the program, and returns the seconds that it takes to build.
    pub fn build(&self, program: &str, profile: &str) -> Measured<f64> {
        fs::write(self.0.join("src/main.rs"), program)?;
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--offline", "--target-dir", "target", "--profile", profile]);
        let (built, seconds) = timing::timed(|| fitter::output(cargo.current_dir(&self.0)));
        built.map(|_| seconds)
    }

    pub fn program(&self, profile: &str) -> Command {
        let folder = if profile == "dev" { "debug" } else { profile };
        Command::new(self.0.join("target").join(folder).join("user"))
    }

    fn depending_on(checkout: &Path, name: &str) -> Measured<Self> {
        let root = inputs::scratch(name)?;
        fs::create_dir_all(root.join("src"))?;
        fs::write(root.join("Cargo.toml"), MANIFEST.replace("CHECKOUT", &format!("{checkout:?}")))?;
        fs::copy(checkout.join("Cargo.lock"), root.join("Cargo.lock"))?;
        Ok(Self(root))
    }
}
