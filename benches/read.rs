//! The CPU time and memory of reading `$SADR_SHARED/data/crashes.csv`, and ten times its rows.
//!
//! Each size is read in a process of its own, which asks Linux's `/proc` for both.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use sadr::Data;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const CHILD_FLAG: &str = "--measure";
const READS: usize = 11;

fn main() -> Result<()> {
    let arguments = Vec::from_iter(env::args().skip(1));
    match &arguments[..] {
        [flag, path] if flag == CHILD_FLAG => measure(path.as_ref()),
        // `cargo bench` passes this flag, and `cargo test` does not.
        _ if arguments.iter().any(|word| word == "--bench") => compare(),
        _ => Ok(()),
    }
}

fn compare() -> Result<()> {
    let shared = env::var_os("SADR_SHARED").ok_or("set SADR_SHARED to the folder of data/")?;
    let clean = fs::read_to_string(Path::new(&shared).join("data/crashes.csv"))?;
    let german = clean.replace(',', ";").replace('.', ",");
    let file = tempfile::NamedTempFile::new()?;
    println!("| file | rows | size | CPU time | peak memory |\n|---|---|---|---|---|");
    for (label, text) in [("commas", clean), ("semicolons, decimal commas", german)] {
        let (header, rows) = text.split_once('\n').ok_or("the file has no rows")?;
        for copies in [1, 10] {
            fs::write(&file, format!("{header}\n{}", rows.repeat(copies)))?;
            print!("| {label} ");
            let child =
                Command::new(env::current_exe()?).arg(CHILD_FLAG).arg(file.path()).output()?;
            if !child.status.success() {
                return Err(String::from_utf8_lossy(&child.stderr).into());
            }
            print!("{}", String::from_utf8(child.stdout)?);
        }
    }
    Ok(())
}

fn measure(path: &Path) -> Result<()> {
    let rows = Data::from_csv(path)?.rows();
    let peak = first_number("status", "VmHWM:")? * 1024.0 / 1e6;
    let mut times = Vec::new();
    for _ in 0..READS {
        let began = cpu_milliseconds()?;
        Data::from_csv(path)?;
        times.push(cpu_milliseconds()? - began);
    }
    times.sort_by(f64::total_cmp);
    let size = fs::metadata(path)?.len() as f64 / 1e6;
    println!("| {rows} | {size:.1} MB | {:.0} ms | {peak:.0} MB |", times[READS / 2]);
    Ok(())
}

fn cpu_milliseconds() -> Result<f64> {
    // The count is brought up to date when the scheduler runs.
    std::thread::yield_now();
    Ok(first_number("schedstat", "")? / 1e6)
}

/// The number after `key` in a file under `/proc/self`.
fn first_number(file: &str, key: &str) -> Result<f64> {
    let text = fs::read_to_string(Path::new("/proc/self").join(file))?;
    let word = text.split_once(key).and_then(|(_, rest)| rest.split_whitespace().next());
    Ok(word.ok_or("the system does not report this")?.parse()?)
}
