//! Gzip data, as `gzip -d` reads them: any number of members, and then any number of zeros.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::GzDecoder;

pub(in crate::data) const GZIP: &[u8] = b"\x1f\x8b";

const BUFFER_BYTES: usize = 32 << 10;

/// What gzip data expand to, up to a limit.
pub(super) struct Decompressed<R> {
    /// `None` after the last.
    member: Option<GzDecoder<BufReader<R>>>,
    bytes: u64,
    limit: u64,
}

impl<R: Read> Decompressed<R> {
    pub fn new(input: R, limit: u64) -> Self {
        let member = GzDecoder::new(BufReader::with_capacity(BUFFER_BYTES, input));
        Self { member: Some(member), bytes: 0, limit }
    }

    fn decode(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let has_more = skip_padding(member.get_mut())?;
            let rest = self.member.take().filter(|_| has_more).map(GzDecoder::into_inner);
            self.member = rest.map(GzDecoder::new);
        }
        Ok(0)
    }
}

/// Passes the zeros that fill a tape's or a device's last block, and says whether anything follows.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = input.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.decode(buffer).map_err(|error| match error.kind() {
            kind
            @ (ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof) => {
                let problem = format!("its gzip data are damaged or cut short ({error})");
                io::Error::new(kind, problem + "; get a new copy")
            }
            _ => error,
        })?;
        self.bytes += read as u64;
        if self.bytes > self.limit {
            let problem = format!(
                "it expands to more than {} bytes; if that is as it should be, raise \
                 `CsvOptions::max_decompressed_bytes`",
                self.limit
            );
            return Err(io::Error::new(ErrorKind::FileTooLarge, problem));
        }
        Ok(read)
    }
}
