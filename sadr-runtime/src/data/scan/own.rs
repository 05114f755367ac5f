//! A user's own source of rows.

use super::Stream;
use crate::data::Data;
use crate::data::origin::Origin;
use crate::error::Error;

/// A source of rows, such as a database or a simulation, for [`Scan::new`](crate::Scan::new).
///
/// ```
/// use std::convert::Infallible;
///
/// use sadr::{Chunks, Data, Scan, sadr_model};
///
/// struct Years(std::ops::Range<u32>);
///
/// impl Chunks for Years {
///     type Error = Infallible;
///
///     fn chunks(&self) -> Result<impl Iterator<Item = Result<Data, Infallible>>, Infallible> {
///         let of_year = |year| Data::new().with("year", [year; 3]).with("storms", [4, 7, year % 9]);
///         Ok(self.0.clone().map(of_year).map(Ok))
///     }
/// }
///
/// let fit = sadr_model!(storms ~ Poisson(mu = year)).fit(&Scan::new(Years(1990..2020)))?;
/// assert_eq!(fit.rows(), 90);
/// # Ok::<(), sadr::Error>(())
/// ```
pub trait Chunks: Send + Sync {
    /// What can go wrong. It comes back inside [`Error::Chunk`].
    type Error: Into<Box<dyn std::error::Error + Send + Sync>>;

    /// All rows from the start, as tables of any sizes. A fit calls it once.
    ///
    /// # Errors
    ///
    /// If the source cannot be opened.
    fn chunks(&self) -> Result<impl Iterator<Item = Result<Data, Self::Error>>, Self::Error>;
}

/// [`Chunks`] without its types.
pub(super) trait AnyChunks: Send + Sync {
    fn stream(&self) -> Stream<'_>;
}

impl<C: Chunks> AnyChunks for C {
    fn stream(&self) -> Stream<'_> {
        let failed = |chunk, error: C::Error| Error::Chunk { chunk, source: error.into() };
        match self.chunks() {
            Ok(chunks) => Box::new(chunks.zip(1..).map(move |(chunk, number)| {
                chunk.map(|chunk| numbered(chunk, number)).map_err(|error| failed(number, error))
            })),
            Err(error) => Box::new(std::iter::once(Err(failed(1, error)))),
        }
    }
}

fn numbered(mut chunk: Data, number: usize) -> Data {
    let rows = chunk.rows();
    chunk
        .origin
        .get_or_insert_with(|| Origin::of_rows(format!("chunk {number} of the source"), 0, rows));
    chunk
}
