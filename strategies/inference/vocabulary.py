"""What a function's name suggests. A name only lowers the evidence that a rule needs."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

_MAKING = "create new alloc allocate make dup copy clone build init initialize initialise setup"
_ENDING = (
    "destroy delete del free dealloc dispose release close cleanup fini deinit uninit teardown "
    "end finalize finish shutdown terminate term drop done unref decref"
)

#: Verbs that open something, with those that may close it.
_FAMILIES = [
    (opening.split(), closing.split())
    for opening, closing in (
        (f"{_MAKING} open load prepare", f"{_ENDING} unload"),
        (
            "acquire take claim reserve borrow checkout grab obtain lease",
            "release put give return checkin drop free",
        ),
        ("begin start", "end stop commit abort rollback finish cancel"),
        ("lock", "unlock"),
        ("enter", "leave exit"),
        ("connect", "disconnect close"),
        ("attach", "detach"),
        ("register", "unregister deregister"),
        ("map", "unmap"),
        ("enable", "disable"),
        ("pin", "unpin"),
        ("mount", "unmount umount"),
        ("subscribe", "unsubscribe"),
        ("suspend pause", "resume"),
        ("save", "restore"),
        ("create spawn", "join"),
    )
]
_OPENING = {verb for verbs, _ in _FAMILIES for verb in verbs}
_CLOSING = {verb for _, verbs in _FAMILIES for verb in verbs}
_SETTING_UP = {
    "bind",
    "configure",
    "config",
    "auth",
    "authenticate",
    "login",
    "handshake",
    "listen",
}
_WINDING_UP = {"flush", "sync", "commit", "finish", "stop", "save", "seal"}

#: The C library and others write a verb and a noun as one word.
_FUSED = re.compile(
    r"[a-z]{0,3}?(open|close)(?:dir|log)?|[a-z]{0,2}(?<!re)(?<!de)(alloc)|[a-z]{0,2}(free)[a-z]*"
    r"|strn?(dup)|(?:try|timed|spin)?(?:rd|wr)?(lock)|m(map|unmap)"
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


class Name(NamedTuple):
    """`stem` is what is left without the verb, and `prefix` the first word of that."""

    verb: str
    stem: str
    prefix: str

    @property
    def opens(self) -> bool:
        return self.verb in _OPENING

    @property
    def closes(self) -> bool:
        return self.verb in _CLOSING

    @property
    def makes(self) -> bool:
        return self.verb in _MAKING.split()

    @property
    def starts(self) -> bool:
        return self.verb in ("init", "initialize", "initialise", "setup", "open", "connect")

    @property
    def sets_up(self) -> bool:
        return self.starts or self.verb in _SETTING_UP

    @property
    def winds_up(self) -> bool:
        return self.verb in _WINDING_UP

    @property
    def locks(self) -> bool:
        return self.verb in ("lock", "acquire", "enter", "take")

    def is_closed_by(self, other: Name) -> bool:
        return any(self.verb in first and other.verb in last for first, last in _FAMILIES)


@cache
def name_of(function: str) -> Name:
    words = [word.lower() for word in _WORD.findall(function)] or [function]
    verbs = [_verb(word) for word in words]
    # In `map_free` and `lock_init` the last is the verb, and in `free_map` the first.
    nouns = ("map", "lock", "copy", "load", "pin", "register", "mount", "term")
    found = [at for at, verb in enumerate(verbs) if verb]
    if len(words) > 1 and found == [0] and verbs[0] in ("map", "term"):
        found = []
    if not found:
        return Name("", "_".join(words), words[0])
    at = max(found, key=lambda at: (verbs[at] not in nouns, at))
    rest = [*words[:at], *words[at + 1 :]]
    return Name(verbs[at], "_".join(rest), words[0] if at else "_".join(rest[:1]))


def _verb(word: str) -> str:
    if word in _OPENING | _CLOSING | _SETTING_UP | _WINDING_UP:
        return word
    fused = _FUSED.fullmatch(word)
    return next(filter(None, fused.groups())) if fused else ""
