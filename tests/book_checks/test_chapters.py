"""What every committed notebook must hold. These checks read it and run nothing."""

import csv
import re

import pytest
import yaml
from bs4 import BeautifulSoup
from papermill import inspect_notebook

from ruinkit.book.ledger import collect
from tools import ROOT
from tools.chapters import all_chapters
from tools.execute import METADATA


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def source(notebook, kind):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def output_text(notebook):
    """Every output as text, without its pictures."""
    parts = []
    for output in outputs(notebook):
        parts += [output.get("text", ""), *output.get("traceback", [])]
        parts += [str(v) for k, v in output.get("data", {}).items() if not k.startswith("image/")]
    return re.sub(r"base64,[\w+/=]+", "", "\n".join(parts))


def output_html(notebook):
    pages = [output.get("data", {}).get("text/html", "") for output in outputs(notebook)]
    return BeautifulSoup("".join(pages), "html.parser")


def test_every_notebook_is_a_chapter_in_the_table_of_contents():
    toc = yaml.safe_load((ROOT / "_toc.yml").read_bytes())
    numbered = [part for part in toc["parts"] if part.get("numbered")]
    listed = [entry["file"] for part in numbered for entry in part["chapters"]]
    assert listed
    assert listed == [f"chapters/{path.stem}" for path in all_chapters()]


def test_the_ledger_is_not_stale():
    stored = (ROOT / "data/ledger.csv").read_text(encoding="utf-8")
    assert stored.splitlines() == collect(all_chapters()).splitlines(), "run: book.py refresh"


def test_the_ledger_covers_every_table_of_the_chapter(chapter):
    def read(name):
        return list(csv.DictReader((ROOT / "data" / name).read_text("utf-8").splitlines()))

    judged = {
        (row["thesis"], row["table"], row["row"], row["column"]) for row in read("ledger.csv")
    }
    missing = [
        key
        for exhibit in read("exhibits.csv")
        if exhibit["kind"] == "table" and exhibit["chapter"].zfill(2) == chapter.name[:2]
        for cell in read(f"published/{exhibit['thesis']}.csv")
        if cell["table"] == exhibit["number"]
        and (key := (exhibit["thesis"], cell["table"], cell["row"], cell["column"])) not in judged
    ]
    assert not missing


def test_it_opens_with_its_label(chapter, notebook):
    assert notebook.cells[0].source.startswith(f"(chapter-{chapter.stem[3:]})=\n# ")


def test_it_was_executed_from_top_to_bottom(notebook):
    # nbval passes a cell that was never executed without comparing anything.
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1)), "run: book.py refresh"


def test_it_records_neither_timings_nor_the_python_version(notebook):
    assert not [cell.id for cell in notebook.cells if "execution" in cell.metadata]
    assert {key: notebook.metadata.get(key) for key in METADATA} == METADATA


def test_no_cell_is_exempt_from_running_or_comparison(notebook):
    tags = " ".join(tag for cell in notebook.cells for tag in cell.metadata.get("tags", []))
    exemption = r"(?i)(nbval|pytest_validate)[-_](ignore|skip)|skip-execution"
    assert not re.findall(exemption, f"{tags} {source(notebook, 'code')}")


def test_it_shows_no_warning_or_progress_bar(notebook):
    assert not [output.text for output in outputs(notebook) if output.get("name") == "stderr"]


@pytest.mark.parametrize(
    "pattern",
    [
        pytest.param(r"(?<![\w.<])/(home|Users|root|tmp|usr|var|opt|work)/", id="a Unix path"),
        pytest.param(r"\b[A-Z]:\\\w+\\|site-packages", id="a Windows or library path"),
        pytest.param(r" at 0x[0-9a-fA-F]+|\bT_[0-9a-f]{5}", id="an address or a Styler"),
        pytest.param(r"np\.(float|int)\d+\(", id="the repr of a NumPy scalar"),
        pytest.param(r"\d\.\d{14,}", id="an unrounded number"),
    ],
)
def test_its_outputs_do_not_show(notebook, pattern):
    assert not [match[0] for match in re.finditer(pattern, output_text(notebook))]


def test_it_shows_no_plain_data_frame(notebook):
    # One has no caption or number, and shows $...$ raw. ruinkit.book.table has all three right.
    assert not output_html(notebook).select("table.dataframe")


def test_its_prose_needs_no_build(notebook):
    # These show nothing in JupyterLab.
    assert not re.findall(r"\{(?:glue[:\w]*|eval)\}", source(notebook, "markdown"))


def test_it_runs_wherever_it_is_copied(notebook):
    assert not re.findall(r"pip install|sys\.path|[\"']\.\./", source(notebook, "code"))


def test_it_has_one_parameters_cell_with_a_seed_and_a_path_count(chapter, notebook):
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in notebook.cells) == 1
    names = set(inspect_notebook(str(chapter)))
    assert {"seed", "paths"} <= names
    unused = [
        name for name in names if len(re.findall(rf"\b{name}\b", source(notebook, "code"))) < 2
    ]
    assert not unused


def test_every_figure_has_a_caption_and_alt_text(notebook):
    bare = [key for out in outputs(notebook) for key in out.get("data", {}) if "image/" in key]
    assert not bare, "show plots with ruinkit.book.figure"
    images = output_html(notebook).select("img")
    assert images
    for image in images:
        figure = image.find_parent("figure")
        assert figure.select_one("figcaption, summary").text.strip(), figure["id"]
        assert image["alt"].strip(), figure["id"]


def test_it_asserts_numbers_since_pictures_are_not_compared(notebook):
    assert re.search(
        r"^\s*assert |assert_allclose\(|check_quoted\(", source(notebook, "code"), re.M
    )


def test_it_has_three_exercises_each_with_a_collapsed_executed_solution(notebook):
    text = "\n".join(
        cell.source if cell.cell_type == "markdown" else "<output>" * len(cell.get("outputs", []))
        for cell in notebook.cells
    )
    exercises = re.findall(r"\{exercise(?:-start)?\}.*\n(?::.*\n)*?:label: (\S+)", text)
    solutions = dict(re.findall(r"\{solution-start\} (\S+)(.*?)\{solution-end\}", text, re.S))
    assert len(exercises) >= 3
    assert list(solutions) == exercises
    for label, solution in solutions.items():
        assert re.search(r":class:.*dropdown", solution), label
        assert "<output>" in solution, label
