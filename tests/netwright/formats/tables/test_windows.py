import pytest

from netwright.api import pose
from tests.netwright.formats.files import doubts, load, load_all, refusal


def windows(content):
    nodes = load(content, "visits.csv").nodes
    return list(zip(nodes["opens"].tolist(), nodes["closes"].tolist()))


def table(base, visit, header="opens,closes"):
    return f"name,x,y,{header}\nYard,0,0,{base}\nP,3,4,{visit}\n"


@pytest.mark.parametrize(
    "content",
    [
        table("0800,1730", "0930,1100"),
        table("800,1730", "930,1100"),
        table("8,17.5", "9.5,11", "opens (h),closes (h)").replace("x,y", "lat,lon"),
        table("2026-03-02 08:00,2026-03-02 17:30", "2026-03-02T09:30:00,2026-03-02 11:00"),
        table("02/03/2026 08:00,02/03/2026 17:30", "02/03/2026 9:30 am,02/03/2026 11:00"),
        table("08:00-17:30", "09:30 – 11:00", "Opening hours"),
        table("08:00,17:30", "09:30,11:00", "Time window start,Time window end"),
        table("480,1050", "570,660"),
        table("8.00,17.30", "9.30,11.00"),
        table("0800h,1730h", "0930h,1100h"),
        table("080000,173000", "093000,110000"),
        table("8:00 Uhr,17:30 Uhr", "9:30 Uhr,11:00 Uhr", "Öffnet,Schließt"),
        table("08:00,17:30", "09:30,11:00", "Otwarcie,Zamknięcie"),
        table("8-17.30", "0930-1100", "Window"),
        table("0.333333,0.729167,0", "0.395833,0.458333,20", "opens,closes,service"),
        table("8h,17.5h,0", "9.5h,11h,20", "opens,closes,service"),
    ],
)
def test_times_of_day_however_written(content):
    assert windows(content) == [(480, 1050), (570, 660)]


@pytest.mark.parametrize(
    "content",
    [
        table("19:00,04:00", "01:00,02:00"),
        table("Mon 19:00,Tue 04:00", "Tue 01:00,Tue 02:00"),
        table("31 Mar 2026 19:00,1 Apr 2026 04:00", "20260401 01:00,2026-04-01 0200"),
        table("31/03/2026 19:00,01/04/2026 04:00", "01/04/2026 01:00,01/04/2026 02:00"),
    ],
)
def test_a_night_shift(content):
    assert windows(content) == [(1140, 1680), (1500, 1560)]


def test_windows_that_are_questioned():
    assert "next day" in doubts(load(table("08:00,18:00", "15:00,09:00"), "v.csv"))
    assert "closes before it opens" in refusal(table("0,500", "300,200"), "v.csv")
    files = {"v.csv": table("600,1200", "900,1200")}
    assert "read as minutes" in doubts(load_all(files))
    assert load_all(files, assume={"times": "clock"}).nodes["opens"].tolist() == [360, 540]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("service (hours)", 1.5),
        ("service_time_s", 5400),
        ("Service", "1:30"),
        ("Dwell", "1.5 h"),
        ("Time on site (hrs)", 1.5),
        ("service", "PT1H30M"),
    ],
)
def test_service_times_become_minutes(header, cell):
    content = table("08:00,17:00,0", f"09:00,12:00,{cell}", f"opens,closes,{header}")
    assert load(content, "v.csv").nodes["service"].tolist() == [0, 90]


@pytest.mark.parametrize(("header", "cell"), [("seconds", 1800), ("Travel time (h)", 0.5)])
def test_travel_times_follow_the_clock(header, cell):
    sites = "name,opens,closes\nDepot,08:00,17:00\nP,09:00,12:00\n"
    question = pose(
        load(f"from,to,{header}\nP,Depot,{cell}\n", nodes=sites), "orienteering-time-windows", {}
    )
    assert question.model.travel.steps(0, 1) == pytest.approx(30) and question.warnings == ()
