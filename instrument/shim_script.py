"""The shell script that stands in for one compiler.

A configure step calls the compiler hundreds of times, and Python would take longer to start than
the compiler takes to answer. So the script itself passes on whatever needs no instrumenting.
"""

import os
import sys
from collections.abc import Iterable
from shlex import quote

from ..store.native import PLAIN_VARIABLE, SHIM_MARK
from . import configuring
from .arguments import NO_CODE
from .settings import SETTINGS_FILE, SETTINGS_VARIABLE
from .spellings import LONG_WITH_VALUE, TAKE_A_VALUE


def shim_script(compiler: str, folder: str) -> str:
    """For `compiler`, an absolute path. `folder` is where the script and its settings will be."""
    # Variables begin with fl_, because assigning to one that is exported would change it for all.
    real = quote(compiler)
    c_sources = "" if "++" in os.path.basename(compiler) else "*.c|"
    autoconf_runs = " || ".join(f"[ -f {sign} ]" for sign in configuring.AUTOCONF_SIGNS)
    script_hints = _any(f"*{name}*" for name in configuring.SCRIPTS)
    return f"""#!/bin/sh
# Written by forman-logic, to stand in for a compiler.

# The compiler may be ccache or a script, which would find this one again on the PATH.
fl_rest=$PATH: fl_path=
while [ -n "$fl_rest" ]; do
    fl_word=${{fl_rest%%:*}} fl_rest=${{fl_rest#*:}}
    [ -e "$fl_word/{SHIM_MARK}" ] || fl_path=$fl_path:$fl_word
done
PATH=${{fl_path#:}}
[ -z "${PLAIN_VARIABLE}" ] || exec {real} "$@"
export {PLAIN_VARIABLE}=1

fl_value= fl_works= fl_links=1 fl_c= fl_pipe= fl_trial=
for fl_word do
    case ${{fl_word##*/}} in {_any(configuring.AUTOCONF_FILES)})
        if {autoconf_runs}; then fl_trial=1; fi
    esac
    if [ -n "$fl_value" ]; then fl_value=; continue; fi
    case $fl_word in {_any(sorted({*TAKE_A_VALUE, *LONG_WITH_VALUE}))}) fl_value=1; esac
    case $fl_word in
    {_any(NO_CODE)}) exec {real} "$@" ;;
    -c) fl_links= ;;
    -) fl_works=1 fl_pipe=1 ;;
    {c_sources}-x*|--language*|@*) fl_works=1 fl_c=1 ;;
    -l*|-o*|--output*|[!-]*) fl_works=1 ;;
    esac
done
[ -n "$fl_works" ] && [ -n "$fl_links$fl_c" ] || exec {real} "$@"

fl_script() {{
    IFS= read -r fl_word
    case ${{fl_word##*/}} in {_any(configuring.INTERPRETERS)}) ;; *) return 1; esac
    while IFS= read -r fl_word; do
        case $fl_word in -*c) return 1 ;; -*) continue; esac
        case ${{fl_word##*/}} in {_any(configuring.SCRIPTS)}) return 0; esac
        break
    done
    return 1
}}
case $PWD in {_any(configuring.TRIAL_FOLDERS)}) fl_trial=1; esac
if [ -z "$fl_trial" ] && [ -r /proc/$PPID/cmdline ]; then
    IFS= read -r fl_word 2>/dev/null </proc/$PPID/cmdline
    case $fl_word in {script_hints})
        command -p tr '\\0\\n' '\\n ' </proc/$PPID/cmdline | fl_script && fl_trial=1
    esac
fi

if [ -n "$fl_trial" ]; then
    [ -n "$fl_links" ] || exec {real} "$@"
    if [ -z "$fl_pipe" ]; then
        # Only a trial that uses an instrumented library needs more than the compiler.
        {{ fl_said=$({real} "$@" 2>&1 >&9 9>&-; echo ".$?"); }} 9>&1
        case $fl_said in
        *.0) printf %s "${{fl_said%.*}}" >&2; exit 0 ;;
        *{configuring.RECORDER_SYMBOL}*) ;;
        *) printf %s "${{fl_said%.*}}" >&2; exit "${{fl_said##*.}}" ;;
        esac
    fi
fi

[ -f "${SETTINGS_VARIABLE}" ] || {SETTINGS_VARIABLE}={quote(f"{folder}/{SETTINGS_FILE}")}
export {SETTINGS_VARIABLE}
exec {_own_command()} cc -- {real} "$@"
"""


def _any(patterns: Iterable[str]) -> str:
    return "|".join(pattern.replace("#", "\\#") for pattern in patterns)


def _own_command() -> str:
    """This very installation, whatever the build's folder or its PYTHON variables hold."""
    folders = (
        os.environ.get("PYTHONPATH", "").split(":") if not sys.flags.ignore_environment else []
    )
    path = [os.path.abspath(folder) for folder in folders if folder]
    code = f"import sys; sys.path[:0] = {path!a}; from forman_logic.cli.main import main; main()"
    return f"{quote(sys.executable)} -E -P -c {quote(code)}"
