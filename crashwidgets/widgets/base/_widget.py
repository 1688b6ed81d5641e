"""What every widget shares: the bundle, errors shown in place, slow work off the main thread, and a static fallback."""

import functools
import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any, ClassVar, Generic, TypeVar

import anywidget
import pandas as pd
import traitlets

from ..._errors import DataError, FitError, collect_warnings
from ..._words import nearest
from ...models._fit import Fit
from ...tables._columns import as_table, snapshot
from ._bundle import Bundle, bundle, static_text
from ._containers import show_containers_statically
from ._hosts import LIVE_VIEW, SAVED_VIEW, is_unattended
from ._jobs import STATE, Job, Progress, Worker
from ._wire import wire

NO_FIT = "No model yet. Fit one first, and it appears here."
_MOST_ROWS_AT_ONCE = 100_000
T = TypeVar("T")


@dataclass(frozen=True)
class Deferred(Generic[T]):
    """An action's answer that is too slow for the main thread. `make` gives the result and any binary content."""

    label: str
    make: Callable[[], tuple[T, list[bytes]]]

    @staticmethod
    def download(name: str, content: Callable[[], bytes]) -> "Deferred[str]":
        """Answer with a file for the browser to save."""
        return Deferred(f"Making {name}", lambda: (name, [content()]))


def by_size(rows: int, label: str, make: Callable[[], T]) -> T | Deferred[T]:
    """Answer at once for an ordinary table, and in the background for one so large that the answer is slow."""
    return make() if rows <= _MOST_ROWS_AT_ONCE else Deferred(label, lambda: (make(), []))


class TableTrait(traitlets.TraitType):
    """A DataFrame or None. It has changed when it is another object: comparing cells is slow and ambiguous.

    A caller's table is copied, so that later edits cannot reach the view. One that `_update` passes on is already ours.
    """

    default_value = None
    allow_none = True

    def validate(self, obj: Any, value: Any) -> pd.DataFrame:
        return as_table(value)

    def set(self, obj: Any, value: Any) -> None:
        old, new = obj._trait_values.get(self.name), self._validate(obj, value)
        if new is not None and new is not old and not obj._updating:
            new = snapshot(new)
        obj._trait_values[self.name] = new
        if new is not old:
            obj._notify_trait(self.name, old, new)


def fit_trait(*, read_only: bool = False) -> "traitlets.TraitType[Fit | None, Fit | None]":
    """Declare a trait that holds a fit or None."""
    abstract: Any = Fit
    return traitlets.Instance(abstract, allow_none=True, read_only=read_only)


def output(default: Any = None) -> Any:
    """Declare a trait that only Python writes. Input has other traits, so that an echo cannot pull a slider back."""
    return traitlets.Any(default, allow_none=True).tag(sync=True, to_json=lambda value, _: wire(value))


def control(default: Any, **tags: Any) -> Any:
    """Declare a trait, a dict or a list, that the browser writes too. Its annotation gives its shape to both sides."""
    kind = traitlets.Dict if isinstance(default, dict) else traitlets.List
    return kind(default_value=default).tag(sync=True, **tags)


def reference(widget: anywidget.AnyWidget) -> str:
    """Give the text by which a view finds another widget, to show it inside itself."""
    return f"anywidget:{widget.model_id}"


def perform(widget: "Widget", action: str, **arguments: Any) -> None:
    """Ask a widget to act, as its view would."""
    widget._answer(widget, {"action": action, "args": arguments}, [])


def reacts(*names: str) -> Callable[[Callable[[Any], None]], Any]:
    """Call a method when one of these traits changes, and show any failure in the widget."""

    def decorate(method: Callable[[Any], None]) -> Any:
        @functools.wraps(method)
        def observer(self: "Widget", _: Any) -> None:
            if not self._paused:
                with self._guard():
                    method(self)

        return traitlets.observe(*names)(observer)

    return decorate


