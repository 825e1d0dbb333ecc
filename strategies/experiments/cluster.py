"""Spreading independent pieces of work over a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from ...text.errors import FormanError

_CONNECT_SECONDS = 10

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def on_cluster(
    work: Callable[[_Task], _Result], tasks: Iterable[tuple[int, _Task]], address: str
) -> Iterator[tuple[int, _Result]]:
    """Each task's number and result, as they finish. Only a few more than can run are sent."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise FormanError("--scheduler needs Dask: pip install 'forman-logic[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FormanError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    waiting = iter(tasks)
    numbers: dict[object, int] = {}
    with client:
        running = as_completed(loop=client.loop)

        def submit() -> None:
            room = 2 * sum(client.nthreads().values()) + 2 - len(numbers)
            for number, task in islice(waiting, max(room, 0)):
                future = client.submit(work, task, pure=False)
                numbers[future] = number
                running.add(future)

        submit()
        for future in running:
            try:
                result = future.result()
            except Exception as error:
                raise FormanError(
                    f"the cluster could not do its part: {type(error).__name__}: {error}\n"
                    "Each worker needs this release of forman-logic."
                ) from error
            number = numbers.pop(future)
            submit()
            yield number, result
