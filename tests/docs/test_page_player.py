"""The player has to notice a page that lies."""

import pytest
from support.pages import matches, play


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("a\nb\n", "a  \nb\n\n", True),
        ("a ... c\n", "a b c\n", True),
        ("a\n...\nd\n", "a\nb\nc\nd\n", True),
        ("a\n...\nd\n", "a\nd\n", True),
        ("a...c\n", "a\nc\n", False),
        ("a\n", "a\nb\n", False),
        ("a.c\n", "abc\n", False),
        ("", "a\n", False),
    ],
)
def test_wildcards(shown, printed, expected):
    assert matches(shown, printed) is expected


def test_files_folder_and_status_carry_over(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        '```text title="sub/a.txt"\nhello\n```\n'
        "```console\n$ cd sub\n$ cat \\\n  a.txt; false\nhello\n$ echo $?\n1\n```\n"
    )
    assert play(page, tmp_path) == 3


@pytest.mark.parametrize(
    "text",
    [
        "```console\n$ echo 1\n2\n```\n",
        "```console\n$ echo unshown >&2\n```\n",
        '```c title="examples/tokenizer/tokenizer.c"\nint not_in_the_file;\n```\n',
    ],
)
def test_a_wrong_page_fails(text, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(text)
    with pytest.raises(AssertionError, match=r"page\.md"):
        play(page, tmp_path)


def test_a_missing_program_is_reported(tmp_path):
    page = tmp_path / "page.md"
    page.write_text('```console needs="sh no-such-program"\n$ echo 1\n2\n```\n')
    with pytest.raises(pytest.skip.Exception, match="needs no-such-program"):
        play(page, tmp_path)
