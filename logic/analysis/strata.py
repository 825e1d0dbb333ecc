"""The order in which relations are computed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from ...text.errors import FormanError
from ..syntax.tree import Clause
from .binding import atoms_of
from .lazy_clauses import LazyClauses
from .prerequisites import Need, needs_of

if TYPE_CHECKING:
    from networkx import DiGraph


@dataclass(frozen=True)
class Stratum:
    """Relations that depend on each other, or one relation. `rank` rises with dependence.

    `needs` has an entry for each clause.
    """

    rank: int
    relations: tuple[str, ...]
    clauses: Sequence[Clause]
    needs: tuple[tuple[Need, ...], ...]
    uses: frozenset[str]

    @property
    def recursive(self) -> bool:
        return self.relations[0] in self.uses


class Strata:
    """Raises FormanError if a negation or an aggregate lies on a cycle."""

    def __init__(self, clauses: Iterable[Clause]) -> None:
        defined: dict[str, list[Clause]] = {}
        #: How many atoms of all bodies name each relation.
        self.mentions: Counter[str] = Counter()
        for clause in clauses:
            self.mentions.update(atom.relation for atom, _ in atoms_of(clause))
            defined.setdefault(clause.head.relation, []).append(clause)
        uses = {
            name: sorted({atom.relation for clause in own for atom, _ in atoms_of(clause)})
            for name, own in defined.items()
        }
        self.of: dict[str, Stratum] = {}
        for rank, names in enumerate(_components(uses)):
            if names[0] in defined:
                own = tuple(clause for name in names for clause in defined[name])
                used = frozenset(other for name in names for other in uses[name])
                stratum = Stratum(rank, names, LazyClauses(own), tuple(map(needs_of, own)), used)
                _check_monotone(stratum, uses)
                self.of.update(dict.fromkeys(names, stratum))

    def below(self, relations: Iterable[str], done: Container[str] = ()) -> list[Stratum]:
        """The strata of these relations and of all that they need, lowest first."""
        found: dict[int, Stratum] = {}
        pending = list(relations)
        while pending:
            name = pending.pop()
            if name in self.of and name not in done and self.of[name].rank not in found:
                found[self.of[name].rank] = self.of[name]
                pending += self.of[name].uses
        return [found[rank] for rank in sorted(found)]


def _components(uses: dict[str, list[str]]) -> list[tuple[str, ...]]:
    others = {name: [other for other in used if other != name] for name, used in uses.items()}
    try:
        return [(name,) for name in TopologicalSorter(others).static_order()]
    except CycleError:
        import networkx

    graph = networkx.condensation(_graph(uses))
    order = reversed(list(networkx.topological_sort(graph)))
    return [tuple(sorted(graph.nodes[node]["members"])) for node in order]


def _graph(uses: dict[str, list[str]]) -> DiGraph[str]:
    import networkx

    graph: DiGraph[str] = networkx.DiGraph()
    graph.add_nodes_from(uses)
    graph.add_edges_from((name, other) for name, used in uses.items() for other in used)
    return graph


def _check_monotone(stratum: Stratum, uses: dict[str, list[str]]) -> None:
    for clause in stratum.clauses:
        for atom, aggregate in atoms_of(clause):
            if atom.relation in stratum.relations and (atom.negated or aggregate):
                import networkx

                head = clause.head.relation
                cycle = [head, *networkx.shortest_path(_graph(uses), atom.relation, head)]
                raise FormanError(
                    f"{'aggregation' if aggregate else 'negation'} through recursion: "
                    f"'{atom.relation}' must be complete before this use, but is on the cycle "
                    + " -> ".join(cycle),
                    atom.place,
                )
