"""Finding what plugins offer, without letting a broken one stop the rest."""

import functools
import hashlib
import importlib.metadata
import pkgutil
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import pluggy

from framework import hookspec
from framework.errors import InputError, explain, suggest
from framework.live.profiles import DeviceProfile
from framework.nodes.base import FileFormat, Node, check_class, plain_name

Category = Literal["node", "format", "recipe", "device", "section"]
CATEGORIES: tuple[Category, ...] = ("node", "format", "recipe")  # those that users name
_ALL: tuple[Category, ...] = (*CATEGORIES, "device", "section")
_check_once = functools.lru_cache(256)(check_class)  # each run of a batch loads every format


@attrs.frozen
class Offer:
    """What a plugin offers, as it names it; `target` may still be an import path."""

    category: Category
    name: str
    plugin: str
    target: Any
    local: bool = False

    @property
    def full_name(self) -> str:
        return f"{self.plugin}/{self.name}"

    def load(self) -> Any:
        """Import and check the thing itself."""
        try:
            found = pkgutil.resolve_name(self.target) if isinstance(self.target, str) else self.target
            wanted = {"recipe": hookspec.Recipe, "device": DeviceProfile}.get(self.category)
            if self.category == "section":
                if not callable(found):
                    raise InputError(f"{found!r} must be a function that takes a framework.Report.")
            elif not wanted:
                check = _check_once if isinstance(found, type) else check_class
                check(found, FileFormat if self.category == "format" else Node)
            elif not isinstance(found, wanted):
                raise InputError(f"{found!r} must be a framework.{wanted.__name__}.")
        except (Exception, SystemExit) as error:
            raise InputError(
                f"the {self.category} '{self.full_name}' failed to load: {_why(error)}"
            ) from error
        return found


@functools.cache
def _entry_points(search_path: tuple[str, ...]) -> list[tuple[importlib.metadata.EntryPoint, str, str]]:
    """Each with its distribution's name and version. That is slow, so it is done once for a `sys.path`."""
    points = sorted(importlib.metadata.entry_points(group="framework"), key=lambda point: point.name)
    facts = {dist: dist.metadata for dist in {point.dist for point in points} if dist}
    return [(p, facts[p.dist]["Name"], facts[p.dist]["Version"]) if p.dist else (p, "", "") for p in points]


