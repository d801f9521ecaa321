import copy
import json
import pickle
import pkgutil
import subprocess
import sys
from importlib import import_module
from typing import Literal

import pytest

import ppx
from ppx import PpxError
from ppx.notes import collect_notes
from ppx.registry import KINDS, entries, names, plugins, settings_cache
from ppx.registry.built_in import BuiltIn
from ppx.registry.entry import first_paragraph
from ppx.registry.kinds import KIND_TABLE
from ppx.registry.plugins import load_plugin_file
from ppx.registry.settings import Setting, settings_of

pytestmark = pytest.mark.usefixtures("own_registry")


def test_a_function_is_bound_to_its_settings():
    @ppx.register("protocol")
    def scaled(x, *, by: float = 2.0, also: list[int] | None = None):
        return x * by

    made = ppx.make("protocol", "scaled", by=3, also=[1])
    assert made(2) == 6
    assert {made} == {ppx.make("protocol", "scaled", by=3, also=[1]), copy.deepcopy(made)}
    assert made != ppx.make("protocol", "scaled")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"count": 1.5}, "must be a whole number"),
        ({"count": True}, "must be a whole number"),
        ({"count": 1, "side": "up"}, "'left' or 'right'"),
        ({"count": 1, "sied": "left"}, "Did you mean 'side'"),
        ({}, "needs protocol.count="),
    ],
)
def test_settings_are_checked(settings, message):
    @ppx.register("protocol", "picky")
    def _(data, *, count: int, side: Literal["left", "right"] = "left", free=1):
        pass

    assert ppx.make("protocol", "picky", count=1, free="no type is inferred from a default")
    with pytest.raises(PpxError, match=message):
        ppx.make("protocol", "picky", **settings)


def test_misspelt_kinds_and_names_get_the_nearest():
    with pytest.raises(PpxError, match="Did you mean 'reducer'"):
        ppx.make("reduser", "pca")
    with pytest.raises(PpxError, match="Did you mean 'pca'"):
        ppx.make("reducer", "PCA")


def test_a_clash_names_both_sides(tmp_path):
    source = "import ppx\n@ppx.register('index')\ndef {}(z): return z.max()\n"
    for file, name in (("one", "peak"), ("two", "peak"), ("three", "divergence")):
        (tmp_path / f"{file}.py").write_text(source.format(name))
    load_plugin_file(tmp_path / "one.py")
    load_plugin_file(tmp_path / "one.py")
    with pytest.raises(PpxError, match=r"one\.py and by .*two\.py"):
        load_plugin_file(tmp_path / "two.py")
    with pytest.raises(PpxError, match=r"by ppx and by .*three\.py"):
        load_plugin_file(tmp_path / "three.py")


@pytest.mark.parametrize("fault", ["import no_such_module", "def broken(:"])
def test_a_broken_plugin_file_names_its_line(tmp_path, fault):
    (tmp_path / "mine.py").write_text(f"import ppx\n{fault}\n")
    with pytest.raises(PpxError, match="fails at line 2"):
        load_plugin_file(tmp_path / "mine.py")


def install(folder, monkeypatch, **modules):
    """Lay out a distribution as pip would, with one entry point a module."""
    info = folder / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    points = "".join(f"{name} = {name}\n" for name in modules)
    (info / "entry_points.txt").write_text(f"[ppx.plugins]\n{points}")
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(plugins, "_installed_loaded", False)


PEAK = "import ppx\n@ppx.register('index')\ndef peak(z): return z.max()\n"


def test_an_installed_plugin_that_fails_harms_no_other(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, a_broken="import no_such_module", b_sound=PEAK)
    with collect_notes() as notes:
        assert "peak" in names("index")
    assert len(notes) == 1
    assert "a_broken" in notes[0]


def test_installed_plugins_that_clash_are_an_error(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, left_peak=PEAK, right_peak=PEAK)
    with pytest.raises(PpxError, match=r"left_peak\.py and by .*right_peak\.py"):
        names("index")


