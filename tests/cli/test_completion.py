import shutil
import subprocess

import pytest
from forman_logic.cli import completion, main
from support.commands import environment


@pytest.mark.parametrize(
    ("line", "offered", "not_offered"),
    [
        ("an", "plain,analyze", "plain,record"),
        ("analyze a.c --su", "plain,--suppress", "plain,--stdin"),
        ("analyze a.c --format s", "plain,sarif", "plain,html"),
        ("analyze a.c -r s", "plain,std/memory", "plain,std/memory/leak"),
        ("analyze a.c -r s", "plain,sorted.forman", "plain,sort.c"),
        ("cc -r std/memory/l", "plain,std/memory/leak", "plain,std/memory"),
        ("analyze a.c -r ./s", "file,./s", "plain,std"),
        ("analyze a.c --suppress std/ar", "plain,std/arith", "plain,std/memory"),
        ("rules show std/memory/l", "plain,std/memory/leak", "plain,std/arith"),
        ("analyze a.c -- in", "file,in", "plain,--full"),
        ("export a.trace --to f", "plain,facts", "plain,perfetto"),
    ],
)
def test_what_is_offered(line, offered, not_offered, tmp_path, monkeypatch, capfd):
    for name in ("sorted.forman", "sort.c", "forman-logic.toml"):
        (tmp_path / name).write_text("no TOML")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(completion.VARIABLE, "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"forman-logic {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert main.run([]) == 0
    lines = capfd.readouterr().out.splitlines()
    assert offered in lines
    assert not_offered not in lines


SCRIPTS = {
    "bash": """eval "$(forman-logic completion bash)"
        COMP_WORDS=(forman-logic analyze -r std/mem) COMP_CWORD=3
        $(complete -p forman-logic | sed 's/.*-F //'); echo "${COMPREPLY[@]}" """,
    # Without a terminal, compadd has no line to add to.
    "zsh": """autoload -U compinit; compinit -D -u; eval "$(forman-logic completion zsh)"
        compadd() { print -l ${(P)@[-1]} }
        words=(forman-logic analyze -r std/mem) CURRENT=4; $_comps[forman-logic]""",
    "fish": """forman-logic completion fish | source
        complete -C 'forman-logic analyze -r std/mem'""",
}


@pytest.mark.parametrize("shell", SCRIPTS)
def test_the_script_works_in_its_shell(shell, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    homes = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(tmp_path))
    done = subprocess.run(
        [shell, "-c", SCRIPTS[shell]], env=environment(**homes), capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == (["std/memory"], "")
