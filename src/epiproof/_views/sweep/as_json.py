"""A sweep as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict

from epiproof._messages.phrases import plain
from epiproof._studies.ensembles.ranges import Range
from epiproof._studies.ensembles.study import Failure
from epiproof._studies.sweep import Sweep
from epiproof._views.shared.envelope import Json, envelope


def sweep_json(sweep: Sweep) -> Json:
    body = {
        "scenario": sweep.model.scenario,
        "samples": sweep.samples,
        "failed": sweep.failed,
        "failures": failures_json(sweep.failures),
        "stiff": sweep.stiff,
        "interrupted": sweep.interrupted,
        "design": sweep.design,
        "seed": sweep.seed,
        "until": sweep.until,
        "tolerance": sweep.tolerance,
        "ranges": ranges_json(sweep.ranges),
        "summary": {name: asdict(spread) for name, spread in sweep.summary.items()},
        "r0_above_one": sweep.r0_above_one,
    }
    return envelope(body, [*sweep.model.notes, *sweep.notes])


def failures_json(failures: Iterable[Failure]) -> list[Json]:
    return [{"run": failure.run, "values": failure.values, "why": plain(failure.why)} for failure in failures]


def ranges_json(ranges: Iterable[Range]) -> Json:
    return {item.name: {"kind": item.kind, **item.definition} for item in ranges}
