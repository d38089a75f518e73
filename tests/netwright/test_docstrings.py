"""Every public function and class explains its arguments, and its example runs."""

import doctest
import inspect
import re

import pytest

import netwright

LINKS = "From,To,Length (km),Owner\nOslo,Bergen,1,state\nBergen,Bodø,2,city\nOslo,Bodø,5,city\n"
# Programs are handed these, and never make them.
RECEIVED = ("Result", "Progress", "Verification")


def documented():
    found = {name: getattr(netwright, name) for name in netwright.__all__}
    found = {name: thing for name, thing in found.items() if not name.endswith("Error")}
    methods = {name: thing for name, thing in vars(netwright.Result).items() if name[0] != "_"}
    for name, thing in (found | methods).items():
        family = "survivable" if "Function" in name or "requirement" in name else "steiner"
        yield pytest.param(name, thing, id=name, marks=pytest.mark.xdist_group(family))


@pytest.mark.parametrize(("name", "thing"), list(documented()))
def test_its_arguments_are_explained_and_its_example_runs(name, thing, tmp_path, monkeypatch):
    text = inspect.getdoc(thing)
    arguments = set() if name in RECEIVED else set(inspect.signature(thing).parameters) - {"self"}
    assert arguments - set(re.findall(r"(?m)^    \**(\w+): ", text)) == set()
    (tmp_path / "links.csv").write_text(LINKS, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed
