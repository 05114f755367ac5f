//! Draws as CSV, in the layout of a `draws_df` of R's posterior package.

use std::io::{self, BufWriter, Write};

use super::{DrawColumns, Drawn};

impl Drawn {
    pub(super) fn export(
        &self,
        further: Option<&[DrawColumns]>,
        writer: &mut dyn Write,
    ) -> io::Result<()> {
        let own = [&self.coefficients, &self.smoothing, &self.components];
        let tables: Vec<_> = own.into_iter().chain(further.unwrap_or_default()).collect();
        let mut out = BufWriter::new(writer);
        write!(out, ".chain,.iteration,.draw")?;
        for name in tables.iter().flat_map(|table| &table.names) {
            write!(out, ",\"{}\"", name.replace('"', "\"\""))?;
        }
        let length = self.sample.count() / self.sample.chains;
        for draw in 0..self.sample.count() {
            write!(out, "\n{},{},{}", draw / length + 1, draw % length + 1, draw + 1)?;
            for table in &tables {
                // `Debug` gives the fewest digits that read back exactly, with an exponent if need be.
                table.values.row(draw).iter().try_for_each(|value| write!(out, ",{value:?}"))?;
            }
        }
        writeln!(out)?;
        out.flush()
    }
}
