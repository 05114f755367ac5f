//! What the figures were measured on.

use std::{env, fs, thread};

/// The value of a `key: value` line in a file under `/proc`.
pub fn proc_value(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/proc/{file}")).ok()?;
    let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
    pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().to_owned())
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

pub fn description() -> String {
    let cpu = |key| proc_value("cpuinfo", key);
    let name = cpu("model name").unwrap_or_else(|| "an unknown processor".into());
    // A virtual machine's name for its processor may not tell the generation.
    let generation = cpu("cpu family")
        .zip(cpu("model"))
        .map(|(family, model)| format!(" (family {family}, model {model})"))
        .unwrap_or_default();
    format!("{name}{generation}, {} cores, {} {}", cores(), env::consts::ARCH, env::consts::OS)
}
