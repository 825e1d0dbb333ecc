import pytest
from forman_logic import FormanError
from forman_logic.text.decoding import read_typed_file

TEXT = "TRUE\nSAY('café “x”');\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_each_way_of_saving_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "r").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_typed_file(tmp_path / "r") == TEXT


def test_one_legacy_byte_does_not_garble_the_utf8_around_it(tmp_path):
    (tmp_path / "r").write_bytes("é".encode() + b"\xe8" + "ü".encode())
    assert read_typed_file(tmp_path / "r") == "éèü"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"some text\nand a \0 in it", "r:2: error: this is not a text file"),
        (TEXT.encode("utf-16")[:-1], "r:2: error: this file starts as UTF-16"),
        (b"\xef\xbb\xbfa\nb\n\xe9", "r:3: error: this file starts as UTF-8"),
    ],
)
def test_what_is_not_text_is_refused_with_its_line(tmp_path, data, message):
    (tmp_path / "r").write_bytes(data)
    with pytest.raises(FormanError, match=message):
        read_typed_file(tmp_path / "r")
