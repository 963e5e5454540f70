"""What a page may do for the person behind the request: read and change their study, and compute on it."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
from flask import g, has_request_context

from copula_core.errors import InputError
from copula_core.formatting import current_number_format
from copula_core.study import Context, Study, example_study
from services.access.identity import current_owner
from services.job_costs import refusal
from services.jobs.queue import DATA_DELETED
from services.jobs.runner import JobState
from services.jobs.tasks import FITTED_STUDY, Result, Task
from services.joins import Join, JoinFile, JoinTask, read_join_file
from services.runtime import Runtime, runtime
from services.storage.retention import OwnedCache
from services.storage.snapshots import Snapshot, Upload, blobs_of
from services.storage.workspaces import Conflict, fresh_revision
from services.tabs import StaleTab, Tab, current_tab

UNDO_STEPS = 10
_SAVE_ATTEMPTS = 5
_FIT_SECONDS = 10.0

# What reading a damaged document raises.
_UNREADABLE = (InputError, ValueError, LookupError, TypeError, AttributeError)


class DamagedWorkspace(InputError):
    """The stored workspace cannot be read. `recover_workspace` is the way forward."""


def recover_workspace(owner: str, services: Runtime) -> None:
    """Keep the steps and the join that can still be read. With no such step, start on the example."""
    snapshots: list[Snapshot] = []
    join = Join.from_dict({})
    services.snapshots.forget()
    with services.database.transaction():
        with suppress(*_UNREADABLE):
            stored = services.workspaces.load(owner)
            document = stored.document if stored else {}
            with suppress(*_UNREADABLE):
                join = Join.from_dict(document["join"])
            for snapshot in document["snapshots"]:
                with suppress(*_UNREADABLE):
                    services.snapshots.restore(owner, snapshot)
                    snapshots.append(snapshot)
        recovered = {"snapshots": snapshots or [_first_snapshot(example_study())], "join": join.to_dict()}
        services.workspaces.save(owner, recovered, None, fresh_revision())


def page_context() -> Context:
    """The `Visitor.context` of this request's first view, which is no newer than any study that it has read."""
    visitor: Visitor = g.get("first_visitor") or Visitor()
    return visitor.context


def _first_snapshot(study: Study) -> Snapshot:
    return {"study": study.to_dict(), "data": None}


