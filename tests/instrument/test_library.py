"""The descriptions of the C library, against its headers and against the real functions."""

import re
import subprocess
from pathlib import Path

import pytest
from forman_logic import analyze
from forman_logic.instrument.rewriting.memory.descriptions import parsed, shipped_line
from forman_logic.model.library import EFFECTS, parameter_number
from support.running import needs, plain_run, written

HERE = Path(__file__).with_name("library")

#: What glibc has beyond POSIX that is left to its declaration: obsolete, or rarely used.
UNDESCRIBED = re.compile(
    r"_.*|.*f(32|64|128)x?(_r|_l)?|inet6_.*|inet_n(et|sap)\w*|re_.*|.*rpc.*|.*netgr.*|.*sourcefilter"
    r"|(rcmd|rexec|rresvport|i?ruserok)(_af)?|bindresvport6?|gai_.*|getaddrinfo_a|obstack_.*|.*_np"
    r"|(canonicalize|[gs]etpayload(sig)?|totalorder(mag)?)[fl]?|.*utmpx?(name)?|updwtmpx|process_.*"
    r"|.*_handle_at|addseverity|aio_init|clock_adjtime|clone|dladdr1|dlinfo|dlmopen|getpw|profil"
    r"|pkey_mprotect|remap_file_pages|sigreturn|sigstack"
)


def prototypes(folder, feature):
    """The parameters of each function that the headers declare, as gcc lists them."""
    listing = folder / "prototypes.txt"
    command = ["gcc", feature, "-aux-info", listing, "-fsyntax-only", "-xc", HERE / "headers.h"]
    subprocess.run(command, check=True)
    text = re.sub(r"\(\*\) \([^()]*\)", "callback", listing.read_text())
    found = re.findall(r"\*/ extern [^(]*?(\w+) \(([^()]*)\);$", text, re.MULTILINE)
    return {name: re.sub(r"\w*SOCKADDR_ARG", "void *", each).split(", ") for name, each in found}


@needs("gcc")
def test_the_functions_that_have_no_description(tmp_path):
    def undescribed(feature):
        declared = prototypes(tmp_path, feature)
        assert len(declared) > 1000
        return [n for n, each in declared.items() if "*" in "".join(each) and not shipped_line(n)]

    assert [name for name in undescribed("-D_XOPEN_SOURCE=700") if name[0] != "_"] == []
    assert [name for name in undescribed("-D_GNU_SOURCE") if not UNDESCRIBED.fullmatch(name)] == []


@needs("gcc")
def test_each_description_fits_its_prototype(tmp_path):
    misfits = []
    for name, parameters in prototypes(tmp_path, "-D_GNU_SOURCE").items():
        description = parsed(shipped_line(name) or "none()")
        if description.arity > len(parameters):
            misfits.append((name, "arity"))
            continue
        for effect in (each for each in description.effects if each.arguments):
            declared = parameters[parameter_number(effect.arguments[0]) - 1]
            is_direct = hasattr(effect.arguments[0], "id")
            if effect.name == "uses":
                fits = declared in ("int", "mqd_t")
            elif effect.name in ("writes", "keeps") and is_direct:
                fits = "*" in declared and not re.fullmatch(r"const [^*]*\*", declared)
            else:
                fits = "*" in declared or not EFFECTS[effect.name].startswith("a")
            misfits += [] if fits else [(name, effect.name, declared)]
    assert misfits == []


def test_sizes_agree_with_what_the_real_functions_touch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, flags = HERE / "guarded.c", ["-w", "-fno-builtin", "-lm"]
    _, output = plain_run(tmp_path, source, flags=[*flags, "-DGUARD"])
    faults = output.decode().splitlines()
    lines = enumerate(source.read_text().splitlines(), 1)
    cases = [number for number, line in lines if re.match(r"    (TEXT|BYTES|WIDE|OBJECT)\(", line)]
    assert [int(each.split()[0]) for each in faults] == cases
    rule = "SHOW C: func_call & OVERRUN(C) > 0 SAY(LINE(C) OBJECT_SIZE(C));"
    analysis = analyze(source, [written(tmp_path, rule, "overruns.forman")], flags=flags)
    assert list(analysis.rules[0].messages) == faults


@pytest.mark.parametrize(
    ("compiler", "flags"),
    [("gcc", []), pytest.param("clang", ["-O1", "-D_FORTIFY_SOURCE=2"], marks=needs("clang"))],
)
def test_uses_and_misuses(tmp_path, monkeypatch, compiler, flags):
    monkeypatch.chdir(tmp_path)
    source = HERE / "uses.c"
    lines = enumerate(source.read_text().splitlines(), 1)
    marked = {(number, line.split("// ")[1]) for number, line in lines if "// " in line}
    analysis = analyze(source, ["std/bugs"], compiler=compiler, flags=["-w", *flags])
    found = {(each.location.line, each.rule.split("/")[-1]) for each in analysis.findings}
    assert found == marked


@pytest.mark.parametrize("call", ['sscanf("4", "%ld", 1000000l)', 'printf("%s.", 1000000)'])
def test_a_number_in_place_of_a_pointer_is_one_finding_of_whichever_rule_runs(tmp_path, call):
    source = written(tmp_path, f"#include <stdio.h>\nint main(void) {{ {call}; }}")
    wild, typed = "std/memory/wild-pointer", "std/library/format-argument"
    for rules, expected in ("std/bugs", wild), (wild, wild), (typed, typed):
        found = analyze(source, [rules], flags=["-w"]).findings
        assert [each.rule for each in found] == [expected]
