"""What kind of file this is, by its first bytes, and the tables that it holds."""

import atexit
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

from wilaya.data import reading
from wilaya.errors import InputError
from wilaya.importing.read import aligned, cubes, workbooks
from wilaya.importing.read.files import Sheet, Source, Statistical, Text, reader_errors

MAX_MEMBERS = 200
_AS_TABLE = "save the table as CSV or Excel"
# By first bytes, or else by suffix.
_NOT_READ = {
    rb"\s*%PDF": f"a PDF; copy its table into a spreadsheet, and {_AS_TABLE}",
    rb"(?is)(\xef\xbb\xbf)?\s*<.*<kml": "a KML map; export it as GeoJSON, a shapefile or a GeoPackage",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|head|meta|table|\?xml)": (
        f"a web page or XML; open it in a spreadsheet, and {_AS_TABLE}"
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00": f"a picture; type its figures in, and {_AS_TABLE}",
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY": "an archive of a kind other than zip or gzip; unpack it first",
    rb"RD[XA][23]\n|X\n\x00\x00": f"a file of R; {_AS_TABLE}",
    rb"PAR1\x15": f"a Parquet file; {_AS_TABLE}",
    rb"SQLite format 3|\x00\x01\x00\x00Standard": f"a database; {_AS_TABLE}",
}
_NOT_READ_BY_NAME = {
    **dict.fromkeys([".shx", ".prj", ".cpg"], "one part of a shapefile; give the .shp file beside it"),
    ".dbf": f"a dBase table; if it is part of a shapefile, give the .shp file, and if not, {_AS_TABLE}",
    **dict.fromkeys(
        [".doc", ".docx", ".odt", ".rtf", ".pptx"], f"a document; copy its table, and {_AS_TABLE}"
    ),
    **dict.fromkeys([".sas7bdat", ".xpt"], "a file of SAS; save it as CSV, Stata or SPSS"),
    ".kmz": "a KML map; export it as GeoJSON, a shapefile or a GeoPackage",
}
_TABLES = re.compile(r"(?i).*\.(csv|tsv|txt|gz|xls[xmb]?|ods|px|json|jsonstat|dta|sav)")
_BESIDE_A_TABLE = re.compile(r"(?i)__MACOSX/|(^|/)\.|read_?me|licen[cs]e|metadat|dictionary|diccionario")


def open_sources(path: Path, encoding: str | None = None, *, in_zip: bool = False) -> list[Source]:
    """The tables in a file: one, or one for each sheet in use, or for each table in a zip file."""
    start = reading.read_bytes(path, 1024)
    kind = next((kind for sign, kind in _NOT_READ.items() if re.match(sign, start)), None)
    if kind := kind or _NOT_READ_BY_NAME.get(path.suffix.lower()):
        raise InputError(f"{path.name}: this is {kind}")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with reader_errors(path.name):
            if start.startswith(b"PK") and not workbooks.is_zipped_workbook(path) and not in_zip:
                return _unzipped(path, encoding)
            return list(workbooks.sheets(path))
    if start.startswith((b"$FL2", b"$FL3")):
        return [Statistical(path, stata=False, encoding=encoding)]
    if start.startswith(b"<stata_dta>") or (start and path.suffix.lower() == ".dta"):
        return [Statistical(path, stata=True, encoding=encoding)]
    if cubes.is_pc_axis(start):
        return [Sheet(path, "", 0, cubes.pc_axis(path, encoding))]
    if cubes.is_json(path):
        grids = cubes.json_stat(path, encoding)
        return [Sheet(path, name * (len(grids) > 1), n, grids[name]) for n, name in enumerate(grids, 1)]
    text = Text(path, encoding)
    if cubes.is_eurostat(text.first_lines):
        return [Sheet(path, "", 0, cubes.eurostat(path, encoding))]
    if aligned.is_aligned(text.first_lines):
        whole = reading.decode(reading.read_bytes(path), path.name, encoding)
        return [Sheet(path, "", 0, aligned.cells(whole, path.name))]
    return [text]


def _unzipped(path: Path, encoding: str | None) -> list[Source]:
    """Where a zip file has several tables, each is chosen by its name, as a sheet is."""
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if _TABLES.fullmatch(member.filename) and not _BESIDE_A_TABLE.search(member.filename)
        ]
        if not members:
            raise InputError(f"{path.name}: this zip file holds no table of a kind that is read")
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{path.name}: this zip file has a password; unzip it first")
        if len(members) > MAX_MEMBERS:
            raise InputError(f"{path.name}: more than the limit of {MAX_MEMBERS} tables for a zip file")
        folder = tempfile.mkdtemp(prefix="wilaya-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        copies = [Path(archive.extract(member, folder)) for member in members]
    if len(copies) == 1:
        return open_sources(copies[0], encoding, in_zip=True)
    sources: list[Source] = []
    for copy in copies:
        for source in (found := open_sources(copy, encoding, in_zip=True)):
            source.sheet = f"{copy.stem} {source.sheet}" if len(found) > 1 else copy.stem
            source.position = len(sources) + 1
            sources.append(source)
    return sources
