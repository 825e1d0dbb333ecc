"""Loading what reads a trace while we wait for the compiler."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module


@contextmanager
def loading_libraries() -> Iterator[None]:
    def load() -> None:
        with suppress(ImportError):  # the first real use will say why
            import_module("numpy")
            import_module("duckdb")

    loader = threading.Thread(target=load)
    loader.start()
    try:
        yield
    finally:
        loader.join()
