"""The peer's side of `harness.ask`."""

import importlib
import json
import sys
from pathlib import Path

script, exchange = sys.argv[1], Path(sys.argv[2])
question = json.loads(exchange.read_text())["question"]
answer = importlib.import_module(f"peers.{script}").answer(question)
exchange.write_text(json.dumps({"answer": answer}))
