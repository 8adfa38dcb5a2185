"""Fills Numba's cache with small runs, so that a user's first run takes no longer than the next."""

from fpbs_core import (
    Online,
    build_schedule,
    evaluate,
    generate_requests,
    lower_bound,
    run_slot_model,
)
from fpbs_core.schedulers.fpbs.scheduler import LARGE_BATCH_ITEMS
from fpbs_core.schedulers.registry import ROLLING
from fpbs_testbed import run_loopback

requests = generate_requests(items=40, requests=60, max_items=14)
build_schedule([["a", "b"]] * LARGE_BATCH_ITEMS)
for tune_in in ("start", "random"):
    evaluate(build_schedule(requests, scheduler="optimized", tune_in=tune_in, effort=0.1), requests)
    lower_bound(requests, tune_in=tune_in)
    run_loopback(requests, tune_in=tune_in)
for scheduler in ROLLING:
    run_slot_model([["a"]], scheduler=scheduler, online=Online([1]))
run_slot_model(
    [["a"]], scheduler="rolling", contents={"a": bytes(9999)}, online=Online([1]), adapt=True
)
