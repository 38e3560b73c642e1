"""Writes the Parquet files of this folder, with pyarrow 25 and pandas."""

import datetime as dt
import uuid
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def write(name: str, columns: dict[str, Any], **options: Any) -> None:
    table = pa.table(columns)
    pq.write_table(table, f"{name}.parquet", store_schema=False, **options)


def around_null(first: Any, last: Any, kind: Any) -> Any:
    return pa.array([first, None, last], kind)


def write_types() -> None:
    def decimals(first: str, last: str, kind: Any) -> Any:
        return around_null(Decimal(first), Decimal(last), kind)

    columns = {
        "list": around_null([1, 2], [], pa.list_(pa.int32())),
        "struct": pa.array([{"a": 1, "b": {"c": 2}}, None, {"a": 3}]),
        "int8": around_null(-128, 127, pa.int8()),
        "int32": around_null(-(2**31), 7, pa.int32()),
        "int64": around_null(-(2**63), 2**53 + 1, pa.int64()),
        "uint16": around_null(0, 65535, pa.uint16()),
        "uint32": around_null(1, 2**32 - 1, pa.uint32()),
        "uint64": around_null(2**63, 2**64 - 1, pa.uint64()),
        "float16": pa.array(np.array([-(2.0**-24), np.nan, 65504], np.float16)),
        "float32": around_null(0.1, -2.5, pa.float32()),
        "float64": pa.array([1e-300, np.nan, 3e6]),
        "bool": around_null(True, False, pa.bool_()),
        "decimal4": decimals("-0.07", "12.50", pa.decimal128(4, 2)),
        "decimal18": decimals("90071992547409.93", "-1.00", pa.decimal128(18, 2)),
        "decimal38": decimals("-0.1", "9007199254740993.01", pa.decimal128(38, 20)),
        "decimal76": decimals("1" + "0" * 69 + "1", "-3", pa.decimal256(76, 0)),
        "date": around_null(dt.date(1969, 12, 31), dt.date(2024, 2, 29), pa.date32()),
        "ms": around_null(-1, 32503680000500, pa.timestamp("ms")),
        "us": around_null(0, 1709211600000001, pa.timestamp("us", "Asia/Tokyo")),
        "ns": around_null(-1500000000, 1709211600123456789, pa.timestamp("ns")),
        "time32": around_null(0, 46800500, pa.time32("ms")),
        "time64": around_null(1, 86399999999999, pa.time64("ns")),
        "digits": pa.array(["1.50", "", "-2e3"]),
        "levels": pa.array(["7", None, "8"]).dictionary_encode(),
        "nulls": pa.nulls(3),
        "uuid": around_null(uuid.UUID(int=0xABC).bytes, bytes(16), pa.uuid()),
        "words": pa.array(["1", "2", "née"]),
        "nan": pa.array(["1", "NaN", "2"]),
        "hex": pa.array(["0x1p4", "1", "2"]),
        "binary": pa.array([b"a", b"\xff", b"c"]),
        "infinite": pa.array([1, -np.inf, 2]),
    }
    write("types", columns, write_statistics=False)
    write(
        "types_legacy",
        {k: columns[k] for k in ["decimal4", "decimal18", "ms", "ns"]},
        store_decimal_as_integer=True,
        use_deprecated_int96_timestamps=True,
    )


def write_layouts() -> None:
    """Each file has the same rows, which the tests compute."""
    rows = range(300)
    schema = pa.schema(
        [
            pa.field("row", pa.int32(), nullable=False),
            ("cube", pa.int64()),
            ("eighth", pa.float64()),
            ("odd", pa.bool_()),
            ("word", pa.string()),
            ("cents", pa.decimal128(9, 2)),
        ]
    )
    values = [
        list(rows),
        [None if i % 7 == 3 else (-i) ** 3 for i in rows],
        [None if 40 <= i < 170 else i % 50 / 8 for i in rows],
        [None if i % 11 == 0 else i % 2 == 1 for i in rows],
        [None if i % 13 == 5 else f"w{i // 9}" for i in rows],
        [Decimal(i % 20 - 9) / 100 for i in rows],
    ]
    table = pa.table(values, schema=schema)
    delta = {
        "row": "DELTA_BINARY_PACKED",
        "cube": "DELTA_BINARY_PACKED",
        "eighth": "BYTE_STREAM_SPLIT",
        "odd": "RLE",
        "word": "DELTA_BYTE_ARRAY",
        "cents": "DELTA_BYTE_ARRAY",
    }
    split = dict.fromkeys(["row", "cube", "cents"], "BYTE_STREAM_SPLIT")
    split["word"] = "DELTA_LENGTH_BYTE_ARRAY"
    layouts: list[tuple[str, str, dict[str, Any]]] = [
        ("none", "1.0", {"dictionary_pagesize_limit": 64}),
        ("none", "2.0", {"use_dictionary": False, "column_encoding": delta}),
        ("snappy", "1.0", {"write_page_checksum": True, "write_statistics": True}),
        ("gzip", "2.0", {"write_page_index": True}),
        ("brotli", "1.0", {"use_dictionary": False}),
        ("zstd", "2.0", {"use_dictionary": False, "column_encoding": split}),
        ("lz4", "1.0", {"version": "1.0"}),
    ]
    for codec, version, options in layouts:
        write(
            f"layout_{codec}_v{version[0]}",
            table,
            compression=codec,
            data_page_version=version,
            row_group_size=250,
            max_rows_per_page=70,
            write_batch_size=70,
            **{"write_statistics": False} | options,
        )
    write("no_rows", table.slice(0, 0))


def write_durations() -> None:
    """Each file has the same waits, in a unit of its own."""
    waits = pd.to_timedelta([1, 2, 4], unit="s")
    for unit in ["s", "ms", "us", "ns"]:
        columns = {"x": [1, 0, 5], "wait": waits.as_unit(unit), "y": [3, 5, 9]}
        pq.write_table(pa.table(columns), f"wait_{unit}.parquet")


def write_partitions() -> None:
    columns = {
        "year": [2021, 2021, 2022, 2022],
        "id": [2**53, 2**53 + 1, 2**53 + 1, 2**53],
        "city": ["São Paulo", "a/b=c", None, "São Paulo"],
        "y": [1, 2, 3, 4],
    }
    pq.write_to_dataset(
        pa.table(columns),
        "partitioned",
        partition_cols=["year", "city"],
        basename_template="part-{i}.parquet",
    )


write_types()
write_durations()
write_partitions()
write_layouts()
pd.DataFrame({"x": [1.5, 2.5, 4]}, index=[9, 4, 7]).to_parquet("pandas.parquet")
sales = {"shop": ["a", "b", "c"], "day": [3, 1, 2], "x": [1, 2, 4], "y": [3, 5, 9]}
pd.DataFrame(sales).set_index(["shop", "day"]).to_parquet("named_index.parquet")
write("shop", {"colour": ["red", "pink"], "size": [1.5, None], "sold": ["yes", "no"]})
