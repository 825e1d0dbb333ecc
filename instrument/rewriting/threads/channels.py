"""Library calls through which the kernel orders threads, for the search for races."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ....frontend import tree
from ....frontend.types import Integer, Pointer, decayed

_FUTEX = 202


class _Way(NamedTuple):
    """`channel` is of `enum __fl_channel`, and `subject` the argument that says which one. A call
    has received something if its result passes `test`."""

    channel: str
    subject: int | None = None
    test: str = ">= 0"


def _all(names: str, way: _Way) -> dict[str, _Way]:
    return dict.fromkeys(names.split(), way)


_SENDING = {
    **_all(
        "write writev pwrite pwrite64 pwritev pwritev2 dprintf vdprintf send sendto sendmsg "
        "sendmmsg sendfile sendfile64 vmsplice connect shutdown close eventfd_write "
        "timerfd_settime flock lockf",
        _Way("descriptor", 0),
    ),
    "splice": _Way("descriptor", 2),
    "tee": _Way("descriptor", 1),
    **_all("fflush fflush_unlocked fclose", _Way("stream", 0)),
    **_all("fprintf vfprintf", _Way("unbuffered_stream", 0)),
    **_all("fputs fputc putc", _Way("unbuffered_stream", 1)),
    "fwrite": _Way("unbuffered_stream", 3),
    **_all(
        "epoll_ctl mq_send mq_timedsend msgsnd semop semtimedop kill killpg tgkill sigqueue "
        "pthread_kill pthread_sigqueue",
        _Way("messages"),
    ),
    **_all(
        "timer_create timer_settime mq_notify aio_read aio_write aio_fsync lio_listio "
        "getaddrinfo_a",
        _Way("notices"),
    ),
    "pthread_cancel": _Way("cancellation", 0),
}

_RECEIVING = {
    **_all(
        "read readv pread pread64 preadv preadv2 recv recvfrom recvmsg recvmmsg accept accept4 "
        "eventfd_read splice tee flock lockf",
        _Way("descriptor", 0),
    ),
    **_all(
        "poll ppoll select pselect epoll_wait epoll_pwait epoll_pwait2",
        _Way("any_descriptor", test="> 0"),
    ),
    # Asking the kernel which file it is would cost more than reading a character does.
    **_all("fgets fgetc getc fread fscanf getline getdelim", _Way("any_descriptor", test="")),
    **_all(
        "mq_receive mq_timedreceive msgrcv semop semtimedop sigwait sigwaitinfo sigtimedwait",
        _Way("messages"),
    ),
}


def uses_a_channel(name: str) -> bool:
    return name in _SENDING or name in _RECEIVING


def receives(name: str) -> bool:
    return name in _RECEIVING


def around_call(name: str, node: tree.Call, texts: Sequence[str], result: str) -> tuple[str, str]:
    """Code for before and after it. `texts` stand for the arguments and have no side effects."""
    sending, receiving = _SENDING.get(name), _RECEIVING.get(name)
    if name == "syscall" and any(each.folded == _FUTEX for each in node.arguments[:1]):
        sending = receiving = _Way("messages", test="")
    before = _hook("send", sending, node, texts) if sending else ""
    after = _hook("receive", receiving, node, texts) if receiving else ""
    if after and receiving and receiving.test and isinstance(node.type, Integer):
        after = f"if ({result} {receiving.test}) {after}"
    return before, after


def _hook(hook: str, way: _Way, node: tree.Call, texts: Sequence[str]) -> str:
    if way.subject is None:
        return f"__fl_{hook}(__fl_{way.channel}, 0);"
    subject = node.arguments[way.subject] if way.subject < len(texts) else None
    if not (subject and isinstance(decayed(subject.type), Integer | Pointer)):
        return ""
    if isinstance(subject, tree.Name) and subject.symbol.name in ("stdout", "stderr"):
        return ""
    return f"__fl_{hook}(__fl_{way.channel}, (__fl_word)({texts[way.subject]}));"
