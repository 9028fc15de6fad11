from datetime import date

import pytest

import surveillance
from tests.support.internals import register_on


@pytest.mark.parametrize("day", [date(25, 1, 1), date.max])
def test_the_register_refuses_a_date_out_of_range(store, day):
    with pytest.raises(surveillance.SurveillanceError, match="out of range"):
        register_on(store, day)
