"""Loading what reads a trace while we wait for the compiler."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module


@contextmanager
def loading_libraries(*names: str) -> Iterator[None]:
    def load() -> None:
        with suppress(ImportError):  # the first real use will say why
            for name in names:
                import_module(name)

    loader = threading.Thread(target=load)
    loader.start()
    try:
        yield
    finally:
        loader.join()
