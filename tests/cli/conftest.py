import io
import json
import sys
from typing import NamedTuple

import pytest

from exacthd.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        return json.loads(self.out)

    @property
    def counts(self):
        assert self.status == 0, self.err
        return [record["count"] for record in self.records]

    @property
    def error(self):
        """The one line of a refusal."""
        assert (self.status, self.out) == (2, ""), self
        *notes, last = self.err.splitlines()
        assert not any(note.startswith(("Error", "Usage", "Traceback")) for note in notes)
        assert last.startswith("Error: ")
        return last


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, capsys, monkeypatch):
    """Run the command line in this process, in an empty folder."""

    def run(*arguments, stdin=None):
        if stdin is not None:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(folder):
    def write(content, name="data.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write
