"""Functions whose calls need more than an event: they jump, fork or order threads."""

from ....frontend.tree import Symbol
from ....frontend.unit import Unit

RETURN_TWICE = frozenset(
    {"setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "__sigsetjmp_cancel"}
    | {"getcontext", "swapcontext"}
)

JUMP_TARGETS = RETURN_TWICE | {"__builtin_setjmp"}

#: These can make a child without running the handlers of pthread_atfork.
FORK_UNSEEN = frozenset({"_Fork", "syscall"})

#: The numbers of the system calls clone, fork and clone3.
FORKING_CALLS = (56, 57, 435)

_WAYS_TO_WAIT = ("", "try", "timed", "clock")

ACQUIRING = frozenset(
    {"pthread_join", "pthread_tryjoin_np", "pthread_timedjoin_np", "thrd_join"}
    | {"pthread_clockjoin_np", "flockfile", "ftrylockfile"}
    | {f"pthread_mutex_{how}lock" for how in _WAYS_TO_WAIT}
    | {f"pthread_spin_{how}lock" for how in ("", "try")}
    | {f"pthread_rwlock_{how}{mode}lock" for how in _WAYS_TO_WAIT for mode in ("rd", "wr")}
    | {f"sem_{how}wait" for how in _WAYS_TO_WAIT}
    | {f"mtx_{how}lock" for how in ("", "try", "timed")}
    | {f"omp_{how}_{kind}" for how in ("set", "test") for kind in ("lock", "nest_lock")}
)
RELEASING = frozenset(
    {"pthread_create", "thrd_create", "sem_post", "mtx_unlock", "cnd_signal", "cnd_broadcast"}
    | {f"pthread_{kind}_unlock" for kind in ("mutex", "spin", "rwlock")}
    | {"pthread_cond_signal", "pthread_cond_broadcast", "funlockfile"}
    | {"omp_unset_lock", "omp_unset_nest_lock"}
)
#: Which argument the new thread gets.
THREAD_ARGUMENTS = {"pthread_create": 3, "thrd_create": 2}

#: recorder/concurrency/ has a stand-in for each.
ORDER_THREADS = (
    ACQUIRING
    | RELEASING
    | {"pthread_cond_wait", "pthread_cond_timedwait", "cnd_wait", "cnd_timedwait"}
    | {"pthread_barrier_wait", "pthread_once", "call_once"}
    | {"pthread_cond_clockwait", "sem_getvalue"}
)

#: Builtins that look at how their arguments are written.
ARGUMENTS_STAY = frozenset(
    f"__builtin_{name}"
    for name in (
        *("va_start", "va_end", "va_copy", "c23_va_start", "ms_va_start", "ms_va_end"),
        *("ms_va_copy", "next_arg", "classify_type", "setjmp", "apply", "apply_args", "return"),
        *("call_with_static_chain", "assume", "addressof", "function_start"),
    )
)

_OPERATOR_PREFIXES = ("__builtin_", "__atomic_", "__sync_", "__c11_atomic_")
_LIBRARY_BUILTINS = frozenset(
    {"abort", "alloca", "calloc", "exit", "free", "malloc", "memcmp", "memcpy", "memmove"}
    | {"memset", "printf", "puts", "realloc", "strcmp", "strcpy", "strlen"}
)


def function_name(unit: Unit, symbol: Symbol, offset: int) -> str | None:
    """`__builtin_memcpy` calls `memcpy`; a builtin that is no library function has no name."""
    if not symbol.name.startswith(_OPERATOR_PREFIXES):
        return symbol.name
    plain = symbol.name.removeprefix("__builtin_")
    declared = unit.lookup(plain, offset) if plain != symbol.name else None
    is_classifier = plain.startswith(("is", "signbit", "nan", "huge", "inf"))
    known = declared and declared.system and declared.kind == "function" and not is_classifier
    return plain if known or plain in _LIBRARY_BUILTINS else None