@pytest.mark.parametrize("kind", KINDS)
def test_every_built_in_is_described(kind):
    assert entries(kind)
    assert [name for name, entry in entries(kind).items() if not entry.summary] == []


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from ppx.cli.main import parse; parse(['ui'])", "numpy jax sklearn mlflow hydra rich"),
        ("from ppx.cli.main import main; main(['list'])", "numpy jax sklearn hydra"),
        ("from ppx.reducers import *; from ppx.classifiers import *", "jax"),
        ("import ppx; ppx.reducers.PCA, ppx.classifiers.__all__", "mlflow hydra matplotlib"),
    ],
)
def test_slow_libraries_load_only_when_needed(code, absent):
    listing = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", listing], text=True)
    loaded = loaded.splitlines()[-1].split()
    assert "ppx" in loaded
    assert set(absent.split()).isdisjoint(loaded)


def test_a_misspelt_trait_is_refused_and_an_unknown_one_is_named(own_registry):
    with pytest.raises(ppx.PpxError, match=r"supervized=.*Did you mean 'supervised'"):
        ppx.register("index", "gap", supervized=True)(lambda a, b: 0.0)
    assert "gap" not in names("index")
    with collect_notes() as notes:
        ppx.register("index", "gap", author="me")(lambda z: 0.0)
    assert "gap" in names("index")
    assert len(notes) == 1 and "author=" in notes[0] and "standardise" in notes[0]


@pytest.mark.parametrize("kind", KINDS)
def test_built_in_methods_use_only_declared_traits(kind):
    for entry in entries(kind).values():
        assert entry.traits.keys() <= KIND_TABLE[kind].traits.keys(), entry.name


@pytest.mark.parametrize("package", sorted(set(KINDS.values())))
def test_the_source_declares_what_importing_registers(package):
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)
    for kind in (kind for kind in KINDS if KINDS[kind] == package):
        for entry in (entry for entry in entries(kind).values() if entry.built_in):
            assert isinstance(entry, BuiltIn) and entry.is_loaded, entry
            declared = entry.declaration
            assert set(declared.trait_names) == set(entry.traits), entry
            assert all(entry.traits[k] == v for k, v in declared.literal_traits.items()), entry
            assert entry.summary == first_paragraph(entry.doc), entry


def test_a_built_in_is_copied_as_itself():
    index = ppx.make("index", "moment", order=6)
    assert pickle.loads(pickle.dumps(index)).entry is copy.deepcopy(index).entry is index.entry


def test_cached_settings_last_until_the_source_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(settings_cache, "_folder", tmp_path)
    first, second = ({"size": Setting("size", int | None, size)} for size in (1, 2))
    assert settings_cache.remembered("reducer.x", lambda: first) == first
    assert settings_cache.remembered("reducer.x", lambda: second) == first
    monkeypatch.setattr(settings_cache, "_source_stamp", lambda: "edited")
    assert settings_cache.remembered("reducer.x", lambda: second) == second
    (tmp_path / "reducer.x.json").write_text('{"stamp": "edited", "sett')
    assert settings_cache.remembered("reducer.x", lambda: first) == first


@pytest.mark.parametrize("kind", KINDS)
def test_a_cached_setting_judges_a_config_as_the_real_one_does(kind):
    values = [None, True, 2, 0.5, "auto", "rows", [], [1, 2], [0.5, "cm-1"], ["a"], [[1, 2]], {}]
    for entry in entries(kind).values():
        for real in settings_of(entry.target).values():
            kept = settings_cache.setting_from(json.loads(json.dumps(settings_cache.as_data(real))))
            assert (kept.name, kept.default) == (real.name, real.default)
            assert kept.expected == real.expected, entry
            assert [*map(kept.accepts, values)] == [*map(real.accepts, values)], (entry, real)
