"""Every chapter runs with a seed other than its own."""

import nbformat
import papermill

from tools.kernels import AsyncKernel

# No seed reaches the replay, whose ten years nbval already holds to their stored outputs. So this
# run takes the shorter setting that the chapter offers its reader, which nbval never sees.
FURTHER = {"09-replaying-a-simulation": {"replay_years": 1}}


def test_it_runs_with_another_seed(chapter, notebook, tmp_path):
    # papermill only warns of a name that it does not know, and a later cell could reset the value.
    known = papermill.inspect_notebook(str(chapter))
    seed = int(known["seed"]["default"]) + 1
    notebook.cells.append(nbformat.v4.new_code_cell("print(seed)"))
    copy = tmp_path / chapter.name
    nbformat.write(notebook, copy)

    # The folder is empty, like that of a reader who downloads the one chapter.
    parameters = {"seed": seed, **FURTHER.get(chapter.stem, {})}
    assert parameters.keys() <= known.keys()
    result = papermill.execute_notebook(
        copy,
        tmp_path / "result.ipynb",
        parameters,
        cwd=tmp_path,
        progress_bar=False,
        request_save_on_cell_execute=False,
        autosave_cell_every=0,
        kernel_manager_class=AsyncKernel,
    )

    outputs = [output for cell in result.cells for output in cell.get("outputs", [])]
    assert "".join(output.text for output in result.cells[-1].outputs) == f"{seed}\n"
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
