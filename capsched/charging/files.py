"""Writing visits, and the schedules of replays."""

import json
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any

from capsched.charging.replay import Replay
from capsched.io.schedules import require_table_or_json
from capsched.io.tables.writing import write_table
from capsched.io.visits import VisitTable
from capsched.model.visit import Visit
from rulelang.io.files import StrPath, write_file


def replay_document(replay: Replay, table: VisitTable) -> dict[str, Any]:
    document = replay.to_dict()
    document["skipped"] = table.skipped
    if table.origin:
        document["origin"] = table.origin.isoformat()
        for each in document["vehicles"]:
            each["start_time"] = (table.origin + timedelta(minutes=each["start"])).isoformat(" ")
    return document


def write_replay(replay: Replay, table: VisitTable, path: StrPath) -> None:
    _write(replay_document(replay, table), path)


def write_visits(visits: Iterable[Visit], path: StrPath) -> None:
    _write({"vehicles": [visit.to_dict() for visit in visits]}, path)


def _write(document: dict[str, Any], path: StrPath) -> None:
    require_table_or_json(path)
    vehicles = document["vehicles"]
    if Path(path).suffix.lower() == ".json":
        write_file(path, json.dumps(document, indent=1) + "\n")
    else:
        write_table(
            path, "vehicles", [list(vehicles[0]), *(list(each.values()) for each in vehicles)]
        )
