"""Workbooks written byte by byte, in shapes that no spreadsheet library would write."""

import io
import struct
import zipfile

import openpyxl

_END, _FREE = 0xFFFFFFFE, 0xFFFFFFFF


def write_zip(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def ods_cell(text=None, times=1):
    filled = f' office:value-type="string"><text:p>{text}</text:p></table:table-cell>' if text else "/>"
    return f'<table:table-cell table:number-columns-repeated="{times}"{filled}'


def ods_row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def write_ods(path, *sheets):
    tables = "".join(f'<table:table table:name="S{at}">{rows}</table:table>' for at, rows in enumerate(sheets))
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    write_zip(path, parts | {"content.xml": f"<office:document-content>{body}</office:document-content>"})


def write_xlsx(path, rows, shared_text=""):
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    write_zip(path, parts | {"xl/sharedStrings.xml": f"<sst><si><t>{shared_text}</t></si></sst>"})


def write_xls(path, *sheets, small=False):
    """Each sheet is a dict of texts by (row, column). A small stream is kept in sectors of 64 bytes."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def section(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0xA)

    def entry(name, kind, first, length):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBB3I36xIQ", title, len(title), kind, 1, _FREE, _FREE, 1 if kind == 5 else _FREE, first, length
        )

    def sector_of(numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(512, b"\xff")

    def label(place, text):
        return record(0x204, struct.pack("<HHHHB", *place, 0, len(text), 1) + text.encode("utf-16-le"))

    bodies = [section(0x10, [label(*cell) for cell in cells.items()]) for cells in sheets]
    starts = [24 + 15 * len(bodies) + sum(map(len, bodies[:at])) for at in range(len(bodies))]
    listed = [record(0x85, struct.pack("<IHBB", start, 0, 3, 0) + b"S%02d" % at) for at, start in enumerate(starts)]
    stream = (section(5, listed) + b"".join(bodies)).ljust(4096, b"\0")
    assert len(stream) == 4096
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x9I", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, _END, 0
    )
    directory = entry("Root Entry", 5, 3, 4096) + entry("Workbook", 2, *((0, 4032) if small else (3, 4096)))
    table, small_table = sector_of([0xFFFFFFFD, _END, _END, *range(4, 11), _END]), sector_of([*range(1, 63), _END])
    path.write_bytes(header + sector_of([0])[:436] + table + directory.ljust(512, b"\0") + small_table + stream)
