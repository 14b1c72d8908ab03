import shutil
import subprocess

import openpyxl
import pytest


@pytest.fixture(scope="session")
def save_workbook():
    """A cell is a value, or a value and its format. `merges` go by the sheet's name."""

    def save(path, sheets, merges=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row, values in enumerate(rows, 1):
                for column, value in enumerate(values, 1):
                    value, look = value if isinstance(value, tuple) else (value, "General")
                    sheet.cell(row, column, value).number_format = look
            for merge in (merges or {}).get(name, ()):
                sheet.merge_cells(merge)
        book.save(path)
        return path

    return save


@pytest.fixture(scope="session")
def resave(tmp_path_factory):
    """Open workbooks of one folder in LibreOffice, and save them beside themselves."""
    profile = tmp_path_factory.mktemp("office")

    def convert(kind, *paths):
        if not shutil.which("soffice"):
            pytest.skip("LibreOffice is not installed")
        command = ["soffice", f"-env:UserInstallation={profile.as_uri()}", "--headless"]
        command += ["--convert-to", kind, "--outdir", paths[0].parent, *paths]
        subprocess.run(command, check=True, capture_output=True)

    return convert
