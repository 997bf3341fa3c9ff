"""A Python contender. It prints its versions, and then answers each line of JSON with another."""

import json
import sys
from importlib import import_module

import numpy as np

from .job import Job


def serve(peer: str, *settings: bool) -> None:
    module = import_module(f".peer_{peer}", __package__)
    print(json.dumps(module.describe()), flush=True)
    prepared = trial = None
    for line in sys.stdin:
        request = json.loads(line)
        if (job := Job(**request["job"])) != prepared:
            trial = None  # frees the last job's arrays first
            prepared, trial = job, module.prepare(job, *settings)
        assert trial is not None
        outcome = trial()
        if request["save"] and outcome.vector:
            np.save(request["save"], np.concatenate([np.asarray(part).ravel() for part in outcome.vector]))
        print(json.dumps({"seconds": outcome.seconds, "values": outcome.values}), flush=True)
        del outcome


if __name__ == "__main__":
    serve(sys.argv[1], *(mode == "compiled" for mode in sys.argv[2:]))