class Visitor:
    """One request's view of a workspace: the study as it stands, the snapshots before it, and the join."""

    def __init__(
        self, owner: str | None = None, services: Runtime | None = None, tab: Tab | None = None
    ) -> None:
        self._owner = owner or current_owner()
        self._services = services or runtime()
        self._tab = tab or current_tab()
        self._load()
        if has_request_context():
            g.setdefault("first_visitor", self)

    def _load(self) -> None:
        try:
            self._read_workspace()
        except _UNREADABLE:
            raise DamagedWorkspace("The stored copy of your current study is damaged.") from None

    def _read_workspace(self) -> None:
        stored = self._services.workspaces.load(self._owner)
        if stored is None:
            self.study = example_study()
            self._snapshots: list[Snapshot] = [_first_snapshot(self.study)]
        else:
            self._snapshots = stored.document["snapshots"]
            self.study = self._services.snapshots.restore(self._owner, self._snapshots[-1])
        self.join = Join.from_dict({} if stored is None else stored.document.get("join", {}))
        self.revision = 0 if stored is None else stored.revision
        self._last_writer = None if stored is None else stored.document.get("tab")
        # Tells this workspace from one that was begun after a deletion.
        self._workspace_id = secrets.token_hex(8) if stored is None else stored.document.get("id")

    def _is_deleted(self) -> bool:
        """Whether the owner has deleted their data since this view was read."""
        if not self.revision:
            return False
        stored = self._services.workspaces.load(self._owner)
        return stored is None or stored.document.get("id") != self._workspace_id

    @property
    def context(self) -> Context:
        """For quick work outside a job. What it caches is deleted with the owner's data."""
        return Context(
            OwnedCache(self._services.database, self._services.cache, self._owner, self._is_deleted)
        )

    @property
    def is_behind(self) -> bool:
        """Whether another tab has changed the study since this tab drew it. The tab's own edits do not count."""
        tab = self._tab
        return tab is not None and tab.revision not in (None, self.revision) and tab.name != self._last_writer

    def _refuse_if_behind(self) -> None:
        if self.is_behind:
            raise StaleTab

    @property
    def can_undo(self) -> bool:
        return len(self._snapshots) > 1

    @property
    def upload(self) -> Upload | None:
        """The file that the study's data were read from, if it is still there."""
        return self._snapshots[-1].get("upload")

    def keep_upload(self, content: bytes, name: str) -> Upload:
        """Store a file. It is dropped after some minutes unless a change names it."""
        return {
            "digest": self._services.blobs.put(self._owner, content),
            "name": name,
            "options": {},
            "sheets": [],
        }

    def upload_content(self, upload: Upload) -> bytes:
        return self._services.blobs.get(self._owner, upload["digest"])

    def change(self, edit: Callable[[Study], Study], upload: Upload | None = None) -> bool:
        """Apply `edit` to the latest study. Raises StaleTab if the tab has not seen that.

        `upload` is the file that new data come from. Returns False if nothing changes.
        """
        for _ in range(_SAVE_ATTEMPTS):
            changed = edit(self.study)
            before, after = (study.data and study.data.key for study in (self.study, changed))
            source = upload or (self.upload if before == after else None)
            if changed == self.study and source == self.upload:
                return False
            snapshot = self._services.snapshots.take(self._owner, changed, self._snapshots[-1])
            if self._save([*self._snapshots[-UNDO_STEPS:], snapshot | {"upload": source}], self.join):
                return True
        raise InputError("The study is being changed in another tab. Try again.")

    def undo(self) -> None:
        self._refuse_if_behind()
        if not self.can_undo:
            return
        try:
            self._services.snapshots.restore(self._owner, self._snapshots[-2])
        except _UNREADABLE:
            raise InputError(
                "The stored copy of the previous step is damaged, so nothing was undone."
            ) from None
        if not self._save(self._snapshots[:-1], self.join):
            raise InputError("The study has just been changed in another tab, so nothing was undone.")

    def save_as(self, name: str, replacing: int | None = None) -> bool:
        """Save the study under `name`. Returns whether its fits finished in time to be saved with it."""
        self._refuse_if_behind()
        fitted = self.result(FITTED_STUDY, _FIT_SECONDS)
        with self._services.database.transaction():
            if self._is_deleted():
                raise InputError(DATA_DELETED)
            self._services.saved_studies.save(self._owner, name, fitted or self.study, self.upload, replacing)
        return fitted is not None

    def open_saved(self, name: str) -> None:
        study, upload = self._services.saved_studies.load(self._owner, name)
        self.change(lambda _: study, upload)

    def change_join(self, edit: Callable[[Join], Join]) -> bool:
        """Like `change`, for the files and settings of the Join page. It is no step for Undo."""
        for _ in range(_SAVE_ATTEMPTS):
            changed = edit(self.join)
            if changed == self.join:
                return False
            if self._save(self._snapshots, changed):
                return True
        raise InputError("Your work is being changed in another tab. Try again.")

    def read_join_file(self, upload: Upload) -> JoinFile:
        return read_join_file(upload, self._services.blobs, self._owner)

    def join_columns(self) -> pd.DataFrame:
        return self.join.columns(self._services.blobs, self._owner)

    def _save(self, snapshots: list[Snapshot], join: Join) -> bool:
        self._refuse_if_behind()
        document = {
            "snapshots": snapshots,
            "join": join.to_dict(),
            "tab": self._tab and self._tab.name,
            "id": self._workspace_id,
        }
        named = blobs_of(snapshots) | join.blobs()
        try:
            with self._services.database.transaction():
                self._services.workspaces.save(self._owner, document, self.revision, fresh_revision())
                self._services.blobs.keep_only(self._owner, named)
        except Conflict:
            return False
        finally:
            self._load()
        return True

    def _key(self, task: Task[Any] | JoinTask[Any]) -> str:
        return task.key(self.study, self.join) if isinstance(task, JoinTask) else task.key(self.study)

    def request(self, task: Task[Any] | JoinTask[Any], wait: float = 0.0) -> JobState:
        """Start the task unless it is cached or under way, and say how far it is."""
        key = self._key(task)
        if isinstance(task, Task) and (reason := refusal(task, key, self.study, self._services.settings)):
            return JobState("failed", message=reason)
        payload = self._snapshots[-1] | ({"join": self.join.to_dict()} if isinstance(task, JoinTask) else {})
        payload |= {"number_format": current_number_format()}
        return self._services.jobs.request(self._owner, key, task.name, payload, wait, self._is_deleted)

    def result(self, task: Task[Result] | JoinTask[Result], wait: float = 0.0) -> Result | None:
        """The result for the study as it stands; never that of an earlier study."""
        state = self.request(task, wait)
        return task.read(state.result, self.study) if state.status == "done" else None

    def cancel(self, task: Task[Any] | JoinTask[Any]) -> None:
        self._services.jobs.cancel(self._owner, self._key(task))

    def retry(self, task: Task[Any] | JoinTask[Any]) -> None:
        self._services.jobs.retry(self._owner, self._key(task))

    def fitted_study(self) -> Study:
        """The study with every fit carried out, or as it stands if that fails or takes long."""
        return self.result(FITTED_STUDY, _FIT_SECONDS) or self.study
