"""What the page can ask for. An action takes its request and a `Progress`, and gives plain data."""

import base64
import contextlib
import os
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import deployplan as dp
from deployplan.api import editing, showing
from deployplan.api.estimating import Estimator
from deployplan.api.plans import read_rows
from deployplan.app.folder import Folder
from deployplan.core.errors import InputError, Problem
from deployplan.core.progress import Progress
from deployplan.core.reading import confined

Request = Mapping[str, Any]

# Results kept for their downloads.
_KEPT = 12
# Of several files dropped together, such as a ROS map and its image, these name the others.
_LEADING = ("manifest.json", ".yaml", ".yml", ".json", ".geojson")
_EXAMPLES = Path(str(resources.files("deployplan.app") / "examples"))


class Actions:
    """They run on threads of their own, and can read no file but those that the user gave."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._results: dict[str, object] = {}
        self._estimator: Estimator | None = None
        self._estimator_key: str | None = None
        self._estimating = threading.Lock()

    def run(self, name: str, request: Request, progress: Progress) -> Any:
        action: Callable[[Request, Progress], Any] | None = getattr(self, f"on_{name}", None)
        if action is None:
            raise InputError("There is no such action.")
        with self._reading(request.get("files") or {}, name == "open"):
            return action(request, progress)

    def on_start(self, request: Request, progress: Progress) -> Any:
        given = self._folder.given
        return {
            "forms": showing.forms(),
            "examples": sorted(_stem(path) for path in _EXAMPLES.glob("*.geojson")),
            "given": given and given.name,
            "key": self._folder.key,
        }

    def on_size(self, request: Request, progress: Progress) -> Any:
        return self._kept(dp.plan(dict(request["fields"])), pictures=True)

    def on_tradeoff(self, request: Request, progress: Progress) -> Any:
        result = dp.tradeoff(dict(request["fields"]), workers=1, progress=progress)
        return self._kept(result, pictures=True)

    def on_workbook(self, request: Request, progress: Progress) -> Any:
        rows, notes = read_rows(self._path(request), {}, None)
        found = self._kept(dp.plan_many(rows, workers=1, progress=progress), pictures=True)
        found["report"]["warnings"][:0] = notes
        return found

    def on_open(self, request: Request, progress: Progress) -> Any:
        path = self._path(request) if request.get("files") else None
        if request["options"].get("outline", "").lower().strip().endswith("json"):
            raise InputError("outline: name layers or corners here, or draw it.", "outline")
        return editing.open_sketch(path, request["options"]) | {"name": path and path.name}

    def on_distance(self, request: Request, progress: Progress) -> Any:
        return editing.distance_in(request["text"])

    def on_radio(self, request: Request, progress: Progress) -> Any:
        return editing.radio_settings(self._path(request))

    def on_anchors(self, request: Request, progress: Progress) -> Any:
        return editing.anchors_in(self._path(request), request["site"])

    def on_estimate(self, request: Request, progress: Progress) -> Any:
        """The site is sent once under a `key`; None asks for it again."""
        with self._estimating:
            if "site" in request:
                self._estimator = Estimator(request["site"])
                self._estimator_key = request["key"]
            if self._estimator is None or self._estimator_key != request["key"]:
                return None
            if "at" in request:
                return self._estimator.probe(request["anchors"], request["at"])
            return self._estimator.estimate(request["anchors"], request["whole"])

    def on_check(self, request: Request, progress: Progress) -> Any:
        return self._marked(request, editing.check_sketch(request["site"], progress))

    def on_place(self, request: Request, progress: Progress) -> Any:
        return self._marked(request, editing.place_on_sketch(request["site"], progress))

    def on_verify(self, request: Request, progress: Progress) -> Any:
        logs = self._paths(request)
        usable = {"tag_position", *(field["name"] for field in showing.forms()["survey"])}
        given = request["options"].items()
        options = {name: text for name, text in given if name in usable and text.strip()}
        return self._marked(request, editing.verify_sketch(request["site"], logs, options))

    def on_export(self, request: Request, progress: Progress) -> Any:
        """A file of the site itself, or of a `result`; None if that is no longer kept."""
        if "result" not in request:
            content = editing.sketch_file(request["site"], request["type"])
        elif (result := self._results.get(request["result"])) is not None:
            content = showing.file_of(result, request["type"])
        else:
            return None
        return base64.b64encode(content).decode()

    def _marked(self, request: Request, result: "dp.SiteCheck | dp.Verification") -> Any:
        return self._kept(result) | {"marks": editing.marks_of(request["site"], result)}

    def _kept(self, result: object, pictures: bool = False) -> dict[str, Any]:
        name = secrets.token_hex(8)
        self._results = dict([*self._results.items(), (name, result)][-_KEPT:])
        return {"id": name, "report": showing.shown(result, pictures)}

    def _paths(self, request: Request) -> list[Path]:
        files = request["files"]
        given = self._folder.given
        if "drop" in files:
            return self._folder.files(files["drop"])
        example = [path for path in _EXAMPLES.iterdir() if _stem(path) == files.get("example")]
        if example:
            return example
        if given and files.get("given"):
            return [given]
        raise InputError("The files are no longer kept. Drop them again.")

    def _path(self, request: Request) -> Path:
        paths = self._paths(request)
        leading = [path for end in _LEADING for path in paths if path.name.lower().endswith(end)]
        if len(paths) > 1 and not leading:
            raise InputError(f"{len(paths)} files were given. Give one at a time.")
        return (leading or paths)[0]

    @contextlib.contextmanager
    def _reading(self, files: Request, opening: bool) -> Iterator[None]:
        """The file named on the command line may name others beside it; a drop, only its own."""
        folder = _EXAMPLES
        given = self._folder.given
        if "drop" in files:
            folder = self._folder.drop(files["drop"])
        elif given and files.get("given"):
            folder = given.parent if opening else given
        try:
            with confined(folder):
                yield
        except InputError as error:
            # The user knows a file by its name, and not by where the app keeps it.
            prefix = f"{folder}{os.sep}"
            plain = [Problem(text.replace(prefix, ""), field) for text, field in error.problems]
            raise InputError.of(plain) from None


def _stem(path: Path) -> str:
    """The name without any of its extensions."""
    return path.name.split(".")[0]
