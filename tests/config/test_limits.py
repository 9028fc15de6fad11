"""Settings, programmes and rulebooks that would hang a run or break its report are refused as they are read."""

from decimal import Decimal

import pytest

from surveillance import SurveillanceError
from surveillance.config.settings import Settings
from surveillance.config.toml_file import read_toml
from surveillance.rulebook.programmes import read_programmes
from surveillance.rulebook.rules import read_rulebook

SETTINGS = 'exchange = "E"\nrulebook = "none"\ntimezone = "UTC"\ncalendar = "XNYS"\n'
PROGRAMME = 'id = "p"\nname = "P"\nsource = "S"\neffective = 2025-01-02\nperiod = "month"\ntest = { share = 0.5 }\n'
TOO_MUCH = {
    "tiny": ("[interpretation]\ncontinuous_share = 1e-99999999", 6, "digits"),
    "tiny as text": ('[interpretation]\nnear_best = "1e-99999999"', 6, "digits"),
    "zero with a vast exponent": ("[interpretation]\nnear_best = 0e99999999", 6, "digits"),
    "beyond any exponent": (f"[interpretation]\nnear_best = 1e{'9' * 40}", 6, "digits"),
    "long number": (f"[schedule]\nattempts = {'9' * 5000}", 6, "digits"),
    "long hexadecimal number": (f"[schedule]\nattempts = 0x{'f' * 5000}", 6, "digits"),
    "check_seconds": ("[schedule]\ncheck_seconds = 99999999999999", 6, "31536000"),
    "settle_seconds": ("[schedule]\nsettle_seconds = 99999999999999", 6, "31536000"),
    "retry_minutes": ("[schedule]\nretry_minutes = 99999999999999", 6, "525600"),
    "last year": ("trading_began = 9999-12-31", 5, "year"),
    "deep lists": (f"programmes = {'[' * 5000}{']' * 5000}", 5, "nested"),
    "deep tables": (f"feeds = {'{a = ' * 5000}1{'}' * 5000}", 5, "nested"),
    "deep key": (f"{'a.' * 200_000}a = 1", 5, "nested"),
    "long name": (f'currency = "{"x" * 501}"', 5, "at most 500"),
    "long text": (f'[[feeds]]\nfiles = "{"x" * 20_001}"', 6, "at most 20,000"),
}


@pytest.mark.parametrize(("text", "line", "cause"), TOO_MUCH.values(), ids=TOO_MUCH)
def test_a_setting_past_a_limit_is_refused_with_its_line(write, text, line, cause):
    with pytest.raises(SurveillanceError, match=rf"surveillance\.toml, line {line}: .*{cause}"):
        read_toml(write("surveillance.toml", SETTINGS + text), Settings)


def test_settings_on_the_limits_are_read(write):
    share = "0." + "6" * 30
    text = f'currency = "{"x" * 500}"\n[interpretation]\ncontinuous_share = {share}\n'
    settings = read_toml(write("surveillance.toml", SETTINGS + text), Settings)
    assert (len(settings.currency), settings.interpretation.continuous_share) == (500, Decimal(share))


def test_a_vast_file_is_refused(write):
    with pytest.raises(SurveillanceError, match="larger than 4 MiB"):
        read_toml(write("surveillance.toml", SETTINGS + "#" * (4 << 20)), Settings)


@pytest.mark.parametrize("term", ["spread = 1e-99999999", f"size = {'9' * 5000}", "spread_bands = [[0, 1e-99999999]]"])
def test_a_programmes_number_past_a_limit_is_refused_with_its_line(write, term):
    with pytest.raises(SurveillanceError, match=r"p\.toml, line 8: "):
        read_programmes([write("p.toml", f"{PROGRAMME}[quote]\n{term}\n")])


def test_a_rulebooks_period_that_would_end_past_any_date_is_refused(write):
    text = 'name = "R"\nedition = "1"\nextends = "cme"\n[numbers]\n'
    text += 'volume_from_day = [{ value = 999999999, effective = 2025-01-01, clause = "1" }]'
    with pytest.raises(SurveillanceError, match="at most 36,500 days"):
        read_rulebook(write("r.toml", text))
