import pytest

from dcusum.analysis import InputError
from dcusum.cli.inputs import text_files
from dcusum.cli.inputs.text_files import read_text

TEXT = "Süd – “€”\n1,2\n\n3,4\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_form_gives_the_same_text_wherever_the_pieces_end(
    tmp_path, monkeypatch, encoding, line_end
):
    path = tmp_path / "file"
    path.write_bytes(("0123456789\n" * 2 + TEXT).replace("\n", line_end).encode(encoding))
    for size in range(20, 48):
        monkeypatch.setattr(text_files, "_CHUNK_BYTES", size)
        assert read_text(path, 1000) == "0123456789\n" * 2 + TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "spreadsheet"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"1,2\n" * 200 + b"\0\0", "not text"),
        ("1,2\n".encode("utf-16")[:-1], "cut short"),
        (b"1" * 1001, "limit of 1,000 bytes"),
    ],
)
def test_what_is_not_usable_text_is_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file", 1000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_text(path, 1000)
