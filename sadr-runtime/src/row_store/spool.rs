//! A scratch file of pages, each holding its columns one after another.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use tempfile::{SpooledTempFile, spooled_tempfile_in};

use super::page::{Page, Schema, View};
use crate::error::{Error, Result};

/// The threads wait for each other at the end of each page, so it should take a while.
const PAGE_BYTES: usize = 16 << 20;
const LEAST_PAGE_ROWS: usize = 1 << 14;
/// Less than this never reaches the disk.
const HELD_BYTES: usize = 4 << 20;

pub(super) struct Spool {
    file: Mutex<SpooledTempFile>,
    pub folder: PathBuf,
    /// The rows that are not in the file yet.
    open: Page,
    page_rows: usize,
    rows: usize,
    /// For each column of levels, what its codes have become since they were written.
    recodings: Vec<Vec<u32>>,
}

impl Spool {
    pub fn new(schema: &Schema, folder: PathBuf) -> Self {
        let (file, open) = (spooled_tempfile_in(HELD_BYTES, &folder).into(), schema.empty_page());
        let page_rows = (PAGE_BYTES / open.row_bytes()).max(LEAST_PAGE_ROWS);
        Self { file, folder, open, page_rows, rows: 0, recodings: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn pages(&self) -> usize {
        self.rows.div_ceil(self.page_rows)
    }

    pub fn push(
        &mut self,
        view: &View<'_>,
        mut rows: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Result<()> {
        self.rows += rows.len();
        while rows.len() > 0 {
            let room = self.page_rows - self.open.rows();
            self.open.extend(view, rows.clone().take(room));
            rows.nth(room - 1);
            if self.open.rows() == self.page_rows {
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Ends the writing.
    pub fn finish(mut self) -> Result<Self> {
        self.flush().map(|()| self)
    }

    pub fn recoded(self, recodings: Vec<Vec<u32>>) -> Self {
        Self { recodings, ..self }
    }

    pub fn load(&self, page: usize) -> Result<Page> {
        let rows = self.page_rows.min(self.rows - page * self.page_rows);
        let file = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut loaded, start) =
            (self.open.clone(), page as u64 * (self.page_rows * self.open.row_bytes()) as u64);
        let mut fill = || {
            file.seek(SeekFrom::Start(start))?;
            loaded
                .numbers
                .iter_mut()
                .try_for_each(|column| read(file, rows, f64::from_ne_bytes, column))?;
            loaded
                .codes
                .iter_mut()
                .try_for_each(|column| read(file, rows, u32::from_ne_bytes, column))
        };
        fill().map_err(|source| Error::Io { path: self.folder.clone(), source })?;
        for (codes, recoding) in loaded.codes.iter_mut().zip(&self.recodings) {
            codes.iter_mut().for_each(|code| *code = recoding[*code as usize]);
        }
        Ok(loaded)
    }

    fn flush(&mut self) -> Result<()> {
        let numbers = self.open.numbers.iter_mut().flat_map(|column| column.drain(..));
        let numbers = Vec::from_iter(numbers.map(f64::to_ne_bytes));
        let codes = self.open.codes.iter_mut().flat_map(|column| column.drain(..));
        let codes = Vec::from_iter(codes.map(u32::to_ne_bytes));
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        let written = [numbers.as_flattened(), codes.as_flattened()]
            .iter()
            .try_for_each(|bytes| file.write_all(bytes));
        written.map_err(|source| Error::Write {
            destination: format!(
                "a scratch file in {} (`Scan::scratch_folder` chooses another place)",
                self.folder.display()
            ),
            source,
        })
    }
}

fn read<T, const N: usize>(
    file: &mut impl Read,
    rows: usize,
    decode: impl Fn([u8; N]) -> T,
    column: &mut Vec<T>,
) -> io::Result<()> {
    const BUFFER_ROWS: usize = 8192;
    let mut buffer = [[0; N]; BUFFER_ROWS];
    column.reserve_exact(rows);
    while column.len() < rows {
        let buffer = &mut buffer[..BUFFER_ROWS.min(rows - column.len())];
        file.read_exact(buffer.as_flattened_mut())?;
        column.extend(buffer.iter().map(|&bytes| decode(bytes)));
    }
    Ok(())
}
