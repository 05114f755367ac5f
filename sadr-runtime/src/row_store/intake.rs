//! The first pass: from a table or a scan to [`RowStore`].

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::column_stats::{ColumnStats, Findings};
use super::digest::{Part, digest};
use super::page::{Schema, View};
use super::spool::Spool;
use super::{Communicator, RowStore, Store};
use crate::data::{Data, Frame, RequiredColumns, Scan};
use crate::error::Result;

/// Rows as a user hands them over.
#[derive(Debug)]
pub enum Input<'a> {
    /// In memory.
    Table(Cow<'a, Data>),
    /// A chunk at a time.
    Scan(&'a Scan<'a>),
}

impl<'a> Input<'a> {
    pub(crate) fn of(table: &'a Data) -> Self {
        Self::Table(Cow::Borrowed(table))
    }

    /// A table with all the rows, and at least those of the `wanted` columns, and a `further` one, that there are.
    pub(crate) fn into_table(
        self,
        wanted: &RequiredColumns,
        further: Option<&str>,
    ) -> Result<Cow<'a, Data>> {
        match self {
            Self::Table(data) => Ok(data),
            Self::Scan(scan) => {
                let columns = wanted.columns.iter().map(|&(name, _)| name).chain(wanted.weights);
                let columns =
                    BTreeSet::from_iter(columns.map(|name| -> &str { name }).chain(further));
                let present = |chunk: &Data| {
                    columns
                        .iter()
                        .filter(|name| chunk.has_column(name))
                        .map(|&name| name.to_owned())
                        .collect()
                };
                scan.gather(present).map(Cow::Owned)
            }
        }
    }

    /// Visits the chunks in turn. A table is one chunk.
    pub(crate) fn each(&self, mut visit: impl FnMut(&Data) -> Result<()>) -> Result<()> {
        match self {
            Self::Table(data) => visit(data),
            Self::Scan(scan) => scan.each(visit),
        }
    }
}

impl<'a> RowStore<'a> {
    /// `check` sees rows that are about to be spooled, while an error can still name their place.
    pub fn new(
        input: &'a Input<'a>,
        wanted: &RequiredColumns,
        communicator: &'a Communicator,
        check: &dyn Fn(&Frame<'_>) -> Result<()>,
    ) -> Result<Self> {
        let scan = match input {
            Input::Table(data) if communicator.is_alone() => {
                return Ok(Self::of_frame(wanted.in_table(data)?, wanted, communicator));
            }
            Input::Table(_) => None,
            Input::Scan(scan) => Some(*scan),
        };
        let schema = Schema::new(wanted);
        let folder = scan.and_then(Scan::scratch).map_or_else(std::env::temp_dir, Into::into);
        let (mut intake, mut rows_seen) = (Intake::new(&schema, Spool::new(&schema, folder)), 0);
        input.each(|chunk| {
            // A rank without rows need not name the columns.
            if chunk.names().len() == 0 {
                return Ok(());
            }
            let frame = wanted.in_chunk(chunk)?;
            if frame.rows() > 0 {
                check(&frame).map_err(|error| frame.locate(error))?;
            }
            rows_seen += chunk.rows();
            intake.add(&frame)
        })?;

        let Intake { spool, dictionaries, findings, parts, .. } = intake;
        let spool = spool.finish()?;
        let (rows, seen): (Vec<_>, Vec<_>) =
            communicator.gather((spool.rows(), rows_seen))?.into_iter().unzip();
        let (rows_before, rows) = (rows[..communicator.rank()].iter().sum(), rows.iter().sum());
        if rows == 0 {
            return Err(wanted.none_of(seen.iter().sum()));
        }
        let names =
            Vec::from_iter(dictionaries.iter().map(|own| Vec::from_iter(own.keys().cloned())));
        let stats = ColumnStats::of_ranks(
            &schema,
            communicator.gather(findings)?,
            &communicator.gather(names)?,
        );
        let recode = |(own, name)| recoding(own, stats.levels(name));
        let spool = spool
            .recoded(dictionaries.iter().zip(schema.levels.iter().copied()).map(recode).collect());
        let store = Store::Spooled {
            spool,
            rows_before,
            scan,
            parts: communicator.gather(parts)?.concat(),
        };
        Ok(Self { store, schema: Arc::new(schema), stats: Arc::new(stats), communicator, rows })
    }

    /// Rows in memory, of which there must be some.
    pub fn of_frame(
        frame: Frame<'a>,
        wanted: &RequiredColumns,
        communicator: &'a Communicator,
    ) -> Self {
        let (schema, rows) = (Arc::new(Schema::new(wanted)), frame.rows());
        let stats = Arc::new(ColumnStats::of_frame(&schema, &frame));
        Self { store: Store::Held(frame), schema, stats, communicator, rows }
    }
}

struct Intake<'a> {
    schema: &'a Schema,
    spool: Spool,
    /// For each column of levels, their codes in the spool: the order in which they were met.
    dictionaries: Vec<HashMap<String, u32>>,
    findings: Findings,
    parts: Vec<Part>,
}

impl<'a> Intake<'a> {
    fn new(schema: &'a Schema, spool: Spool) -> Self {
        let dictionaries = vec![HashMap::new(); schema.levels.len()];
        Self { schema, spool, dictionaries, findings: Findings::default(), parts: Vec::new() }
    }

    fn add(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.findings.add(self.schema, frame);
        Part::append(&mut self.parts, digest(self.schema, frame));
        let recode = |(name, dictionary): (&&str, &mut HashMap<String, u32>)| {
            let levels = frame.levels(name);
            let intern = |name: &String| match dictionary.get(name) {
                Some(&code) => code,
                None => {
                    let code = dictionary.len() as u32;
                    dictionary.insert(name.clone(), code);
                    code
                }
            };
            let own = Vec::from_iter(levels.names().iter().map(intern));
            Vec::from_iter(levels.codes().iter().map(|&code| own[code as usize]))
        };
        let codes =
            Vec::from_iter(self.schema.levels.iter().zip(&mut self.dictionaries).map(recode));
        let view =
            View { codes: codes.iter().map(Vec::as_slice).collect(), ..self.schema.view(frame) };
        self.spool.push(&view, 0..frame.rows())
    }
}

/// For each code of a dictionary, its name's place among all ranks' levels.
fn recoding(dictionary: &HashMap<String, u32>, levels: &[String]) -> Vec<u32> {
    let mut places = vec![0; dictionary.len()];
    for (place, name) in (0..).zip(levels) {
        dictionary.get(name).inspect(|&&code| places[code as usize] = place);
    }
    places
}
