"""Finding plugins. Each loads on its own, and only when a search gets as far as it."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

import pluggy

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.findings import Finding
from clonekit._plugins import hooks
from clonekit._plugins.analysis import Analysis
from clonekit._plugins.collection import Collection
from clonekit._plugins.extensions import (
    Adviser,
    Clusterer,
    Command,
    CommandGroup,
    Converter,
    Exporter,
    Metric,
    Reader,
    Simulator,
)
from clonekit._plugins.method import Method

T = TypeVar("T")


class UnknownNameError(InputError, KeyError):
    """Nothing is installed under that name."""

    __str__ = InputError.__str__  # KeyError would quote the message


@dataclass
class _Plugin:
    name: str
    distribution: str
    version: str
    load: Callable[[], object] | None
    """None once it has been tried."""
    package: str = ""
    module: object = None


class Shelf(Mapping[str, T], Generic[T]):
    """The installed things of one kind, by name. The first plugin to claim a name keeps it."""

    def __init__(self, registry: "Registry", kind: str, *types: type, plural: str = "") -> None:
        self._hook = f"register_{plural or kind + 's'}"
        self._registry, self._kind, self._types = registry, kind, types
        self._found: dict[str, tuple[T, _Plugin]] = {}
        self._asked = 0

    def __getitem__(self, name: str) -> T:
        self._ask_plugins(until=name)
        if name not in self._found:
            raise UnknownNameError(
                f"There is no {self._kind} called {name!r}.{did_you_mean(name, self)} "
                f"Installed: {', '.join(self) or 'none'}."
            )
        return self._found[name][0]

    def __iter__(self) -> Iterator[str]:
        self._ask_plugins()
        return iter(self._found)

    def __len__(self) -> int:
        self._ask_plugins()
        return len(self._found)

    def origin(self, name: str) -> tuple[str, str]:
        """The distribution that provides this name, and its version."""
        self[name]
        plugin = self._found[name][1]
        return plugin.distribution, plugin.version

    def _ask_plugins(self, until: str | None = None) -> None:
        with self._registry._lock:
            plugins = self._registry._plugins
            while until not in self._found and self._asked < len(plugins):
                plugin = plugins[self._asked]
                self._asked += 1
                for thing in self._registry._call(plugin, self._hook):
                    self._shelve(thing, plugin)

    def _shelve(self, thing: Any, plugin: _Plugin) -> None:
        name = getattr(thing, "name", None)
        if not isinstance(thing, self._types):
            fault = f"registers {thing!r}, which is no instance of {self._types[0].__name__}"
        elif not isinstance(name, str) or (not isinstance(thing, Command) and not _summary(thing)):
            fault = f"registers a {self._kind} without a `name` and a `summary`"
        elif isinstance(thing, Analysis) and not hasattr(thing, "Finding"):
            fault = f"registers the analysis {name!r} without a `Finding` class"
        elif name in self._found:
            owner = self._found[name][1].name
            fault = f"names a {self._kind} {name!r}, which plugin {owner!r} took first: rename it"
        else:
            self._found[name] = (thing, plugin)  # type: ignore[assignment]
            return
        self._registry._report(plugin, fault)


def _summary(thing: object) -> object:
    return getattr(thing, "summary", None)


class Registry:
    """Everything that plugins provide."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("clonekit")
        self._manager.add_hookspecs(hooks)
        self._lock = threading.RLock()
        self._faults: list[str] = []
        self.methods: Shelf[Method] = Shelf(self, "method", Method)
        self.programs: Shelf[Method] = Shelf(self, "program", Method)
        self.analyses: Shelf[Analysis] = Shelf(self, "analysis", Analysis, plural="analyses")
        self.advisers: Shelf[Adviser] = Shelf(self, "adviser", Adviser)
        self.collections: Shelf[Collection] = Shelf(self, "collection", Collection)
        self.readers: Shelf[Reader] = Shelf(self, "reader", Reader)
        self.exporters: Shelf[Exporter] = Shelf(self, "exporter", Exporter)
        self.converters: Shelf[Converter] = Shelf(self, "converter", Converter)
        self.metrics: Shelf[Metric] = Shelf(self, "metric", Metric)
        self.simulators: Shelf[Simulator] = Shelf(self, "simulator", Simulator)
        self.clusterers: Shelf[Clusterer] = Shelf(self, "clusterer", Clusterer)
        self.commands: Shelf[Command | CommandGroup] = Shelf(self, "command", Command, CommandGroup)

    def method(self, name: str, given: Mapping[str, Method] | None = None) -> Method:
        """What a name stands for: one of `given`, an installed method, or a ready program."""
        shelves = (given or {}, self.methods, self.programs)
        return next((shelf for shelf in shelves if name in shelf), self.methods)[name]

    def clusterer(self, choice: str, given: Mapping[str, Clusterer] | None = None) -> Clusterer:
        """What `NAME:option=value,...` stands for: one of `given`, or an installed clusterer."""
        name, _, settings = choice.partition(":")
        pairs = (setting.partition("=") for setting in settings.split(",") if setting)
        found = (given if given and name in given else self.clusterers)[name]
        try:
            return found.configured({k.strip().replace("-", "_"): v for k, _, v in pairs})
        except InputError as error:
            raise InputError(f"In {choice!r}: {str(error).removeprefix('--')}") from None

    def finding_type(self, name: str) -> type[Finding] | None:
        """The type of the finding of this name, if the analysis or method behind it is here."""
        if name in self.analyses:
            return self.analyses[name].Finding
        return next((m.findings[name] for m in self.methods.values() if name in m.findings), None)

    def add(self, plugin: object, name: str) -> None:
        """Add a module or object with hook implementations, without installing it."""
        self._plugins.append(_Plugin(name, name, "0", lambda: plugin))

    def faults(self) -> list[str]:
        """Load everything, and list what went wrong."""
        for shelf in list(vars(self).values()):
            if isinstance(shelf, Shelf):
                shelf._ask_plugins()
        return list(self._faults)

    @cached_property
    def _plugins(self) -> list[_Plugin]:
        plugins = []
        described: dict[object, tuple[str, str]] = {None: ("", "")}
        for point in entry_points(group="clonekit"):
            if point.dist is not None and point.dist not in described:  # parsing it is slow
                metadata = point.dist.metadata
                described[point.dist] = metadata["Name"], metadata["Version"]
            plugins.append(_Plugin(point.name, *described[point.dist], point.load, point.module))
        # Ours go first, so that installing a package never changes what a name means.
        return sorted(plugins, key=lambda p: (p.distribution != "clonekit", p.distribution, p.name))

    def _call(self, plugin: _Plugin, hook: str) -> list[object]:
        """What one plugin registers through one hook."""
        things: list[object] = []
        try:
            if load := plugin.load:
                plugin.load = None
                module = load()
                self._manager.register(module, f"{plugin.distribution}:{plugin.name}")
                plugin.module = module
                if unknown := _unknown_hooks(self._manager, module):
                    self._report(plugin, f"implements {unknown[0]}, which is not a hook")
            for implementation in getattr(self._manager.hook, hook).get_hookimpls():
                if implementation.plugin is plugin.module:
                    implementation.function(things.append)
        except (Exception, SystemExit) as error:
            self._report(plugin, f"failed to load: {type(error).__name__}: {error}")
        return things

    def _report(self, plugin: _Plugin, fault: str) -> None:
        self._faults.append(f"Plugin {plugin.name!r} ({plugin.distribution}) {fault}")


def _unknown_hooks(manager: pluggy.PluginManager, plugin: object) -> list[str]:
    return [hook.name for hook in manager.get_hookcallers(plugin) or () if not hook.has_spec()]


registry = Registry()
"""The installed plugins."""