class Widget(anywidget.AnyWidget):
    """The base of every widget.

    Attributes
    ----------
    error : str
        The message that the widget is showing, or "".
    """

    _esm = static_text("loader.js")
    _bundle: str | Bundle = output()
    _view = traitlets.Unicode().tag(sync=True)
    # The name of the widget's connection, by which its view can tell whether the kernel still has it.
    _id: str = output("")
    # What the view draws, whose shape each widget declares. While it is None, the text of `_empty` stands in its place.
    _content: Any = output()
    _empty: str = output("")
    # Whether the content is from earlier settings, and greyed until the new result arrives.
    _stale: bool = output(False)
    _job: Progress = output({})
    error = traitlets.Unicode().tag(sync=True)

    _component: ClassVar[str]
    _paused = True
    _updating = False

    def __init__(self, **traits: Any) -> None:
        public = [name for name in self.class_trait_names() if not name.startswith("_")]
        for name in traits.keys() - set(self.class_trait_names()):
            raise TypeError(f"{type(self).__name__}() has no argument {name!r}. {nearest(name, public)}")
        self._worker = Worker(lambda job: setattr(self, "_job", job), self._fail)
        name = uuid.uuid4().hex
        super().__init__(model_id=name, _id=name, _bundle=bundle(), _view=self._component, **traits)
        self.on_msg(self._answer)
        if is_unattended():
            show_containers_statically()

    def _start(self) -> None:
        """Draw for the first time. A mistake in the arguments raises here, at the line that made it."""
        with STATE, self._quietly(), collect_warnings():
            self._rebuild()

    def _rebuild(self) -> None:
        """Work out everything that is shown."""

    def _clear(self, message: str = "") -> None:
        """Show only a message."""
        self._content, self._empty, self._stale = None, message, False

    def _update(self, **traits: Any) -> None:
        """Set several traits, and redraw once if any of them changed."""
        with STATE:
            if changes := {name: value for name, value in traits.items() if not _same(getattr(self, name), value)}:
                with self._guard(), self._quietly():
                    self._updating = True
                    try:
                        for name, value in changes.items():
                            setattr(self, name, value)
                    finally:
                        self._updating = False
                    self._rebuild()

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the widget's background work has ended, and tell whether it did so within `timeout` seconds."""
        return self._worker.wait(timeout)

    def cancel(self) -> None:
        """Stop the widget's background work, and keep what it showed before."""
        self._worker.cancel()

    def close(self) -> None:
        if hasattr(self, "_worker"):
            self._worker.cancel()
            for child in self._children():
                child.close()
        super().close()

    def _children(self) -> list["Widget"]:
        return []

    def _hidden_children(self) -> list["Widget"]:
        """Give the children that are off the screen, which a notebook does not save."""
        return []

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Change traits without setting off this widget's own reactions. The first use ends its construction."""
        outer = self.__dict__.get("_paused", False)
        self._paused = True
        try:
            yield
        finally:
            self._paused = outer

    @contextmanager
    def _guard(self) -> Iterator[None]:
        """Send all changes as one message, and show a failure, which in an observer would otherwise go unseen."""
        with STATE, self.hold_sync(), collect_warnings():
            self.error = ""
            try:
                yield
            except Exception as error:
                self._fail(error)

    def _fail(self, error: BaseException) -> None:
        if isinstance(error, DataError | FitError | OSError):
            self.error = str(error)
        else:
            logging.getLogger("crashwidgets").error("A widget failed", exc_info=error)
            self.error = f"Unexpected {type(error).__name__}: {error}"

    def _handle_msg(self, msg: Any) -> None:
        with STATE:
            super()._handle_msg(msg)

    def _answer(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """Run the method ``_do_<action>`` for a request from the browser, and reply."""

        def reply(result: Any, *content: bytes, failed: bool = False) -> None:
            self.send({"id": message.get("id"), "failed": failed, "result": wire(result)}, list(content))

        # The notebook asks for this, not the user, so it must not clear the error that is being shown.
        if message["action"] == "saved_output":
            reply(self._saved_output())
            return
        with self._guard():
            try:
                result = getattr(self, f"_do_{message['action']}")(
                    *(memoryview(one) for one in buffers), **message["args"]
                )
            except Exception:
                reply(None, failed=True)
                raise
            if isinstance(result, Deferred):
                self._worker.start(Job(result.label, result.make, lambda made, _: reply(made[0], *made[1]), keep=True))
            else:
                reply(result)

    def _do_cancel(self) -> None:
        self.cancel()

    def _fallback(self) -> str:
        """Give script-free HTML for a reader without a kernel."""
        return ""

    def _saved_output(self) -> dict[str, Any]:
        """Give what a notebook keeps for a reader without a kernel: text, static HTML, and the view as data."""
        from ._snapshot import saved_view

        text = f"{type(self).__name__}: run this cell in JupyterLab to use it."
        with collect_warnings():
            html = f'<div class="tex2jax_ignore mathjax_ignore">{self._fallback()}<p><i>{escape(text)}</i></p></div>'
        return {"text/plain": text, "text/html": html, SAVED_VIEW: saved_view(self, self._hidden_children())}

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**kwargs)  # type: ignore[misc]
        if is_unattended():
            # nbconvert would prefer the widget to the static view, and draws a widget only with scripts from the web.
            del data[LIVE_VIEW]
            self.wait()
        return {**data, **self._saved_output()}, metadata


def _same(old: Any, new: Any) -> bool:
    return old is new or (not isinstance(old, pd.DataFrame) and not isinstance(new, pd.DataFrame) and old == new)
