"""The `stdin`, `stdout` and `stderr` of `analyze` and `record`."""

import io
import os
import subprocess
import tempfile

import forman_logic
import pytest

ECHO = r"""
#include <stdio.h>
int main(void)
{
    for (int c; (c = getchar()) != EOF;) putchar(c);
    fflush(stdout);
    fputs("done", stderr);
}
"""


@pytest.fixture
def echo(tmp_path):
    (tmp_path / "echo.c").write_text(ECHO)
    (tmp_path / "true.forman").write_text("TRUE;")
    return tmp_path / "echo.c", tmp_path / "true.forman"


@pytest.mark.parametrize("function", [forman_logic.analyze, forman_logic.record])
@pytest.mark.parametrize("name", ["stdin", "stdout", "stderr"])
def test_a_stream_that_cannot_serve_is_refused(echo, function, name):
    with open(os.devnull) as closed:
        pass
    with open(os.devnull, "w" if name == "stdin" else "r") as backwards:
        refused = [
            (subprocess.PIPE, "cannot be subprocess.PIPE"),
            (io.StringIO(), "needs a file descriptor"),
            (io.BytesIO(), "needs a file descriptor"),
            (closed, "is a closed file"),
            (backwards, "is not open for"),
            (1 << 20, "is 1048576, which is no open file"),
            ([], "must be"),
            *[(subprocess.STDOUT, "cannot be subprocess.STDOUT")] * (name != "stderr"),
        ]
        for stream, message in refused:
            with pytest.raises(forman_logic.FormanError, match=f"{name} {message}"):
                function(*echo, **{name: stream})


def test_open_files_go_on_from_where_the_caller_is(echo, tmp_path):
    text = "more than a pipe holds\n" * 10_000
    (tmp_path / "input").write_text("skipped\n" + text)
    with open(tmp_path / "input") as given, tempfile.TemporaryFile("w+") as output:
        given.readline()
        output.write("before ")
        forman_logic.analyze(*echo, stdin=given, stdout=output, stderr=subprocess.STDOUT)
        forman_logic.record(*echo, stdin=subprocess.DEVNULL, stderr=output.fileno()).close()
        output.seek(0)
        assert output.read() == f"before {text}donedone"
