"""The manifests of older trace formats, rewritten as today's. The tables have never changed."""

from dataclasses import asdict
from typing import Any

from ..model.evidence import Need, Shortfall
from ..model.lineage import Lineage

_Manifest = dict[str, Any]


def upgraded(manifest: _Manifest) -> _Manifest:
    for upgrade in (_from_version_1, _from_version_2)[manifest["version"] - 1 :]:
        manifest = upgrade(manifest)
    return manifest


def _from_version_1(manifest: _Manifest) -> _Manifest:
    """It told of children only in a warning."""
    forked = any(each.startswith("the program forked") for each in manifest["warnings"])
    return {**manifest, "lineage": asdict(Lineage(unseen_children=int(forked)))}


def _from_version_2(manifest: _Manifest) -> _Manifest:
    """It attested nothing, so it is taken to have delivered all that no warning denies."""
    delivered, shortfalls = set(Need), []
    for warning in manifest["warnings"]:
        if warning.startswith("the program has a malloc of its own"):
            delivered.discard(Need.HEAP)
            shortfalls.append(asdict(Shortfall(Need.HEAP, warning)))
        elif " is partly instrumented: " in warning:
            shortfalls.append(asdict(Shortfall(Need.EVENTS, warning)))
    return {**manifest, "delivered": sorted(delivered), "shortfalls": shortfalls, "rules": None}
