"""Running the user's compiler for our own ends."""

import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ..store.native import plain_environment
from ..text.errors import FormanError
from .arguments import CommandLine
from .spellings import response_text

#: Of a command line. The kernel's limit is at least twice this, with the environment.
_MOST_CHARACTERS = 1 << 16


def within_limit(words: list[str], scratch: Path) -> list[str]:
    """The words, or a response file in `scratch` if they are too many for a command line."""
    if sum(map(len, words)) <= _MOST_CHARACTERS:
        return words
    file = scratch / "words"
    file.write_bytes(response_text(words))
    return [f"@{file}"]


@dataclass(frozen=True)
class Compiler:
    """`command` is the compiler with any launcher in front of it, such as ccache.

    `piped` is the source that the user gave it on standard input.
    """

    command: tuple[str, ...]
    line: CommandLine
    piped: bytes = b""

    def run(
        self, words: Sequence[str | Path], **settings: str
    ) -> subprocess.CompletedProcess[bytes]:
        texts = [str(word) for word in words]
        with ExitStack() as stack:
            if sum(map(len, texts)) > _MOST_CHARACTERS:
                scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="forman-logic-"))
                texts = within_limit(texts, Path(scratch))
            try:
                return subprocess.run(
                    [*self.command, *texts],
                    input=self.piped,
                    capture_output=True,
                    # Our files have names that never come again, so they would only fill a cache.
                    env=plain_environment() | {"CCACHE_DISABLE": "1"} | settings,
                )
            except OSError as error:
                raise self.cannot_run(error) from None

    def must_succeed(self, words: Sequence[str | Path], failure: str) -> bytes:
        done = self.run(words)
        if done.returncode:
            raise FormanError(f"{failure}\n{done.stderr.decode(errors='replace').rstrip()}")
        return done.stdout

    def cannot_run(self, error: OSError) -> FormanError:
        return FormanError(f"cannot run the compiler {self.command[0]}: {error.strerror}")
