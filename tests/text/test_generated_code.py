"""Dataclasses and patterns that come from the cache are the same as fresh ones."""

import os
import subprocess
import sys

SCRIPT = """
import dataclasses, re
from forman_logic.text.generated_code import reusing_generated_code

with reusing_generated_code():
    for number in range(12):
        fields = [(f"f{number}", int, number + SHIFT)]
        kind = dataclasses.make_dataclass("Kind", fields, frozen=True)
        found = re.compile(rf"(?P<word>[a-c]+){number}", re.I).search(f"xxaB{number}")
        print(kind(), kind() == kind(number + SHIFT), found.groupdict(), found.re.flags)
"""


def printed(cache, shift):
    command = [sys.executable, "-c", f"SHIFT = {shift}\n{SCRIPT}"]
    return subprocess.check_output(command, env=os.environ | {"XDG_CACHE_HOME": str(cache)})


def test_cached_code_works_as_fresh_code_does(tmp_path):
    fresh = printed(tmp_path / "one", 5)
    assert b"Kind(f11=16) True {'word': 'aB'}" in fresh
    printed(tmp_path / "two", 0)
    [entry] = (tmp_path / "two").glob("*/generated code/*")
    assert printed(tmp_path / "two", 5) == fresh
    entry.write_bytes(entry.read_bytes()[:-9])
    assert printed(tmp_path / "two", 5) == fresh
