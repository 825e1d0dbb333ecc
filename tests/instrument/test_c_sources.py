import subprocess

import pytest
from forman_logic.instrument.runtime import RECORDER_FOLDER
from forman_logic.store.native import FORMAT_FOLDER
from support.running import COMPILERS


@pytest.mark.parametrize("compiler", COMPILERS)
def test_our_own_c_compiles_without_a_warning(tmp_path, compiler):
    sources = [*RECORDER_FOLDER.glob("*.c"), *FORMAT_FOLDER.glob("*.c")]
    flags = ["-O2", "-Wall", "-Wextra", "-D_GNU_SOURCE", f"-I{FORMAT_FOLDER}", "-c"]
    done = subprocess.run(
        [compiler, *flags, *sources], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert len(list(tmp_path.glob("*.o"))) == len(sources) > 5
