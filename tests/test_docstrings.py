"""help() explains every public argument and attribute, and its examples run."""

import dataclasses
import doctest
import inspect
import re
import sys
import typing

import pytest

import planner
from planner import figures
from planner.api import design_options, options
from planner.cli import run
from planner.cli.help import EXAMPLES
from planner.files.data.options import ReadOptions

PUBLIC = {name: getattr(planner, name) for name in planner.__all__ if name != "__version__"}
PUBLIC |= {f"figures.{name}": getattr(figures, name) for name in figures.__all__}
PUBLIC["Result.to_frame"] = planner.Result.to_frame
FUNCTIONS = [name for name, each in PUBLIC.items() if inspect.isfunction(each)]
RECORDS = [name for name, each in PUBLIC.items() if dataclasses.is_dataclass(each)]
DECLARED = {
    "fit": options.FitOptions,
    "compare": options.CompareOptions,
    "read": ReadOptions,
    "read_data": ReadOptions,
    "design": design_options.DesignOptions,
    "simulate": design_options.SimulateOptions,
    "sample": design_options.SampleOptions,
    "sweep": design_options.SweepOptions,
    "update": design_options.UpdateOptions,
}


def described(thing, section):
    """The names that have an entry, with some text, in that section of the docstring."""
    body = inspect.getdoc(thing).partition(f"{section}\n{'-' * len(section)}\n")[2]
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", body.partition("\n\n")[0], re.MULTILINE)
    return [name for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_and_the_result_are_described(name):
    arguments = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
    assert described(PUBLIC[name], "Parameters") == arguments
    assert described(PUBLIC[name], "Returns")


@pytest.mark.parametrize("name", RECORDS)
def test_every_attribute_is_described(name):
    record = PUBLIC[name]
    fields = {f.name for f in dataclasses.fields(record) if not f.metadata.get("private")}
    named = set(described(record, "Attributes"))
    assert {each for each in named - fields if not hasattr(record, each)} == set()
    if record is planner.Update:  # it refers to the attributes that it shares with a design
        named |= set(described(planner.Design, "Attributes"))
    assert fields - named == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", DECLARED)
def test_editors_and_help_see_the_declared_keywords_and_types(name):
    function, declaration = PUBLIC[name], DECLARED[name]
    written = inspect.get_annotations(function)["options"]
    if isinstance(written, str):
        written = eval(written, vars(sys.modules[function.__module__]))
    assert typing.get_args(written) == (declaration,)
    shown = inspect.signature(function).parameters
    types = typing.get_type_hints(declaration)
    assert {key: shown[key].annotation for key in types} == types


def test_the_overloads_of_fit_have_all_its_keywords():
    single = typing.get_type_hints(options.SingleFitOptions)
    assert single | {"by": str | None} == typing.get_type_hints(options.FitOptions)


@pytest.mark.parametrize("command", EXAMPLES)
def test_help_has_examples_and_every_option_in_a_panel(command, capsys):
    with pytest.raises(SystemExit):
        run([command, "--help"])
    head, _, rest = capsys.readouterr().out.partition("Other options:")
    assert re.findall(r"--[a-z-]+", rest) == ["--help"]
    listed = set(re.findall(r"^  (--[a-z-]+)", head, re.MULTILINE))
    assert set(re.findall(r"--[a-z-]+", " ".join(EXAMPLES[command]))) <= listed
    titles = re.findall(r"^(\w[\w ]*):$", head, re.MULTILINE)
    assert titles[:3] == ["Examples", "Arguments", "Common options"][: len(titles)]
