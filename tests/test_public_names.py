"""What has been released keeps working. Add to these lists, but never change or remove an entry."""

import inspect
import json
import subprocess
import sys

import pytest

import surveillance

# Those after the star can be given only by name, and those with "=" can be left out.
FUNCTIONS = {
    "customer_margin": "positions date * baskets= rulebook= map= set= day_first= decimal= encoding=",
    "demo": "out= * progress=",
    "diff": "before= after= * store=",
    "episodes": "quarter market_maker out * store= run= progress=",
    "explain": "market_maker contract= at= * rfq= on= store= run=",
    "init": "config= * store=",
    "load": "paths * store= kind= map= set= where= timezone= day_first= decimal= encoding= blank= sheet= listed_on="
    " no_trailer= skip_bad_rows= dry_run= replace= add= reason= progress=",
    "loads": "* store=",
    "margin_calls": "paths * rulebook reasonable_days= combine= calendar= day_first= decimal= encoding=",
    "portfolio_margin": "paths * rulebook= calendar= day_first= decimal= encoding=",
    "quality": "quarter= * store= as_of= progress=",
    "refer": "quarter market_maker out * store= run= draft= progress=",
    "run": "quarter * store= as_of= out= cluster= progress=",
    "runs": "* store=",
    "sql": "query * store=",
    "statement": "quarter market_maker out * store= run=",
    "status": "* store=",
    "verify": "pack= * store= sha256= recompute= progress=",
    "withdraw": "load_id reason * store=",
}
CLASSES = {
    "Change": "subject item before after *",
    "Explanation": "state lines *",
    "LoadError": "refusals loaded *",
    "Loaded": "file outcome load_id rows rejected notes *",
    "Pack": "path sha256 run draft warnings *",
    "Run": "run quarter as_of provisional sealed_at supersedes superseded_by folder days_measured *",
    "Verification": "problems checked= *",
}
PLAIN_ERRORS = ["SurveillanceError", "UsageError"]

IMPORT_EVERYTHING = """
import importlib, json, pkgutil
import surveillance

before = {name: getattr(surveillance, name) for name in surveillance.__all__}
for module in pkgutil.walk_packages(surveillance.__path__, "surveillance."):
    if module.name != "surveillance.__main__":
        importlib.import_module(module.name)
print(json.dumps({name: type(each).__name__ for name, each in before.items() if getattr(surveillance, name) is each}))
"""


def test_importing_every_module_replaces_no_public_name():
    """Some sub-packages share their names with functions. Only a new process has yet to import them."""
    done = subprocess.run([sys.executable, "-c", IMPORT_EVERYTHING], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        **dict.fromkeys(FUNCTIONS, "function"),
        **dict.fromkeys([*CLASSES, *PLAIN_ERRORS], "type"),
        "__version__": "str",
    }


@pytest.mark.parametrize("name", FUNCTIONS | CLASSES)
def test_a_call_that_was_released_still_fits(name):
    in_order, by_name = (part.split() for part in (FUNCTIONS | CLASSES)[name].split("*"))
    parameters = inspect.signature(getattr(surveillance, name)).parameters.values()
    written = {each.name if each.default is each.empty else f"{each.name}=": each.kind for each in parameters}
    positional = [word for word, kind in written.items() if kind == inspect.Parameter.POSITIONAL_OR_KEYWORD]
    assert positional[: len(in_order)] == in_order
    assert set(by_name) <= written.keys()
    assert [word for word in written if word not in in_order + by_name and not word.endswith("=")] == []
