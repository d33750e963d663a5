import importlib.util

from transship import options
from transship.web import fields


def test_every_labelled_option_has_a_field():
    shown = fields.FILES | fields.MEDICINE | fields.SETTINGS | fields.RULES | {"stated_use": "its own form"}
    assert shown.keys() - {"scenario", "network"} == options.LABELLED.keys()
    assert options.Medicine.model_fields.keys() <= shown.keys()


def test_a_new_option_of_a_medicine_joins_its_form(monkeypatch):
    weight = options.option(options.Topic.MEDICINE, 0, "Grams in a unit.", label="Weight")
    monkeypatch.setitem(options.LABELLED, "weight", weight)
    spec = importlib.util.find_spec(fields.__name__)
    fresh = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(fresh)
    assert list(fresh.MEDICINE) == [*fields.MEDICINE, "weight"]
    assert fresh.MEDICINE["weight"].label == "Weight"
