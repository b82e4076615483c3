"""`epiproof sensitivity`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._messages.errors import InputError
from epiproof._messages.notes import note
from epiproof._messages.phrases import READER, decimal_mark
from epiproof._views.shared import ensembles, output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model

if TYPE_CHECKING:
    from pathlib import Path

    from epiproof._studies.sensitivity import Sensitivity


def command(
    source: ModelArgument,
    vary: ensembles.VaryOption = None,
    spread: Annotated[str | None, typer.Option(metavar="P%")] = None,
    of: ensembles.OfOption = None,
    method: Annotated[str, typer.Option(metavar="prcc|sobol|both")] = "both",
    samples: Annotated[int, typer.Option(metavar="N")] = 4096,
    seed: ensembles.SeedOption = 0,
    until: ensembles.UntilOption = None,
    tolerance: ensembles.ToleranceOption = None,
    targets: Annotated[
        list[str] | None,
        typer.Option("-o", "--output", metavar="FILE"),
    ] = None,
    threads: ensembles.ThreadsOption = None,
    cluster: ensembles.ClusterOption = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find which values decide R0, the peak or any result: PRCC and Sobol indices, with intervals."""
    table, pictures = ensembles.sorted_targets(targets, source, (".csv",))
    if vary and spread:
        raise InputError.of("spread-and-vary")
    model = open_model(source, scenario, settings)
    from epiproof._studies.sensitivity import DEFAULT_SPREAD, sensitivity

    with ensembles.progress(note("terminal.sensitivity.progress")) as advance:
        result = sensitivity(
            model,
            ensembles.read_vary(vary) if vary else None,
            samples,
            of=of or (),
            method=method.lower(),
            spread=spread or DEFAULT_SPREAD,
            seed=seed,
            until=until,
            tolerance=tolerance,
            threads=threads,
            cluster=cluster,
            progress=advance,
        )
    if table:
        from epiproof._views.sensitivity.indices_csv import write_indices

        write_indices(result, table, decimal_mark() == ",")
    if pictures:
        _draw(result, pictures)
    if as_json:
        from epiproof._views.sensitivity.as_json import sensitivity_json

        output.print_json(sensitivity_json(result))
    else:
        from epiproof._views.sensitivity import terminal

        terminal.show(result)
        ensembles.finish(targets, note("terminal.sensitivity.offer"), [*model.notes, *result.notes])


def _draw(result: Sensitivity, pictures: list[Path]) -> None:
    from epiproof._typeset import plots
    from epiproof._views.sensitivity import figure as global_indices

    figure = global_indices.bars(result, READER.language)
    for picture in pictures:
        plots.save(figure, picture, [result.model.file])
