"""The summary: R0, the long run, what is proved, the strongest lever and any wrong claim."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._analysis.results import Analysis, Equilibrium
from epiproof._model.notes import note
from epiproof._model.symbols import R0, endemic_symbol
from epiproof._proofs.results import Theorem
from epiproof._report.document import Block, Items, Ref, Text, equals
from epiproof._report.r0_surface import Surface
from epiproof._report.sections import claims, levers, runs, sensitivity, simulation, thresholds
from epiproof._report.sections.common import (
    amount,
    described,
    fits,
    in_words,
    named,
    of_kind,
    percent,
    r0_against_one,
    values,
)
from epiproof._report.sections.context import Context
from epiproof._report.sections.proved import holds_here
from epiproof._report.statements import edge_values, key
from epiproof._report.wording.voice import sentences

MOST_LEVELS = 4  # infected compartments whose endemic value is quoted
CONDITIONAL = ("disease_free_global", "endemic_unique", "endemic_global")


def blocks(context: Context) -> Iterator[Block]:
    model, say = context.model, context.say
    opening = "summary.opening" if model.parameters else "summary.opening_no_parameters"
    compartments, parameters = len(model.names), len(model.parameters)
    words = {"compartments": in_words(say, compartments), "parameters": in_words(say, parameters)}
    yield say.paragraph(opening, count=compartments, other_count=parameters, names=named(model.names), **words)
    parts = (_fit, _r0, long_run, theorems, _lever, _course, _claims, _warnings)
    found = [context.optional(lambda part=part: sentences(*part(context)).text) for part in parts]  # type: ignore[misc]
    yield Items([text for text in found if text]) if any(found) else say.paragraph("chapter.failed")


def _fit(context: Context) -> Iterator[Text]:
    fit, say = context.fit, context.say
    if fit is None or "fit" not in context.chosen:
        return
    yield say("summary.fit", names=named(list(fit.estimates)), ref=Ref("sec:fit"))
    if fit.r0 is not None:
        from epiproof._report.fit_words import interval, shown_value

        yield say("summary.fit_r0", value=say.text(shown_value(fit.r0)), interval=say.text(interval(fit.r0)))
    if fit.model.values != context.model.values or fit.model.initial_values != context.model.initial_values:
        yield say("summary.not_fitted")


def _r0(context: Context) -> Iterator[Text]:
    analysis, say = context.analysis, context.say
    r0 = analysis.r0
    if r0 is None:
        if analysis.no_r0 is not None:
            yield say.text(analysis.no_r0)
    elif r0.value is not None:
        yield say("summary.r0", values=values(context), r0=r0_against_one(analysis))
        if r0.side:
            yield say("summary.invades" if r0.side == 1 else "summary.cannot_invade")
    elif r0.formula is not None and fits([r0.formula], 0.6):
        yield say("summary.r0_given", formula=equals(R0, r0.formula))
    elif r0.formula is not None:
        yield say("summary.r0_formula", ref=Ref("sec:reproduction", say("summary.its_section")))


def long_run(context: Context) -> Iterator[Text]:
    analysis, say = context.analysis, context.say
    if context.model.jumps:  # what the equations do when left alone says little of the long run
        yield from (say.text(item) for item in analysis.notes if item.code == "analysis.jumps")
        return
    if (end := analysis.final_size) is not None:
        yield say("summary.final_size", infected=amount(end.ever_infected), share=percent(end.attack_rate))
    if not analysis.equilibria or not analysis.structure.infected:
        if analysis.no_equilibria is not None and end is None and analysis.no_equilibria != analysis.no_r0:
            yield say.text(analysis.no_equilibria)
        return
    stable = [point for point in analysis.equilibria if point.stability == "stable"]
    endemic = [point for point in stable if point.kind == "endemic"]
    if len(stable) > 1:
        yield say(
            "summary.bistable" if 0 < len(endemic) < len(stable) else "summary.multistable",
            count=in_words(say, len(stable)),
        )
        if len(endemic) == 1:
            yield say("summary.endemic_level", level=_level(analysis, endemic[0]))
    elif endemic:
        yield say("summary.endemic", level=_level(analysis, endemic[0]))
        attracts = holds_here(context, "endemic-global")
        yield say("summary.persists" if attracts else "summary.persists_nearby")
    elif stable:
        alone = analysis.complete and not of_kind(analysis, "endemic")
        yield say("summary.disease_free_alone" if alone else "summary.disease_free")
        attracts = holds_here(context, "disease-free-global")
        yield say("summary.dies_out" if attracts else "summary.dies_out_nearby")
    elif any(point.stability == "marginal" for point in analysis.equilibria):
        yield say("summary.marginal")
    else:
        yield say("summary.none_stable")
    if not analysis.complete:
        yield say("summary.incomplete")


def _level(analysis: Analysis, point: Equilibrium) -> tuple[object, ...]:
    largest = sorted(analysis.structure.infected, key=lambda name: -point.state[name])[:MOST_LEVELS]
    quoted = [name for name in analysis.structure.infected if name in largest]
    return tuple(equals(endemic_symbol(name), amount(point.state[name])) for name in quoted)


def theorems(context: Context) -> Iterator[Text]:
    say, proofs = context.say, context.optional(lambda: context.proofs)
    if proofs is None:
        return

    def phrase(theorem: Theorem) -> Text:
        # With `proved-here` the hypothesis holds at the model's values.
        found = theorem.statement
        bare = theorem.status == "proved-here" or (found.hypothesis is None if found else context.analysis.r0 is None)
        return say(f"property.{key(theorem.id)}{'_always' if bare and key(theorem.id) in CONDITIONAL else ''}")

    def properties(verdict: str) -> list[Text]:
        old_news = "disease-free-local" if verdict == "proved-here" else None
        return [phrase(theorem) for theorem in proofs.theorems if theorem.status == verdict and theorem.id != old_news]

    def listed(items: list[Text]) -> Text:
        return say.listed(items, comma=";" if len(items) > 2 else None)

    if all(theorem.status == "open" for theorem in proofs.theorems):
        yield say("summary.nothing_proved")
        return
    if always := properties("proved"):
        yield say("summary.proved", properties=listed(always))
    if apart := [theorem for theorem in proofs.theorems if theorem.there and not theorem.same_there]:
        yield say.text(note("on_bounds.summary", values=edge_values(context.model, apart[0])))
    if here := properties("proved-here"):
        yield say("summary.proved_here", properties=listed(here), values=values(context))
    if always or here:
        yield say("summary.regions")
    if (bounded := proofs["boundedness"].statement) and bounded.roles.counters:
        yield say("stated.counters", names=named(bounded.roles.counters))
    yield from (say("summary.refuted", properties=item) for item in properties("refuted"))
    if undecided := properties("open"):
        yield say("summary.open", properties=listed([say("summary.whether", property=item) for item in undecided]))


def _lever(context: Context) -> Iterator[Text]:
    analysis, say = context.analysis, context.say
    yield from sensitivity.strongest(context)
    r0 = analysis.r0
    if r0 is None or r0.side != 1 or r0.formula is None:
        return
    fixed = levers.demographic(analysis)
    parameters = {part.name: part for part in context.model.parameters}
    ranked = levers.levers(analysis, context.model)
    controls = [name for name in ranked if levers.is_control(parameters[name]) and r0.sensitivity.get(name, 0) < 0]
    if unable := thresholds.proved_unable(r0, controls):
        yield say("summary.unable", names=say.listed((described(context.model, name) for name in unable[:3]), "or"))
    for name in ranked:
        if name not in fixed and name in r0.thresholds and r0.thresholds[name].values:
            if where := thresholds.below_one(context, Surface(analysis), parameters[name]):
                yield say("summary.critical", parameter=described(context.model, name), where=where)
            return


def _course(context: Context) -> Iterator[Text]:
    run, infected = context.known("main run"), context.analysis.structure.infected
    if run is not None and infected:
        span = simulation.duration(context, float(run.t[-1]))
        yield context.say("summary.simulated", end=span)
        yield simulation.story(context, run, runs.watched(run, infected))


def _claims(context: Context) -> Iterator[Text]:
    if not any(scenario.claims for scenario in context.model.scenarios):
        return
    yield claims.tally(context)
    wrong = tuple(number for number, verdict in enumerate(context.check.verdicts, 1) if verdict.verdict == "wrong")
    if wrong and "claims" in context.chosen:
        yield context.say("summary.wrong", numbers=wrong, ref=Ref("sec:claims"))


def _warnings(context: Context) -> Iterator[Text]:
    if context.model.notes and "model" in context.chosen:
        count = len(context.model.notes)
        yield context.say("summary.warnings", count=count, number=in_words(context.say, count), ref=Ref("sec:model"))
