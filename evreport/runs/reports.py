"""Write a report in one call, from Python or from a notebook's last cell."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evreport.core.errors import InputError
from evreport.notebooks import channel
from evreport.notebooks.cells import UPGRADE, published_sections
from evreport.notebooks.parameters import RUNNING_STUDY, parameters_in, usual_folder
from evreport.report.basis_results import AnyResults
from evreport.study.design_basis import DesignBasis, study_of
from evreport.study.study import Study


def make_report(data: Any, output: str | Path | None = None, **settings: Any) -> AnyResults:
    """Analyse a record in notebooks, and write its report to the folder `output`.

    `data` and the settings are those of Study or DesignBasis, such as `return_period=200`. The
    default folder is the study file's, or out.

    >>> results = make_report("example:port_pirie", "out", return_period=200, formats="pdf")
    >>> results.length.verdict, round(results.design.estimate, 1)
    ('borderline', 4.9)
    """
    return study_of(data, **settings).write(output, keep_notebooks=True)


def write_report(study: Study | DesignBasis, parameters: Mapping[str, Any]) -> AnyResults | None:
    """Write a notebook's study, with the sections that it has published, to its `output` folder.

    `parameters` are the notebook's `globals()`. If they have changed since the study was made,
    nothing is written. Nor is it for an `output` of None, or when evreport is running the notebook
    and will write the report itself.

    >>> print(write_report(Study("example:venice"), {"output": None}))
    None
    """
    if not isinstance(study, Study | DesignBasis):
        raise InputError(f"write_report takes the notebook's study. {UPGRADE}")
    if RUNNING_STUDY in parameters:
        return None
    if study.parameters:
        study.parameters.refuse_if_changed(parameters_in(parameters))
    if channel.is_open():
        if isinstance(study, DesignBasis):
            raise InputError("A notebook that a study names cannot write a design basis.")
        channel.send_results(study.results)
        return None
    if (output := parameters.get("output", "auto")) is None:
        return None
    if output == "auto":
        output = usual_folder(parameters, study.definition)
    # papermill turns `-p output 2030` into a number.
    return study.write(str(output), sections=published_sections())
