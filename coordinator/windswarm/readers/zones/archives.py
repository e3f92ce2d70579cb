"""Unpacks zip, KMZ and gzip files, also within one another, under one limit on all that comes out."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import PurePath
from typing import NamedTuple

from windswarm.readers.files import require_size
from windswarm_shared import limits
from windswarm_shared.errors import InputError

MAX_ZIP_MEMBERS = 1_000
MAX_DEPTH = 5
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


class File(NamedTuple):
    source: str  # With the archives that it is in, as in all.zip/north.kmz/doc.kml.
    data: bytes | None  # None if it was left packed.
    in_zip: bool = False

    @property
    def suffix(self) -> str:
        return PurePath(self.source.lower().removesuffix(".gz")).suffix


class Unpacker:
    """For one file. What has a suffix in `left_packed` is not opened: a workbook is a zip file too."""

    def __init__(self, source: str, left_packed: Collection[str]) -> None:
        self._source, self._left_packed = source, left_packed
        self._bytes = self._members = 0

    def files(self, file: File, depth: int = 0) -> Iterator[File]:
        """The files in an archive. Any other file stands for itself."""
        data = file.data or b""
        is_gzip, is_zip = data.startswith(b"\x1f\x8b"), data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        if not (is_gzip or is_zip) or file.suffix in self._left_packed:
            yield file
            return
        if depth >= MAX_DEPTH:
            raise InputError(f"{file.source}: is packed more than {MAX_DEPTH} times over: unpack it first")
        try:
            inside = [file._replace(data=self._gunzip(data))] if is_gzip else self._unzip(data, file.source)
        except InputError:
            raise
        except _DAMAGE as error:
            kind = "gzip" if is_gzip else "or locked zip"
            raise InputError(f"{file.source}: is a damaged {kind} file ({str(error)[:100]})") from None
        for member in inside:
            yield from self.files(member, depth + 1)

    def _gunzip(self, data: bytes) -> bytes:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(limits.MAX_ZONE_FILE_BYTES - self._bytes + 1)
        self._count(len(content))
        return content

    def _unzip(self, data: bytes, source: str) -> list[File]:
        # Counted before the archive is opened, which builds an object for each member.
        self._require_few(data.count(b"PK\x01\x02"))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if _is_content(member)]
            self._members += len(members)
            self._require_few(self._members)
            files = [File(f"{source}/{member.filename}", None, in_zip=True) for member in members]
            wanted = [index for index, file in enumerate(files) if file.suffix not in self._left_packed]
            self._count(sum(members[index].file_size for index in wanted))
            for index in wanted:
                # Other methods inflate a whole block at once, however little is asked for.
                if members[index].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{source}: is compressed in an unusual way: unzip it first")
                with archive.open(members[index]) as content:
                    files[index] = files[index]._replace(data=content.read(members[index].file_size + 1))
        return files

    def _count(self, size: int) -> None:
        self._bytes += size
        require_size(self._bytes, limits.MAX_ZONE_FILE_BYTES, f"{self._source}, unzipped")

    def _require_few(self, members: int) -> None:
        if members > MAX_ZIP_MEMBERS:
            raise InputError(f"{self._source}: holds more files than the limit of {MAX_ZIP_MEMBERS:,}")


def _is_content(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor what macOS keeps about a file or a folder."""
    name = PurePath(member.filename).name
    is_folder = member.filename.endswith("/") and not member.file_size
    return not (is_folder or name.startswith("._") or name == ".DS_Store")
