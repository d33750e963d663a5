from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

from cases import MEDICINE, network_of, random_network
from transship import InputError, load_demand_log, load_network, load_stock_list, run

NETWORK = network_of([0.01, 0.001]).replace(id=["007", "b"], name=["St Mary's", "Town Clinic"])


def expiries(write, *cells, **options):
    path = write("stock.csv", "Site;Expiry date\n" + "".join(f"b;{cell}\n" for cell in cells))
    return list(
        load_stock_list(path, NETWORK, today="2027-01-04", **options)["expiry"].dt.strftime("%Y-%m-%d")
    )


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2027-03-31",
            "2027/3/31",
            "20270331",
            "46477",
            "46477.5",
            "31/03/2027",
            "3/31/27",
            "31.03.2027",
            "31-Mar-27",
        ),
        *(
            "31 March 2027",
            "Mar 31, 2027",
            "31MAR2027",
            "2027-03-31T23:30:00-05:00",
            "3/31/27 11:59 PM",
            "31.03.2027 08:15",
        ),
        *("03/2027", "3/27", "2027-03", "Mar-27", "EXP MAR 2027"),
    ],
)
def test_the_last_day_of_march(cell, write):
    assert expiries(write, cell) == ["2027-03-31"]


def test_day_and_month_order_holds_for_a_whole_column(write):
    assert expiries(write, "01/02/2027", "13/02/2027", "02/2028") == [
        "2027-02-01",
        "2027-02-13",
        "2028-02-29",
    ]
    assert expiries(write, "01/02/2027", "02/13/2027") == ["2027-01-02", "2027-02-13"]
    assert expiries(write, "01/02/2027", date_order="mdy") == ["2027-01-02"]
    assert expiries(write, "27/02/01", date_order="ymd") == ["2027-02-01"]
    with pytest.raises(InputError, match=r"row 2.*--date-order"):
        expiries(write, "01/02/2027", "2027-05-30")
    with pytest.raises(InputError, match="one order"):
        expiries(write, "13/02/2027", "02/13/2027")


@pytest.mark.parametrize("cell", ["31/02/2027", "soon", "", "2027", "01/01/0027", "2027-03-31 25:00"])
def test_what_is_not_a_date(cell, write):
    with pytest.raises(InputError, match=r"row 2, column 'Expiry date'.*not a date"):
        expiries(write, cell)


def test_excel_dates_and_hospitals_by_id_or_name(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Hospital", "Batch no.", "Use by", "Qty"],
        [7, 42, date(2027, 3, 31), 2],
        [" TOWN  clinic", None, datetime(2027, 1, 2, 9), 1],
        ["st mary’s", "x", None, 0],
    ]:
        book.active.append(row)
    book.save(tmp_path / "stock.xlsx")
    lots = load_stock_list(tmp_path / "stock.xlsx", NETWORK)
    assert lots[["hospital", "lot", "quantity"]].to_numpy().tolist() == [["007", "42", 2], ["b", "row 3", 1]]
    assert list(lots["expiry"]) == [pd.Timestamp("2027-03-31"), pd.Timestamp("2027-01-02")]


def test_an_unknown_hospital_gets_a_suggestion(write):
    with pytest.raises(InputError, match="Did you mean 'Town Clinic'"):
        load_demand_log(write("log.csv", "hospital,date\nTwon Clinic,2026-01-01\n"), NETWORK)


def test_records_of_hospitals_that_were_filtered_out_are_dropped(write):
    network = load_network(
        write("h.csv", "id,name,state\na,A,MS\nb,Bee,AL\n"), where="state=MS", demand_per_year=1
    )
    log = load_demand_log(write("log.csv", "hospital,date\nbee,2026-01-01\na,2026-12-31\n"), network)
    assert (log.days, list(log.units())) == (365, [1])


def test_an_amount_is_not_taken_for_units_unasked(write):
    path = write("log.csv", "hospital,date,Amount\nb,2026-01-01,3\n")
    with pytest.raises(InputError, match="units or money"):
        load_demand_log(path, NETWORK)
    assert [
        load_demand_log(path, NETWORK, column=each).units()[1] for each in ("quantity=amount", "quantity=")
    ] == [3, 1]


def test_returns_are_netted_and_the_period_can_be_set(write):
    path = write(
        "log.csv",
        "hospital,date,quantity\nb,2026-01-01,1\nb,2026-01-11,2\nb,2026-01-12,-1\n007,2026-12-31,1\n",
    )
    log = load_demand_log(path, NETWORK)
    assert (log.days, list(log.units())) == (365, [1, 2])
    assert [list(days) for days in log.demand_days()] == [[364], [0, 10]]
    part = load_demand_log(path, NETWORK, log_start="2025-01-01", log_end="2026-01-11")
    assert (part.days, list(part.units())) == (376, [0, 3])


def test_several_medicines_are_never_mixed(write):
    path = write("log.csv", "hospital,date,drug\nb,2026-01-01,A\nb,2026-01-02,B\nb,2026-12-31,b\n")
    with pytest.raises(InputError, match="--item"):
        load_demand_log(path, NETWORK)
    log = load_demand_log(path, NETWORK, item="a")
    assert (log.days, list(log.units())) == (365, [0, 1])


@pytest.mark.parametrize(
    "content",
    [
        "patient,hospital,date\nSECRET,b,never\n",
        "patient,hospital,date\nDoe, SECRET,b,2026-01-01\n",
        "SECRET,b,2026-01-01\nSECRET,b,2026-01-02\n",
        "SECRET,place,date\nSECRET,x,2026-01-01\n",
        'patient,hospital,date,qty\nSECRET,b,2026-01-01,"1,200"\n',
    ],
)
def test_no_message_shows_a_column_that_is_not_needed(content, write):
    with pytest.raises(InputError) as caught:
        load_demand_log(write("log.csv", content), NETWORK)
    assert "SECRET" not in str(caught.value)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_replaying_a_run_s_own_demand_reproduces_its_events(engine):
    network = random_network(5, 6, 3)
    options = {"replications": 2, "seed": 9, "log_events": True, "engine": engine}
    original = run(network, MEDICINE, years=20, **options).events
    uses = original[(original["policy"] == "none") & (original["kind"] == "use")]
    start = pd.Timestamp("2001-01-01")
    records = pd.DataFrame(
        {"hospital": uses["hospital"], "date": start + pd.to_timedelta(uses["time"], unit="D")}
    )
    log = load_demand_log(
        records, network, log_start=start.date(), log_end=(start + pd.Timedelta(days=7299)).date()
    )
    replayed = run(network, MEDICINE, replay=log, **options)
    assert original["donor"].notna().sum() > 50
    pd.testing.assert_frame_equal(replayed.events, original, atol=1e-6)
    for policy, events in original.groupby("policy"):
        cost = replayed.rows(replayed.replications, policy)["cost_per_year"][0]
        assert cost == pytest.approx((2000 * len(events) + events["cost"].sum()) / 20)
