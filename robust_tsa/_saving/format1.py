"""The layouts of format 1, as those of today's records."""

from importlib import import_module
from typing import Any

import pandas as pd

from robust_tsa._saving.labels import Record, decode_value, encode_index

_DISCRETE_RESULTS = {
    "MarkovChainClassifier": "discrete.classifier results",
    "MisclassifiedBetaBinomial": "discrete.beta-binomial results",
}


def as_record(saved: Record) -> Record:
    """The record of a model or its results. Nothing else named ``restore``."""
    subclass = {"class": saved.get("model_class")}
    if saved.get("kind") == "discrete":
        contents = dict(saved["contents"]["items"])
        fit = contents.pop("fit", None) or contents.pop("estimate", None)
        model = {"type": f"discrete.{saved['model']}"} | subclass | contents
        name = _DISCRETE_RESULTS.get(saved["model"], "discrete.chain results")
        return {"type": name, "model": model} | dict(fit["items"]) if fit else model
    dataset = saved["fit"]["fields"]["dataset"] if "fit" in saved else saved["dataset"]
    if formula := dataset["fields"].get("formula"):
        formula["outside"] = {"type": "table", "items": formula["outside"]}
        for name in ("variables", "training"):
            formula[name] = formula[name] and _frame(formula[name])
    if "fit" in saved:
        return {"type": "varx results"} | saved
    family = f"regression.{saved['method']}" if "method" in saved else "varx"
    model = {"type": f"{family} model", "dataset": dataset} | subclass
    if "estimate" not in saved:
        return model
    return {
        "type": f"{family} results",
        "model": model,
        "specification": saved["specification"],
        "estimate": {"type": f"{family} fit", "fields": saved["estimate"]["items"]},
    }


def as_attributes(kind: type, state: Record) -> Record:
    """The attributes of an object that was pickled under its class."""
    if kind.__name__ == "Formula":
        modules = {name: import_module(path) for name, path in state["modules"].items()}
        return state | {"outside": state["values"] | modules}
    if "frames" not in state:
        return state
    # The state of a distortion, or of a risk.
    contents: dict[str, Any] = decode_value(state["contents"])
    for name, parts in state["frames"].items():
        contents[name] = pd.DataFrame(*decode_value(parts))
    if "distortion" not in state:
        return contents
    private = {f"_{name}": value for name, value in contents.items()}
    return private | {"distortion": state["distortion"]}


def _frame(saved: Record) -> Record:
    columns = saved["columns"]
    labels = encode_index(pd.Index(list(columns)))
    return saved | {"type": "frame", "columns": labels, "values": [*columns.values()]}
