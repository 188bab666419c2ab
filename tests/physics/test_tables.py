"""No reference table may lie unused."""

import ast
from pathlib import Path

import pytest

TESTS = Path(__file__).parent.parent


def strings_in_table_tests(source):
    """Strings in the tests that take the ``check_table`` fixture, and in their decorators."""
    return {
        node.value
        for test in ast.walk(ast.parse(source))
        if isinstance(test, ast.FunctionDef)
        and test.name.startswith("test_")
        and "check_table" in [argument.arg for argument in test.args.args]
        for node in ast.walk(test)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }


@pytest.mark.reference
def test_every_table_has_a_test():
    tables = {file.stem for file in (TESTS / "reference").glob("*.csv")}
    assert tables
    for file in TESTS.rglob("test_*.py"):
        tables -= strings_in_table_tests(file.read_text(encoding="utf-8"))
    assert not tables, "Name each of these in a test that takes check_table"


def test_a_mention_elsewhere_does_not_count():
    source = "def test_a(check_table): check_table('used')\ndef test_b(): print('unused')"
    assert strings_in_table_tests(source) == {"used"}
