"""The child process: run each analysis that arrives on standard input, and answer it."""

import json
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from typing import Any, BinaryIO

from regionrisk.errors import InputError


def main() -> None:
    # OpenSees prints as it likes, so answers travel on a private copy of standard output.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    while True:
        request = requests.get()
        start = time.perf_counter()
        answer: dict[str, Any]
        try:
            function, arguments = pickle.loads(request)
            answer = {"result": json.loads(json.dumps(function(**arguments), default=_plain))}
        except InputError as error:
            answer = {"bad_input": [error.note.key, error.note.values_json()]}
        except Exception:
            answer = {"error": traceback.format_exc(limit=-2)}
        answer["seconds"] = time.perf_counter() - start
        answers.write(json.dumps(answer).encode() + b"\n")
        answers.flush()


def _listen(source: BinaryIO, requests: "queue.Queue[bytes]") -> None:
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)  # the parent is gone, so nobody wants the answer


def _plain(value: Any) -> Any:
    return value.tolist()


if __name__ == "__main__":
    main()
