import subprocess

import pytest
from forman_logic.instrument.rewriting.events.inline_hooks import RECORDER_FOLDER, generated_files
from forman_logic.store.native import C_FLAGS, FORMAT_FOLDER, format_headers
from support.running import COMPILERS


@pytest.mark.parametrize("compiler", COMPILERS)
def test_our_own_c_compiles_without_a_warning(tmp_path, compiler):
    for name, text in {**format_headers(), **generated_files()}.items():
        (tmp_path / name).write_text(text)
    folders = (RECORDER_FOLDER.parent, FORMAT_FOLDER, tmp_path)
    sources = [path for folder in folders for path in folder.rglob("*.[cS]")]
    flags = [*C_FLAGS, "-Wall", "-Wextra", f"-I{RECORDER_FOLDER}", "-c"]
    done = subprocess.run(
        [compiler, *flags, *sources], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert len(list(tmp_path.glob("*.o"))) == len(sources) > 5
