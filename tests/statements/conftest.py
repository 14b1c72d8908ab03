import pytest
from drawn_statement import draw
from support import EXAMPLES

import rbcspec


@pytest.fixture(scope="session")
def example():
    return rbcspec.read_statement(EXAMPLES / "annual-statement-2025.pdf")


@pytest.fixture
def read(tmp_path):
    """Draw the invented company's statement, with some change, and read it."""
    return lambda *book, **changes: rbcspec.read_statement(
        draw(tmp_path / "drawn.pdf", *book, **changes)
    )
