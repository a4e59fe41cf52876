import pytest

from tbrepro.claims.file import read_claims
from tbrepro.claims.verdicts import judge


@pytest.fixture
def read(tmp_path):
    """Claims from the text of a file."""

    def read(text, encoding="utf-8"):
        (tmp_path / "claims.toml").write_bytes(text.encode(encoding))
        return read_claims(tmp_path / "claims.toml")

    return read


@pytest.fixture
def read_one(read):
    """A file with the one claim `x`, from the lines that follow its place and statement."""
    return lambda lines: read(f'[claims.x]\nwhere = "Table 1"\nstatement = "It is so."\n{lines}\n')


@pytest.fixture
def judged(read_one):
    def judged(lines, value=None, under=None):
        file = read_one(lines)
        return judge(file.claims["x"], value, under or {}, file.shorthand)

    return judged
