"""The pool, with a stand-in for the worker that sleeps or dies on request."""

import asyncio
import sys

import pytest

from epiproof._messages.errors import ComputationError
from epiproof._web import pool
from epiproof._web.pool import Pool

STAND_IN = """
import json, os, sys, time
print(flush=True)
for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps({"progress": os.getpid()}), flush=True)
    time.sleep(request.get("sleep", 0))
    if "die" in request:
        os._exit(1)
    print(json.dumps({"result": request, "process": os.getpid()}), flush=True)
"""
NEVER = {"sleep": 3600}


def with_pool(steps, size=1, time_limit=600):
    """`steps` gets a function that starts a job, and a queue of the processes that have taken one up."""

    async def main():
        workers, begun = Pool(size, time_limit, (sys.executable, "-c", STAND_IN)), asyncio.Queue()

        def start(request):
            return asyncio.create_task(workers.run(request, lambda message: begun.put(message["progress"])))

        try:
            await asyncio.wait_for(steps(start, begun), 120)
        finally:
            await workers.close()

    asyncio.run(main())


def test_a_job_is_stopped_at_the_time_limit():
    async def steps(start, begun):
        with pytest.raises(ComputationError, match=r"limit of 0\.2 seconds"):
            await start(NEVER)

    with_pool(steps, time_limit=0.2)


def test_a_cancelled_job_that_runs_on_loses_its_process(monkeypatch):
    async def steps(start, begun):
        job = start(NEVER)
        process = await begun.get()
        job.cancel()
        assert (await start({}))["process"] != process

    monkeypatch.setattr(pool, "GRACE", 0.05)
    with_pool(steps)


def test_a_cancelled_job_that_ends_soon_keeps_its_process_and_answers_no_other(monkeypatch):
    async def steps(start, begun):
        job = start({"sleep": 0.2})
        process = await begun.get()
        job.cancel()
        assert await start({"new": 1}) == {"result": {"new": 1}, "process": process}

    monkeypatch.setattr(pool, "GRACE", 100)
    with_pool(steps, size=2)


def test_a_job_cancelled_before_its_worker_is_ready_is_never_begun():
    async def steps(start, begun):
        job = start(NEVER)
        await asyncio.sleep(0)
        job.cancel()
        await start({})
        assert begun.qsize() == 1

    with_pool(steps)


def test_a_worker_that_dies_is_reported_and_replaced():
    async def steps(start, begun):
        with pytest.raises(ComputationError, match="without an answer"):
            await start({"die": 1})
        assert (await start({"n": 2}))["result"] == {"n": 2}

    with_pool(steps)


def test_a_long_job_holds_up_no_other():
    async def steps(start, begun):
        long = start(NEVER)
        await begun.get()
        assert (await start({"n": 2}))["result"] == {"n": 2}
        assert not long.done()

    with_pool(steps, size=2)
