import datetime

import pytest

from curvebook.compendium.chapter import parameters
from curvebook.data.sample import period
from curvebook.errors import InputError


@pytest.mark.parametrize(
    ("name", "text", "default", "value"),
    [
        ("horizons", "[1, 6]", [1], [1, 6]),
        ("horizons", "1,6", [1], [1, 6]),
        ("horizons", "1 6", [1], [1, 6]),
        ("horizons", "6", [1], [6]),
        ("models", "[dns, 'sb-dns']", ["a"], ["dns", "sb-dns"]),
        ("maturities", "(3, 1.5)", None, [3, 1.5]),
        ("periods", '[["a", "b"]]', [["c", "d"]], [["a", "b"]]),
        ("quick", "false", False, False),
        ("quick", "True", False, True),
        ("start", "2001", None, "2001"),
        ("data", "1e3", None, "1e3"),
        ("bound", "-0.5", 0.0, -0.5),
        ("bound", "None", None, None),
        ("reader", '{"unit": "bp"}', None, {"unit": "bp"}),
    ],
)
def test_values_are_read_as_a_person_types_them(name, text, default, value):
    assert parameters.parse(name, text, default) == value


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"horizon": 1}, "no parameter 'horizon'. Choose from data, .*horizons"),
        ({"quick": "maybe"}, "true or false"),
        ({"horizons": [1.5]}, "a list such as"),
        ({"horizons": []}, "a list such as"),
        ({"maturities": [0, 3]}, "list of months"),
        ({"maturities": ["3M"]}, "list of months"),
        ({"start": "2001-13"}, "a date such as"),
        ({"start": "01/02/2001"}, "a date such as"),
        ({"start": "2002", "end": "2001-12"}, "after the end"),
        ({"seed": -1}, "0 or more"),
        ({"n_jobs": 0}, "number of workers"),
    ],
)
def test_a_wrong_value_is_refused(toy_book, values, message):
    with pytest.raises(InputError, match=message):
        parameters.check(values, parameters.defaults("toy"))


def test_a_period_includes_all_of_its_year_month_or_day():
    assert period(2001).end_time.month == 12
    assert period("2001-02").end_time.day == 28
    assert period(datetime.date(2001, 2, 3)).end_time.day == 3


def test_workers_do_not_change_the_setting(toy_book):
    standard = parameters.defaults("toy")
    values = standard | {"n_jobs": 1, "horizons": (1, 12), "seed": 5}
    assert parameters.changed(values, standard) == ["seed"]
