"""History and completion for `input`, where Python has readline."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..text.folders import state_folder

_LINES_KEPT = 1000


@contextmanager
def line_editing(words: Callable[[], list[str]]) -> Iterator[None]:
    try:
        import readline
    except ImportError:
        yield
        return

    def complete(start: str, index: int) -> str | None:
        found = sorted(word for word in words() if word.startswith(start))
        return found[index] if index < len(found) else None

    readline.set_completer(complete)
    readline.set_completer_delims(" \t\n,(){}!=<>:-")
    is_libedit = "libedit" in (readline.__doc__ or "")
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
    readline.set_history_length(_LINES_KEPT)
    history = Path(state_folder(), "history")
    with suppress(OSError):
        readline.read_history_file(history)
    try:
        yield
    finally:
        with suppress(OSError):
            history.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            readline.write_history_file(history)
