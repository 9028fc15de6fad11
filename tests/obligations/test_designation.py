"""Which form decides the products, the category, the assignment and the tax election."""

from datetime import date

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, LAST_DAY, Exchange

AS_OF = DAYS[10]


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("forms"), trading_began=FIRST_DAY)
    for product in "ABCDE":
        exchange.product(product)
    exchange.trade("A1", buyer="CUSTOMER")

    def revises(name, filed_on, category=1, **row):
        exchange.market_maker(name, ["A"])
        exchange.form(name, ["B"], category, filed_on=filed_on, **row)

    revises("REVISED_IN_TIME", date(2025, 3, 30))
    exchange.quote("REVISED_IN_TIME", "B1", on=DAYS)
    revises("REVISED_ON_THE_LAST_DAY", LAST_DAY)
    revises("REVISED_ON_THE_AS_OF_DATE", AS_OF)
    revises("REVISED_AFTER_THE_AS_OF_DATE", DAYS[11])
    revises("REVISED_FOR_THIS_QUARTER", DAYS[1], from_quarter="2025Q1")
    revises("REVISED_FOR_NEXT_QUARTER", DAYS[1], from_quarter="2025Q2")
    revises("ELECTS_ON_THE_FIRST_DAY", FIRST_DAY, 2, tax_election=True)
    revises("ELECTS_ON_THE_SECOND_DAY", DAYS[1], 2, tax_election=True)
    revises("WITHHELD_ON_REVISION", DAYS[1], withheld=["B"])

    exchange.market_maker("NEWCOMER", ["A"], 2, filed_on=DAYS[5], registered_on=DAYS[5])
    exchange.form("NEWCOMER", ["B"], 1, filed_on=DAYS[6], tax_election=True)
    exchange.market_maker("FIRST_FILED_ON_THE_LAST_DAY", ["A"], filed_on=LAST_DAY)
    exchange.market_maker("FIRST_FILED_AFTER_THE_QUARTER", ["A"], filed_on=date(2025, 4, 1))
    exchange.market_maker("NO_FORM")
    exchange.market_maker("ONE_WITHHELD")
    exchange.form("ONE_WITHHELD", ["C", "B", "A"], withheld=["B"])

    # Two of five products are too many for a limited assignment, and fine for an unlimited one.
    assignments = {
        "WIDENS": ("limited", 3, "unlimited"),
        "NARROWS": ("unlimited", 3, "limited"),
        "STAYS_LIMITED": ("limited", 1, None),
        "STAYS_UNLIMITED": ("unlimited", 1, None),
    }
    for name, (first, category, revised) in assignments.items():
        exchange.market_maker(name, ["A"], 3, assignment=first)
        exchange.form(name, ["A", "B"], category, filed_on=DAYS[5], assignment=revised)
        exchange.quote(name, "A1", on=DAYS)

    exchange.market_maker("CORRECTED", ["A", "B"])
    exchange.start_new_files()
    exchange.form("CORRECTED", ["C"], 2)
    return exchange


@pytest.fixture(scope="module")
def final(exchange):
    return exchange.run(as_of=date(2025, 4, 15))["market_makers"]


@pytest.fixture(scope="module")
def provisional(exchange):
    return exchange.run(as_of=AS_OF)["market_makers"]


def election(finding):
    return finding["designated_products"], finding["category"], finding["tax_60_40"] != "not_elected"


def test_a_revision_before_the_last_trading_day_sets_the_products_for_the_whole_quarter(final):
    assert final["REVISED_IN_TIME"]["designated_products"] == ["B"]
    assert final["REVISED_IN_TIME"]["verdict"] == "pass"


def test_a_revision_on_the_last_trading_day_is_too_late(final):
    assert final["REVISED_ON_THE_LAST_DAY"]["designated_products"] == ["A"]


def test_a_first_form_counts_even_on_the_last_trading_day_but_not_after_it(final):
    assert final["FIRST_FILED_ON_THE_LAST_DAY"]["designated_products"] == ["A"]
    assert final["FIRST_FILED_AFTER_THE_QUARTER"]["verdict"] == "not_designated"


def test_a_provisional_run_counts_forms_filed_through_its_date(provisional):
    assert provisional["REVISED_ON_THE_AS_OF_DATE"]["designated_products"] == ["B"]
    assert provisional["REVISED_AFTER_THE_AS_OF_DATE"]["designated_products"] == ["A"]


def test_a_form_for_a_later_quarter_is_set_aside(final):
    assert final["REVISED_FOR_THIS_QUARTER"]["designated_products"] == ["B"]
    assert final["REVISED_FOR_NEXT_QUARTER"]["designated_products"] == ["A"]


def test_category_and_tax_election_are_fixed_on_the_first_trading_day(final):
    assert election(final["ELECTS_ON_THE_FIRST_DAY"]) == (["B"], 2, True)
    assert election(final["ELECTS_ON_THE_SECOND_DAY"]) == (["B"], 1, False)


def test_a_newcomer_keeps_the_category_and_tax_election_of_its_earliest_form(final):
    assert election(final["NEWCOMER"]) == (["B"], 2, False)


def test_withheld_products_are_not_designated(final):
    assert final["ONE_WITHHELD"]["designated_products"] == ["A", "C"]


def test_with_no_form_or_no_product_a_market_maker_is_not_designated(final):
    assert final["NO_FORM"]["verdict"] == final["WITHHELD_ON_REVISION"]["verdict"] == "not_designated"


def test_the_assignment_goes_with_the_product_list(final):
    assert (final["WIDENS"]["verdict"], final["NARROWS"]["verdict"]) == ("pass", "fail")


def test_a_revision_that_leaves_the_assignment_blank_keeps_the_elected_one(final):
    assert (final["STAYS_UNLIMITED"]["verdict"], final["STAYS_LIMITED"]["verdict"]) == ("pass", "fail")


def test_a_form_loaded_again_replaces_the_whole_earlier_form(final):
    assert election(final["CORRECTED"]) == (["C"], 2, False)
