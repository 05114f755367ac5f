use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::*;

use crate::data::Data;

/// 2024-07-01 03:17 in UTC, which is a Monday there and still Sunday in New York.
const INSTANT: i64 = 1_719_803_820;

/// The second row of each column is null.
fn batch() -> RecordBatch {
    let instants = || TimestampMillisecondArray::from(vec![Some(1000 * INSTANT), None]);
    let price = Decimal128Array::from(vec![Some(-12_345), None]).with_precision_and_scale(9, 2);
    let lists = [Some([Some(1)]), None];
    let columns: [(&str, ArrayRef); 14] = [
        ("list", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists))),
        ("float", Arc::new(Float32Array::from(vec![Some(1.5), None]))),
        ("id", Arc::new(UInt64Array::from(vec![Some(u64::MAX), None]))),
        ("flag", Arc::new(BooleanArray::from(vec![Some(true), None]))),
        ("price", Arc::new(price.unwrap())),
        ("code", Arc::new(StringArray::from(vec![Some("007"), None]))),
        ("view", Arc::new(StringViewArray::from(vec![Some("longer than twelve bytes"), None]))),
        ("group", Arc::new(DictionaryArray::<Int8Type>::from_iter([Some("NA"), None]))),
        ("day", Arc::new(Date32Array::from(vec![Some(19_904), None]))),
        ("clock", Arc::new(Time64MicrosecondArray::from(vec![Some(30_600_000_000), None]))),
        ("naive", Arc::new(instants())),
        ("offset", Arc::new(instants().with_timezone("+05:30"))),
        ("local", Arc::new(instants().with_timezone("America/New_York"))),
        ("nowhere", Arc::new(instants().with_timezone("Middle/Earth"))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

#[track_caller]
fn assert_is_batch_twice(data: &Data) {
    for (name, label) in [
        ("float", "1.5"),
        ("id", "18446744073709551615"),
        ("flag", "true"),
        ("price", "-123.45"),
        ("code", "007"),
        ("view", "longer than twelve bytes"),
        ("group", "NA"),
        ("day", "2024-06-30"),
        ("clock", "08:30:00"),
        ("naive", "2024-07-01T03:17:00"),
        ("offset", "2024-07-01T08:47:00"),
        ("local", "2024-06-30T23:17:00"),
    ] {
        let label = || Some(label.to_owned());
        assert_eq!(data.labels(name).unwrap(), [label(), None, label(), None], "{name}");
    }
    assert_eq!(data.rows(), 4);
    assert_eq!(data.weekday("local").unwrap()[0], 6.0);
    assert_eq!(data.minute_of_day("clock").unwrap()[0], 510.0);
    assert!(refusal(data, "list").starts_with("column `list` has the Arrow type List"));
    assert!(refusal(data, "nowhere").contains("\"Middle/Earth\""));
}

fn refusal(data: &Data, name: &str) -> String {
    data.labels(name).unwrap_err().to_string()
}

#[test]
fn every_kind_of_column_arrives_with_its_nulls() {
    assert_is_batch_twice(&Data::from_arrow([batch(), batch()]).unwrap());
    let second_row = Data::from_arrow([&batch().slice(1, 1)]).unwrap();
    assert_eq!(second_row.labels("group").unwrap(), [None]);
}

#[test]
fn odd_columns_stop_only_their_own_use() {
    let columns: [(&str, ArrayRef); 4] = [
        ("empty", Arc::new(DictionaryArray::<Int8Type>::from_iter([None::<&str>]))),
        ("far", Arc::new(TimestampSecondArray::from(vec![i64::MAX]))),
        ("twin", Arc::new(NullArray::new(1))),
        ("twin", Arc::new(NullArray::new(1))),
    ];
    let data = Data::from_arrow([RecordBatch::try_from_iter(columns).unwrap()]).unwrap();
    assert_eq!(data.labels("empty").unwrap(), [None]);
    assert!(refusal(&data, "far").contains("beyond the year 9999 in row 1"));
    assert!(refusal(&data, "twin").contains("twice"));
}

#[test]
fn batches_must_have_the_same_columns() {
    let other = batch().project(&[1, 0]).unwrap();
    let error = Data::from_arrow([batch(), other]).unwrap_err().to_string();
    assert!(error.contains("change at index 1"), "{error}");
}

#[cfg(feature = "parquet")]
mod files {
    use parquet::arrow::ArrowWriter;
    use parquet::basic::Compression;
    use parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
    use parquet::file::properties::WriterProperties;

    use super::*;
    use crate::error::Result;

    fn written(codec: Compression) -> Vec<u8> {
        let properties = WriterProperties::builder().set_compression(codec).build();
        let mut writer = ArrowWriter::try_new(vec![], batch().schema(), Some(properties)).unwrap();
        for _ in 0..2 {
            writer.write(&batch()).and_then(|()| writer.flush()).unwrap();
        }
        writer.into_inner().unwrap()
    }

    fn saved(bytes: &[u8]) -> tempfile::NamedTempFile {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        file
    }

    fn read(bytes: &[u8]) -> Result<Data> {
        Data::from_parquet(saved(bytes))
    }

    /// A file or a folder from `tests/parquet/write.py`.
    fn fixture(name: &str) -> std::path::PathBuf {
        [env!("CARGO_MANIFEST_DIR"), "tests/parquet", name].iter().collect()
    }

    /// The second row of each column but `x` is null.
    #[track_caller]
    fn assert_first(data: &Data, name: &str, label: &str) {
        assert_eq!(data.labels(name).unwrap(), [Some(label.to_owned()), None], "{name}");
    }

    #[test]
    fn files_of_other_programs_are_read_whatever_else_they_hold() {
        let [pandas, polars, duckdb, int96] = ["pandas", "polars", "duckdb", "int96"]
            .map(|name| Data::from_parquet(fixture(&format!("{name}.parquet"))).unwrap());
        for data in [&pandas, &polars, &duckdb] {
            assert_eq!(data.numbers("x").unwrap(), [1.5, 2.5]);
            assert_first(data, "day", "9999-12-31");
            assert_first(data, "end", "9999-12-31T23:59:59");
            assert_first(data, "wait", "86430");
            assert_first(data, "group", "3.10");
            assert!(refusal(data, "list").contains("has the Arrow type"));
        }
        assert_first(&pandas, "local", "2024-06-30T23:17:00");
        assert_first(&polars, "local", "2024-06-30T23:17:00");
        assert_first(&pandas, "flag", "true");
        assert_first(&int96, "end", "9999-12-31T23:59:59");
        assert!(refusal(&polars, "huge").contains("has the Arrow type"));
        assert!(refusal(&duckdb, "months").contains("months, which have no fixed length"));
    }

    #[test]
    fn times_that_parquet_has_no_type_for_come_back() {
        let columns: [(&str, ArrayRef); 3] = [
            (
                "local",
                Arc::new(
                    TimestampSecondArray::from(vec![Some(INSTANT), None]).with_timezone("+05:30"),
                ),
            ),
            ("day", Arc::new(Date64Array::from(vec![Some(19_904 * 86_400_000), None]))),
            ("clock", Arc::new(Time32SecondArray::from(vec![Some(30_600), None]))),
        ];
        let batch = RecordBatch::try_from_iter(columns).unwrap();
        let mut writer = ArrowWriter::try_new(vec![], batch.schema(), None).unwrap();
        writer.write(&batch).unwrap();
        let data = read(&writer.into_inner().unwrap()).unwrap();
        assert_first(&data, "local", "2024-07-01T08:47:00");
        assert_first(&data, "day", "2024-06-30");
        assert_first(&data, "clock", "08:30:00");
    }

    #[test]
    fn a_flipped_bit_is_found_by_the_checksum() {
        let mut bytes = std::fs::read(fixture("checksums.parquet")).unwrap();
        assert_eq!(read(&bytes).unwrap().numbers("x").unwrap(), [1.5, 2.5]);
        let value = bytes.windows(8).position(|own| own == 1.5f64.to_le_bytes()).unwrap();
        bytes[value + 6] ^= 1;
        let error = read(&bytes).unwrap_err().to_string();
        assert!(error.contains("is damaged") && error.contains("checksum"), "{error}");
    }

    #[test]
    fn partitions_give_their_column() {
        let data = Data::scan(fixture("partitioned")).unwrap().to_data().unwrap();
        assert_eq!(data.numbers("x").unwrap(), [2.0, 1.0]);
        assert_eq!(data.labels("region").unwrap(), [None, Some("north/east".to_owned())]);
    }

    #[test]
    fn the_common_codecs_are_read() {
        use Compression::{GZIP, SNAPPY, UNCOMPRESSED, ZSTD};
        for codec in [UNCOMPRESSED, SNAPPY, GZIP(Default::default()), ZSTD(Default::default())] {
            assert_is_batch_twice(&read(&written(codec)).unwrap());
        }
    }

    #[test]
    fn a_scan_gives_the_rows_of_a_long_file_in_chunks() {
        const ROWS: i32 = 70_000;
        let batch = RecordBatch::try_from_iter([(
            "n",
            Arc::new(Int32Array::from_iter_values(0..ROWS)) as ArrayRef,
        )])
        .unwrap();
        let mut writer = ArrowWriter::try_new(vec![], batch.schema(), None).unwrap();
        writer.write(&batch).unwrap();
        let bytes = writer.into_inner().unwrap();
        let file = saved(&bytes);
        let chunks = Vec::from_iter(Data::scan(&file).unwrap().chunks().map(Result::unwrap));
        assert_eq!(chunks.len(), 2);
        assert!(
            chunks
                .iter()
                .flat_map(|chunk| chunk.numbers("n").unwrap())
                .eq((0..ROWS).map(f64::from))
        );
        let error = chunks[1].weekday("n").unwrap_err().to_string();
        assert!(error.contains(&format!("row 65537 of {}", file.path().display())), "{error}");

        let error = Data::scan(saved(&bytes[..bytes.len() / 2])).unwrap_err().to_string();
        assert!(error.contains("is damaged"), "{error}");
    }

    #[test]
    fn a_damaged_file_is_an_error_and_never_a_panic() {
        let bytes = written(Compression::UNCOMPRESSED);
        let error = read(&bytes[..bytes.len() - 1]).unwrap_err().to_string();
        assert!(error.contains("is damaged"), "{error}");
        let with_damage = |at: usize| {
            let mut bytes = bytes.clone();
            bytes[at] ^= 0x55;
            read(&bytes)
        };
        let refused = (0..bytes.len()).step_by(13).filter(|&at| with_damage(at).is_err());
        assert!(refused.count() > 100);
    }

    #[test]
    fn too_many_rows_are_refused_from_the_footer_alone() {
        let file = saved(&written(Compression::SNAPPY));
        let metadata = ParquetMetaDataReader::new().parse_and_finish(file.as_file()).unwrap();
        let group = metadata.row_group(0).clone().into_builder().set_num_rows(1 << 40);
        let metadata = metadata.into_builder().set_row_groups(vec![group.build().unwrap()]).build();
        let mut footer = b"PAR1".to_vec();
        ParquetMetaDataWriter::new(&mut footer, &metadata).finish().unwrap();
        let error = read(&footer).unwrap_err().to_string();
        assert!(error.contains("more than 8589934592"), "{error}");
    }
}

/// New York's clocks showed 1:30 twice on 3 November 2024.
#[test]
fn a_zones_timestamps_keep_their_instants() {
    let instants = [1_704_103_200, 1_730_611_800, 1_730_615_400];
    let times = arrow_array::TimestampSecondArray::from(instants.to_vec())
        .with_timezone("America/New_York");
    let batch = RecordBatch::try_from_iter([("at", Arc::new(times) as ArrayRef)]).unwrap();
    let data = Data::from_arrow([batch])
        .unwrap()
        .select_rows(&[0, 1, 2])
        .unwrap()
        .renamed("at", "t")
        .unwrap();
    assert_eq!(data.unix_seconds("t").unwrap(), instants.map(|own| own as f64));
    assert_eq!(data.minute_of_day("t").unwrap(), [300.0, 90.0, 90.0]);
}
