//! Open MPI's launcher, kept to this machine.

use std::process::Command;

/// A command that still lacks the program. There may be more `ranks` than cores.
pub fn mpirun(ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    for setting in [["pml", "ob1"], ["btl", "self,vader"], ["oob_tcp_if_include", "lo"]] {
        command.arg("--mca").args(setting);
    }
    command.args(["--host", "localhost", "--oversubscribe", "--bind-to", "none"]);
    command.args(["-n", &ranks.to_string()]);
    command
}
