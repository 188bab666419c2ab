import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from rpbayes._core._toml import read_toml

CLEAN = 'title = "Våle"  # the "sand\n[[wells]]\npath = "data/tops.csv"\nnulls = [-1]\n'
FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "curly quotes": CLEAN.replace('= "', "= \u201c").replace('"', "\u201d").encode("cp1252"),
    "single quotes": CLEAN.replace('= "', "= \u2018").replace('"', "\u2019").encode(),
    "word processor": CLEAN.replace(" ", "\u00a0").replace("-", "\u2013").encode(),
    "fence": f"```toml\n{CLEAN}```\n".encode(),
    "backslash": CLEAN.replace("/", "\\").encode(),
    "escaped backslash": CLEAN.replace("/", "\\\\").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(form, tmp_path):
    (tmp_path / "study.toml").write_bytes(FORMS[form])
    expected = {"title": "Våle", "wells": [{"path": "data/tops.csv", "nulls": [-1]}]}
    assert read_toml(tmp_path / "study.toml") == expected


def test_utf8_with_a_stray_byte_is_read_as_one_code_page(tmp_path):
    (tmp_path / "study.toml").write_bytes('title = "Våle"\nseed = 3\n'.encode() + b"# Troms\xf8\n")
    assert read_toml(tmp_path / "study.toml") == {"title": "VÃ¥le", "seed": 3}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_at_the_end_of_a_long_file_is_read(encoding, tmp_path):
    text = "# Top_Sand 1000 2000 1.5\n" * 30_000 + 'title = "Våle Sør"\n'
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    assert read_toml(tmp_path / "study.toml") == {"title": "Våle Sør"}


def test_escapes_are_kept_where_they_are_meant(tmp_path):
    lines = [r'title = "See\nwell.las"', r'a = "C:\Users\new.las"', r'b = "V\u00e5le.las"']
    (tmp_path / "study.toml").write_text("\n".join(lines))
    expected = {"title": "See\nwell.las", "a": "C:/Users/new.las", "b": "Våle.las"}
    assert read_toml(tmp_path / "study.toml") == expected


TEXT = st.text("ab \"'\\#=\n\t`\u201c\u201d\u2018\u2019\u00a0\u2013", max_size=12)


@settings(max_examples=150)
@given(st.dictionaries(TEXT | st.just("title"), TEXT | st.lists(TEXT, max_size=2)), st.booleans())
def test_valid_toml_is_left_alone(tmp_path_factory, content, multiline):
    path = tmp_path_factory.getbasetemp() / "valid.toml"
    path.write_bytes(tomli_w.dumps(content, multiline_strings=multiline).encode())
    assert read_toml(path) == content
