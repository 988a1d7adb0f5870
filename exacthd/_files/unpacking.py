"""Compressed bytes to the file inside."""

import importlib
import io
import re
import zipfile
from pathlib import PurePosixPath

from exacthd._files import limits
from exacthd._files.formats.libraries import parsing
from exacthd._files.table import FileError, excerpt

_MAX_LAYERS = 3  # an rds file in a zip has two
# Python can be built without bz2 and lzma, so they are imported when needed.
_STREAMS = {
    "gzip": rb"\x1f\x8b\x08",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "lzma": rb"\xfd7zXZ\x00",
}
_OTHER_ARCHIVES = re.compile(
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar(\x00|  \x00)", re.S
)


def unpack(data: bytes) -> bytes | zipfile.ZipFile:
    """The file inside any compression. A workbook, which is a zip of many parts, stays one."""
    for _ in range(_MAX_LAYERS + 1):
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with parsing("xlsx, ods or zip file"):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                    return archive
                data = _only_member(archive)
        elif module := next((m for m, start in _STREAMS.items() if re.match(start, data)), None):
            with parsing(f"{module} file"):
                stream = importlib.import_module(module).open(io.BytesIO(data))
                data = stream.read(limits.MAX_UNPACKED + 1)
            limits.check_unpacked(len(data))
        elif _OTHER_ARCHIVES.match(data):
            raise FileError("a tar, 7z, rar or zstd archive; unpack it first")
        else:
            return data
    raise FileError(f"compressed more often than the limit of {_MAX_LAYERS} times; unpack it first")


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [
        member
        for member in archive.infolist()
        # macOS adds hidden files to every archive that it makes.
        if not (member.is_dir() or PurePosixPath(member.filename).name.startswith(("._", ".DS_")))
    ]
    if len(members) != 1:
        names = ", ".join(excerpt(member.filename) for member in members[:5])
        raise FileError(
            f"the zip holds {len(members)} files{names and f' ({names})'}, not one; "
            "unpack it and name the data file"
        )
    limits.check_unpacked(members[0].file_size)
    if members[0].flag_bits & 1:
        raise FileError("the zip has a password; unpack it first")
    with archive.open(members[0]) as stream:
        return stream.read(members[0].file_size)
