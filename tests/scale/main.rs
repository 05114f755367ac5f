//! Rows that are read a chunk at a time, and fits that outlast their process.

mod checkpoints;
mod fitting;
mod reading;
mod rows;

use rows::{Wave, distance, sorted, write_parts};
use sadr::{Data, Method, Options};
use tempfile::TempDir;

fn folder_of(data: &Data, parts: usize) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_parts(data, folder.path(), parts);
    folder
}

#[track_caller]
fn assert_refused<T>(result: sadr::Result<T>, phrases: &[&str]) {
    let message = result.map(drop).unwrap_err().to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}
