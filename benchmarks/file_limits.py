"""What it costs to read a wide file, and to refuse a file that is past each limit.

Run on Linux: python benchmarks/file_limits.py
Each file is read by a new process, under a cap on its memory and its CPU time.
"""

import argparse
import bz2
import gzip
import io
import lzma
import os
import resource
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from itertools import repeat
from pathlib import Path

MEMORY_CAP = 2 * 2**30
CPU_CAP = 60
MEBIBYTE = b"1,2\n" * 2**18
OFFICE = "urn:oasis:names:tc:opendocument:xmlns"

READ = """
import sys, time
from exacthd._files.dataset import extract
from exacthd._files.roles import assign_roles
from exacthd._files.source import read_table
from exacthd._files.table import FileError, Hints

start = time.process_time()
try:
    table = read_table(sys.argv[1], Hints())
    data = extract(table, assign_roles(table), Hints())
    outcome = "read {} by {}".format(*data.points.shape)
except FileError as error:
    outcome = f"refused: {error}"
seconds = time.process_time() - start
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(seconds, peak, outcome)
"""


def measure(content: bytes) -> tuple[float, float, str]:
    """CPU seconds, peak megabytes and the outcome."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_CAP, CPU_CAP))

    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        result = subprocess.run(
            [sys.executable, "-c", READ, file.name],
            capture_output=True,
            text=True,
            preexec_fn=cap,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    if result.returncode:
        sys.exit(f"the reader ended with status {result.returncode}\n{result.stderr}")
    seconds, kilobytes, outcome = result.stdout.strip().split(" ", 2)
    return float(seconds), int(kilobytes) * 1024 / 1e6, outcome


def archive(members: dict[str, Iterable[bytes]]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, pieces in members.items():
            with packed.open(name, "w") as member:
                member.writelines(pieces)
    return file.getvalue()


def xlsx(rows: Iterable[bytes]) -> bytes:
    def link(kind: str, target: str) -> list[bytes]:
        return [f'<a><Relationship Id="1" Type="{kind}" Target="{target}"/></a>'.encode()]

    return archive(
        {
            "[Content_Types].xml": [b"<Types/>"],
            "_rels/.rels": link("officeDocument", "book.xml"),
            "_rels/book.xml.rels": link("worksheet", "sheet.xml"),
            "book.xml": [b'<workbook><sheet name="data" id="1"/></workbook>'],
            "sheet.xml": [b"<sheetData>", *rows, b"</sheetData>"],
        }
    )


def cell_row(reference: str, content: str = "<v>1</v>") -> bytes:
    return f'<row><c r="{reference}">{content}</c></row>'.encode()


def diagonal() -> bytes:
    from openpyxl.utils import get_column_letter

    return xlsx(cell_row(f"{get_column_letter(i)}{i}") for i in range(1, 2**14 + 1))


def repeated_ods() -> bytes:
    content = (
        f'<a xmlns:table="{OFFICE}:table:1.0" xmlns:office="{OFFICE}:office:1.0"><table:table>'
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" '
        'table:number-columns-repeated="16000"/></table:table-row></table:table></a>'
    )
    return archive({"META-INF/manifest.xml": [b"<a/>"], "content.xml": [content.encode()]})


def parquet(columns: int, rows: int, groups: int = 1) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.table(dict.fromkeys((f"g{j}" for j in range(columns)), pa.repeat(1.5, rows)))
    file = io.BytesIO()
    with pq.ParquetWriter(file, table.schema) as writer:
        for _ in range(groups):
            writer.write_table(table)
    return file.getvalue()


def repeated_text() -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.table({"text": pa.chunked_array([pa.repeat("a" * 10**5, 1000)] * 100)})
    file = io.BytesIO()
    pq.write_table(table, file, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY")
    return file.getvalue()


def r_sequence() -> bytes:
    """What R's saveRDS writes for 1:2e9."""

    def symbol(name: bytes) -> bytes:
        return struct.pack(">4i", 2, 1, 0x40009, len(name)) + name

    start = b"X\n" + struct.pack(">4i", 3, 0x40202, 0x30500, 5) + b"UTF-8" + struct.pack(">i", 238)
    kind = symbol(b"compact_intseq") + symbol(b"base") + struct.pack(">5i", 2, 13, 1, 13, 254)
    return start + kind + struct.pack(">2i3di", 14, 3, 2e9, 1, 1, 254)


def wide_text(columns: int, delimiter: str) -> bytes:
    lines = [[f"g{j}" for j in range(columns)]]
    lines += [[f"{i * j % 97}.5" for j in range(columns)] for i in range(1, 6)]
    return "\n".join(map(delimiter.join, lines)).encode()


WIDE: dict[str, tuple[Callable[[int], bytes], int]] = {
    "CSV": (lambda columns: wide_text(columns, ","), 2_000),
    "spaces": (lambda columns: wide_text(columns, " "), 2_000),
    "xlsx": (lambda n: xlsx([b"<row>" + b"<c><v>1.5</v></c>" * n + b"</row>"] * 5), 1_600),
    "Parquet": (lambda columns: parquet(columns, 5), 2_000),
}
PAST_A_LIMIT: dict[str, Callable[[], bytes]] = {
    "gzip of 10 GiB": lambda: gzip.compress(MEBIBYTE) * 10_240,
    "bzip2 of 10 GiB": lambda: bz2.compress(MEBIBYTE) * 10_240,
    "xz of 10 GiB": lambda: lzma.compress(MEBIBYTE) * 10_240,
    "zip of 513 MiB": lambda: archive({"a.csv": repeat(MEBIBYTE, 513)}),
    "xlsx of 513 MiB": lambda: xlsx(repeat(MEBIBYTE, 513)),
    "a cell of 500 MiB": lambda: gzip.compress(b"1" * 2**20) * 500,
    "a cell of 500 MiB in xlsx": lambda: xlsx(
        [b"<row><c><v>", *repeat(MEBIBYTE, 500), b"</v></c></row>"]
    ),
    "100 million columns": lambda: gzip.compress(b"1," * 10**6) * 100,
    "100 million, by spaces": lambda: gzip.compress(b"1 " * 10**6) * 100,
    "130 million lines": lambda: gzip.compress(MEBIBYTE) * 500,
    "120 million cells": lambda: gzip.compress((b"1," * 99 + b"1\n") * 10**4) * 120,
    "a sheet's diagonal": diagonal,
    "a row past any sheet": lambda: xlsx([cell_row("A2000000000")]),
    "16 billion cells in ods": repeated_ods,
    "110 million in Parquet": lambda: parquet(10, 10**6, 11),
    "10 GB of text in Parquet": repeated_text,
    "2 billion in rds": r_sequence,
}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    failed = False
    print("Ten times the columns, in five rows: the quickest of three runs")
    for name, (make, columns) in WIDE.items():
        files = make(columns), make(10 * columns)
        narrow, wide = (min(measure(file) for _ in range(3)) for file in files)
        failed |= not wide[2].startswith("read")
        ratio = wide[0] / narrow[0]
        print(f"{name:28} {narrow[0]:5.2f} s {wide[0]:6.2f} s  ratio {ratio:4.1f}  {wide[2]}")
    print("Past a limit")
    for name, build in PAST_A_LIMIT.items():
        seconds, megabytes, outcome = measure(build())
        failed |= "limit" not in outcome
        print(f"{name:28} {seconds:5.2f} s {megabytes:6.0f} MB  {outcome[:90]}")
    if failed:
        sys.exit("a wide file was refused, or a file past a limit was not")


if __name__ == "__main__":
    main()