class Registry:
    """The installed plugins, and those that one pipeline adds from files."""

    def __init__(self) -> None:
        self.versions: dict[str, str] = {}
        self.failures: list[str] = []
        self._offers: dict[Category, dict[str, list[Offer]]] = {category: {} for category in _ALL}
        self._manager = pluggy.PluginManager("framework")
        self._manager.add_hookspecs(hookspec)
        for point, package, version in _entry_points(tuple(sys.path)):
            name = point.name
            if self._manager.has_plugin(name) and package:
                name = f"{package}.{name}"
            try:
                self._register(name, point.load())
            except (Exception, SystemExit) as error:
                self.failures.append(f"plugin '{name}' failed to load: {_why(error)}")
            else:
                self.versions[name] = f"{package} {version}" if package else "unknown"

    def add_file(self, path: Path) -> None:
        """Run a Python file and offer its nodes, `MyNode` as `my-node`, and whatever its hooks offer."""
        module = types.ModuleType("framework_local_" + hashlib.sha256(bytes(path.resolve())).hexdigest()[:12])
        module.__file__ = str(path)
        sys.modules[module.__name__] = module  # annotations are resolved through it
        folder = str(path.resolve().parent)
        sys.path.append(folder)  # for its own helpers; last, so that none of them hides a package
        try:
            source = path.read_bytes()
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
            offers = self._register(path.stem, module, local=True)
        except (Exception, SystemExit) as error:
            raise InputError(f"{path} failed to load{_line_in(path, error)}: {explain(error)}") from error
        finally:
            if folder in sys.path:  # take out the entry added here, and not an earlier one of the caller's
                del sys.path[max(i for i, entry in enumerate(sys.path) if entry == folder)]
        self.versions[path.stem] = f"sha256 {hashlib.sha256(source).hexdigest()}"
        for value in vars(module).values():
            is_own = (
                isinstance(value, type) and issubclass(value, Node) and value.__module__ == module.__name__
            )
            if is_own and value not in (offer.target for offer in offers):
                name = plain_name(value)
                offers.append(
                    Offer("format" if issubclass(value, FileFormat) else "node", name, path.stem, value, True)
                )
                self._add(offers[-1])

    def _register(self, name: str, plugin: object, local: bool = False) -> list[Offer]:
        needed = getattr(plugin, "FRAMEWORK_API", 1)
        if not isinstance(needed, int) or needed > hookspec.API:
            raise InputError(
                f"it needs version {needed!r} of the plugin API, and this framework has version "
                f"{hookspec.API}. Upgrade sensorfusion-framework, or install an older release of the plugin."
            )
        trial = pluggy.PluginManager("framework")  # so that a plugin is taken whole or not at all
        trial.add_hookspecs(hookspec)
        trial.register(plugin, name)
        trial.check_pending()
        offers = []
        for category in _ALL:
            for offered in getattr(trial.hook, f"framework_{category}s")():
                if not isinstance(offered, Mapping) or not all(isinstance(key, str) for key in offered):
                    raise InputError(f"framework_{category}s must return a mapping from names.")
                offers += [Offer(category, key, name, target, local) for key, target in offered.items()]
        self._manager.register(plugin, f"file {name}" if local else name)
        for offer in offers:
            self._add(offer)
        return offers

    def _add(self, offer: Offer) -> None:
        self._offers[offer.category].setdefault(offer.name, []).append(offer)

    def offers(self, category: Category) -> dict[str, Offer]:
        """Everything on offer, by the name that picks it: `plugin/name` where the bare name clashes.

        A pipeline's own file wins a clash, so that installing a plugin cannot break that pipeline.
        """
        found: dict[str, Offer] = {}
        for name, rivals in sorted(self._offers[category].items()):
            first = [offer for offer in rivals if offer.local] or rivals
            found |= {name if first == [offer] else offer.full_name: offer for offer in rivals}
        return found

    def clashes(self) -> list[str]:
        """A message for each name that more than one plugin offers."""
        return [
            _clash(rivals)
            for by_name in self._offers.values()
            for rivals in by_name.values()
            if len(rivals) > 1
        ]

    def find(self, category: Category, name: str) -> Any:
        """Load the node class, format or recipe of this name."""
        offers = self.offers(category)
        if offer := offers.get(name) or next((o for o in offers.values() if o.full_name == name), None):
            return offer.load()
        if name in self._offers[category]:
            raise InputError(_clash(self._offers[category][name]))
        broken = "".join(f" It may belong to a broken plugin: {failure}" for failure in self.failures)
        raise InputError(f"unknown {category} '{name}'. {suggest(name, offers)}{broken}")

    def formats(self, warn: Callable[[str], None]) -> dict[str, type[FileFormat]]:
        """The formats that load."""
        loaded = {}
        for name, offer in self.offers("format").items():
            try:
                loaded[name] = offer.load()
            except InputError as error:
                warn(str(error))
        return loaded

    def notify(self, hook: str, **arguments: object) -> list[str]:
        """Call a life-cycle hook of each plugin by itself, and return a message for each that fails."""
        failures = []
        for name, plugin in self._manager.list_name_plugin():
            try:
                self._manager.subset_hook_caller(hook, self._manager.get_plugins() - {plugin})(**arguments)
            except Exception as error:
                failures.append(f"plugin '{name}' failed in {hook}: {explain(error)}")
        return failures


def _why(error: BaseException) -> str:
    lacks = isinstance(error, ImportError | AttributeError) and "'framework'" in str(error)
    return explain(error) + ". It may need a newer sensorfusion-framework: upgrade it." * lacks


def _clash(rivals: list[Offer]) -> str:
    choices = " or ".join(f"'{offer.full_name}'" for offer in rivals)
    return f"more than one plugin offers the {rivals[0].category} '{rivals[0].name}'. Write {choices}."


def _line_in(path: Path, error: BaseException) -> str:
    lines = [
        line
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename == str(path)
    ]
    return f" at line {lines[-1]}" if lines else ""
