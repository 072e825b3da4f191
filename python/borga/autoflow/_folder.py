"""The folder that `borga auto` fills, and its record of what it wrote."""

import errno
import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from borga.autoflow._recipe import TABLES, VELOCITIES, Recipe
from borga.io import writing

FLOW = "flow.toml"
_EDITABLE = (FLOW, VELOCITIES, *TABLES.values())


class Folder:
    """A run on the same input goes on from the last stage that was finished."""

    def __init__(self, path: Path, identity: str) -> None:
        if path.exists() and not path.is_dir():
            raise OSError(errno.ENOTDIR, "It is a file; name a folder", str(path))
        self.path, self.scratch, self._record = path, path / ".work", path / ".auto.json"
        try:
            self._state: dict[str, Any] = dict(json.loads(self._record.read_text()))
        except (OSError, ValueError, TypeError):
            self._state = {}
        written = self._state.setdefault("written", {})
        if edited := [
            name for name in _EDITABLE if self._digest(name) not in ("", *written.get(name, ()))
        ]:
            raise ValueError(
                f"{', '.join(edited)} in {path} may hold your edits, so nothing is replaced; go on "
                f"with `borga run {path / FLOW} IN OUT`, or name another folder"
            )
        self.resuming = self._state.get("identity") == identity and "recipe" in self._state
        self.scratch.mkdir(parents=True, exist_ok=True)
        if not self.resuming:
            self._state = {"identity": identity, "written": written, "done": []}

    @property
    def recipe(self) -> Recipe | None:
        """That of the run that was stopped."""
        return Recipe(**self._state["recipe"]) if self.resuming else None

    def is_done(self, stage: str) -> bool:
        """Whether an earlier run finished it."""
        return stage in self._state["done"]

    def note(self, stage: str, recipe: Recipe) -> None:
        """That a stage is finished."""
        self._state["done"].append(stage)
        self._state["recipe"] = asdict(recipe)
        self._save()

    def publish(self, files: dict[str, bytes]) -> None:
        """Replace the flow and its tables. They are noted first, in case the run is stopped."""
        for name, content in files.items():
            self._state["written"][name] = [self._digest(name), hashlib.sha256(content).hexdigest()]
        self._save()
        for name in _EDITABLE:
            if name in files:
                with writing(self.path / name) as file:
                    file.write(files[name])
            else:
                (self.path / name).unlink(missing_ok=True)

    def finish(self) -> None:
        """Nothing is left to resume."""
        self._state = {"written": self._state["written"]}
        self._save()

    def _save(self) -> None:
        with writing(self._record) as file:
            file.write(json.dumps(self._state).encode())

    def _digest(self, name: str) -> str:
        path = self.path / name
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
