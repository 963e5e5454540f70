"""A browser tab without the browser: it keeps a page's properties and calls the server as Dash would.

It sends one request at a time, draws nothing and runs no client-side callbacks.
"""

import gzip
import json
import time
import urllib.request
from collections.abc import Callable, Iterator
from http.cookiejar import CookieJar
from typing import Any

_REQUEST_SECONDS = 60
_TICK_SECONDS = 0.05


def _key(component_id: Any) -> str:
    if isinstance(component_id, dict):
        return json.dumps(component_id, sort_keys=True, separators=(",", ":"))
    return str(component_id)


def components_in(tree: Any) -> Iterator[dict[str, Any]]:
    """Every component of a layout, parents first."""
    if isinstance(tree, list):
        for child in tree:
            yield from components_in(child)
    elif isinstance(tree, dict) and "props" in tree:
        yield tree
        yield from components_in(tree["props"].get("children"))


def text_of(tree: Any) -> str:
    """The text of a layout, without its markup."""
    if isinstance(tree, list):
        return "".join(map(text_of, tree))
    if isinstance(tree, dict):
        return text_of(tree["props"].get("children"))
    return "" if tree is None else str(tree)


def _outputs(callback: dict[str, Any]) -> list[dict[str, str]]:
    if callback.get("no_output"):
        return []
    names = callback["output"].strip(".").split("...")
    return [dict(zip(("id", "property"), name.rsplit(".", 1), strict=True)) for name in names]


class Tab:
    """The page at `path`. Tabs that share `cookies` belong to one visitor."""

    def __init__(self, port: int, cookies: CookieJar, path: str) -> None:
        self._origin = f"http://127.0.0.1:{port}"
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(cookies)
        )
        self._components: dict[str, dict[str, Any]] = {}
        self._due: dict[int, set[str]] = {}
        self._next_tick: dict[str, float] = {}
        self._fetch(path)
        self._callbacks = [
            callback | {"outputs": _outputs(callback)}
            for callback in json.loads(self._fetch("/_dash-dependencies"))
            if not callback.get("clientside_function")
        ]
        self._layout = json.loads(self._fetch("/_dash-layout"))
        self._index()
        self.go(path)

    def get(self, component_id: Any, name: str) -> Any:
        """A property, or None if the page has no such component."""
        component = self._components.get(_key(component_id))
        return component and component["props"].get(name)

    def job_status(self, job: str) -> str:
        """What the page shows of a job: "busy", "done", "failed" or "cancelled"."""
        return str((self.get(f"{job}-job-state", "data") or {}).get("status", "busy"))

    def set(self, component_id: Any, **props: Any) -> None:
        """Change properties as a user would, and run the callbacks that follow."""
        self._update(_key(component_id), props)
        self._settle()

    def go(self, path: str) -> None:
        """Follow a link of the navigation."""
        for key in self._of_type("Location"):
            self._update(key, {"pathname": path, "search": ""})
        self._settle()

    def poll_until(self, is_done: Callable[[], object], deadline: float) -> None:
        """Let the page's timers run, each at its own pace. `deadline` is on the monotonic clock."""
        while not is_done():
            if (now := time.monotonic()) > deadline:
                raise TimeoutError("The page had no result in time.")
            for key in self._of_type("Interval"):
                props = self._components[key]["props"]
                ticks = props.get("n_intervals", 0)
                if props.get("disabled") or ticks == props.get("max_intervals"):
                    self._next_tick.pop(key, None)
                elif now >= self._next_tick.setdefault(key, now + props["interval"] / 1000):
                    self._next_tick[key] = now + props["interval"] / 1000
                    self._update(key, {"n_intervals": ticks + 1})
            self._settle()
            time.sleep(_TICK_SECONDS)

    def _fetch(self, path: str, body: Any = None) -> bytes:
        request = urllib.request.Request(self._origin + path, headers={"Accept-Encoding": "gzip"})
        if body is not None:
            request.data = json.dumps(body).encode()
            request.add_header("Content-Type", "application/json")
            request.add_header("Origin", self._origin)
        with self._opener.open(request, timeout=_REQUEST_SECONDS) as response:
            content: bytes = response.read()
            return gzip.decompress(content) if response.headers["Content-Encoding"] == "gzip" else content

    def _of_type(self, name: str) -> list[str]:
        return [key for key, component in self._components.items() if component["type"] == name]

    def _matches(self, pattern: str) -> list[str]:
        if not pattern.startswith("{"):
            return [pattern] if pattern in self._components else []
        wanted = json.loads(pattern)
        return [
            key
            for key, component in self._components.items()
            if isinstance(found := component["props"]["id"], dict)
            and found.keys() == wanted.keys()
            and all(value in (["ALL"], found[name]) for name, value in wanted.items())
        ]

    def _index(self) -> None:
        """Find the components again, and queue the first calls of those that are new."""
        before = self._components
        self._components = {
            _key(each["props"]["id"]): each for each in components_in(self._layout) if "id" in each["props"]
        }
        new = {key for key, component in self._components.items() if before.get(key) is not component}
        if not new:
            return
        for number, callback in enumerate(self._callbacks):
            if not callback["prevent_initial_call"] and any(
                new.intersection(self._matches(end["id"])) for end in callback["inputs"] + callback["outputs"]
            ):
                self._due.setdefault(number, set())

    def _update(self, key: str, props: dict[str, Any], source: int | None = None) -> None:
        if key not in self._components:
            return
        self._components[key]["props"].update(props)
        if "children" in props:
            self._index()
        for number, callback in enumerate(self._callbacks):
            for end in callback["inputs"]:
                if number != source and end["property"] in props and key in self._matches(end["id"]):
                    self._due.setdefault(number, set()).add(f"{key}.{end['property']}")

    def _settle(self) -> None:
        while self._due:
            number = min(self._due, key=self._awaits_another)
            self._call(number, self._due.pop(number))

    def _awaits_another(self, number: int) -> bool:
        coming = [end for other in self._due if other != number for end in self._callbacks[other]["outputs"]]
        return any(end in coming for end in self._callbacks[number]["inputs"])

    def _resolve(self, end: dict[str, Any], with_value: bool) -> Any:
        found = [
            {"id": props["id"], "property": end["property"]}
            | ({"value": props.get(end["property"])} if with_value else {})
            for props in (self._components[key]["props"] for key in self._matches(end["id"]))
        ]
        if '["ALL"]' in end["id"]:
            return found
        if found:
            return found[0]
        return {"id": end["id"], "property": end["property"]} if end.get("allow_optional") else None

    def _call(self, number: int, changed: Any) -> None:
        callback = self._callbacks[number]
        body: dict[str, Any] = {
            part: [self._resolve(end, with_value=part != "outputs") for end in callback[part]]
            for part in ("inputs", "state", "outputs")
        }
        if any(None in ends for ends in body.values()) or not any(body["inputs"]):
            return
        if body["outputs"] and not callback["output"].startswith(".."):
            [body["outputs"]] = body["outputs"]
        body |= {"output": callback["output"], "changedPropIds": sorted(changed)}
        answer = json.loads(self._fetch("/_dash-update-component", body) or "{}")
        for key, props in answer.get("sideUpdate", {}).items():
            self._update(key, props)
        for key, props in answer.get("response", {}).items():
            self._update(key, props, source=number)
