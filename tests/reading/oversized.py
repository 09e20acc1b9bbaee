"""Small files that would take a great deal of memory, for the tests and the benchmark."""

import io
import struct
import zipfile
from pathlib import Path

import xlsxwriter

from ammi_core.reading import Upload

FILES = Path(__file__).parent / "files"


def repacked(name, member, change):
    """A sample workbook, with one of its parts written by `change` from the old bytes."""
    content = io.BytesIO()
    with (
        zipfile.ZipFile(FILES / name) as old,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            with new.open(part, "w", force_zip64=False) as stream:
                for piece in change(old.read(part)) if part == member else [old.read(part)]:
                    stream.write(piece)
    return Upload(name, content.getvalue())


def padded_xlsx(megabytes):
    def pad(old):
        return [old, *[b" " * 2**20] * megabytes]

    return repacked("merged_cells.xlsx", "xl/worksheets/sheet1.xml", pad)


def stray_xlsx():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["genotype", "environment", "yield"])
        sheet.write("XFD1048576", "x")
    return Upload("stray.xlsx", content.getvalue())


def stray_ods():
    far = (
        b'<table:table-row table:number-rows-repeated="1048000"><table:table-cell/>'
        b"</table:table-row><table:table-row>"
        b'<table:table-cell table:number-columns-repeated="16000"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
        b"</table:table>"
    )
    return repacked("libreoffice.ods", "content.xml", lambda x: [x.replace(b"</table:table>", far)])


def stray_xls():
    """The last environment's name, moved to cell IV65536."""
    content = (FILES / "excel_97.xls").read_bytes()
    start = content.rindex(struct.pack("<HH", 84, 1))
    moved = content[:start] + struct.pack("<HH", 65535, 255) + content[start + 4 :]
    return Upload("stray.xls", moved)


def unique_names(count):
    lines = (f"G{n},E{n},{n % 97}.5\n" for n in range(count))
    return Upload("mapping.csv", f"genotype,environment,yield\n{''.join(lines)}".encode())
