"""Joining, attaching and pricing, on maps whose lengths can be added up by eye."""

import numpy as np
import pytest
import shapely
from pytest import approx

import netwright
from netwright import InputError, api
from netwright.formats import Choices, native
from netwright.formats.choices import AmbiguousError
from tests.netwright.formats.files import doubts, flagged, load, load_all, notes
from tests.netwright.formats.maps.town import (
    CROSS,
    DROPS,
    MAIN,
    PREMISES,
    SHORT,
    STREETS,
    TRENCH,
    metres,
    pieces,
    placed,
    premises,
    streets,
    town,
)
from tests.saved import FOLDER


def tree(instance, problem=None, **settings):
    return netwright.solve(instance, problem, "primal-dual", **settings)


def plan(result):
    table = result.tables["Trench plan"]
    return dict(zip(table["figure"], table["value"]))


def test_two_files_make_a_trench_plan():
    instance = town()
    assert flagged(instance, "terminal") == ["Exchange", "A", "B"] and not doubts(instance)
    assert "at 1 crossing and across 1 gap of up to 1.0 m" in notes(instance)
    result = tree(instance)
    assert (result.problem, result.unit) == ("steiner-tree", "m")
    assert result.breakdown == approx({"Streets": TRENCH, "Drops": DROPS}, 1e-4)
    stored = load(native.dumps(instance), "stored.json")
    assert stored.tables == instance.tables and stored.provenance["system"] == "EPSG:4326"


def test_a_saved_street_map_opens_whole():
    saved = netwright.read(FOLDER / "streets-1.json")
    assert saved.provenance["system"] == "EPSG:4326" and len(saved.tables) == 2
    assert tree(saved, "steiner-tree").breakdown == approx({"Streets": 660, "Drops": 70}, 1e-4)


def test_a_column_of_the_user_s_makes_no_street_map():
    links = "from,to,cost,drop\nA,B,1,yes\nB,C,2,no\n"
    instance = load(links, nodes="id,junction,terminal\nA,no,yes\nB,yes,no\nC,no,yes\n")
    assert not tree(instance).breakdown


def test_prizes_are_rooted_at_the_exchange_and_lead_with_profit():
    result = tree(town(), "prize-collecting-steiner-tree", distance_cost=2)
    assert result.parameters["root"] == "Exchange" and not result.warnings
    assert result.tables["Left out"]["site"].tolist() == ["B"]
    figures = {"Profit": 630, "Premises connected": 1, "Trench": 120, "Drops": 15}
    figures |= {"Cost per premise": 270, "Revenue": 900, "Cost": 270}
    assert plan(result) == approx(figures, 1e-4) and next(iter(plan(result))) == "Profit"
    assert sum(result.breakdown.values()) == approx(result.objective)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 1),
        ({"join": "shared"}, 3),
        ({"join": "crossings"}, 2),
        ({"join": "shared", "snap": 2}, 2),
        ({"snap": 0.5}, 2),
    ],
)
def test_ways_to_join(options, count):
    assert pieces(town(**options)) == count


def test_each_piece_is_shown_with_its_gap_and_points_go_to_the_main_one():
    instance = town(join="crossings")
    piece = instance.tables["street pieces"]
    assert (piece["length"][0], piece["gap"][0]) == approx((109, 1), 1e-3)
    assert "gap of 1.0 m" in doubts(instance) and 'such as "B"' in doubts(instance)
    assert metres(instance)[1] == approx(5 + 10 + 116, 1e-4) and "1 long drop" in doubts(instance)
    assert not doubts(town(join="crossings", long_drop=120, assume={"pieces": "apart"}))


def test_one_piece_is_left_alone():
    looped = [([(0, 0), (200, 0), (200, 100), (50, 100)], {}), ([(50, 100), (50, -50)], {})]
    assert town(looped, None).edges.rows == 2 and town(looped, None, join="crossings").size == 4


@pytest.mark.parametrize(
    "above",
    [
        *({"bridge": "yes"}, {"TUNNEL": "T"}, {"layer": 1}, {"structure": "Viaduct"}),
        *({"BRIDGE_ID": "B12"}, {"roadStructure": "Road In Tunnel"}),
    ],
)
def test_nothing_joins_along_a_bridge(above):
    assert pieces(town([(MAIN, {}), (CROSS, above)], None)) == 2
    shared = [([(0, 0), (50, 0), (200, 0)], {}), ([(50, -50), (50, 0), (50, 100)], above)]
    assert pieces(town(shared, None)) == 2
    assert pieces(town([(MAIN, above), (SHORT, {})], None)) == 2
    assert pieces(town([(MAIN, {}), (SHORT, above)], None)) == 1


def test_lines_with_named_ends_join_only_there():
    ends = [{"from": "W", "to": "E"}, {"from": "S", "to": "N"}]
    assert pieces(town(list(zip((MAIN, CROSS), ends)), None, join="crossings")) == 2
    touching = list(zip((MAIN, [(200, 0), (300, 0)]), ends))
    assert town(touching, None).size == 4 and "across 1 gap" in doubts(town(touching, None))
    assert pieces(town(touching, None, join="shared")) == 2


def test_a_bridge_in_a_name_or_nearby_is_none():
    lines = [(at, {"town": "Stamford Bridge", "to_bridge": 70}) for at in (MAIN, CROSS)]
    assert pieces(town(lines, None)) == 1


def test_gaps_between_named_ends_make_no_short_cut_unless_asked_for():
    around = [(0, 0), (0, 100), (100, 100), (100, 0)]
    lines = [(around, {"from": "A", "to": "B"}), ([(1, 0), (98, 0)], {"from": "C", "to": "D"})]

    def km(**options):
        instance = town(lines, None, **options)
        assert pieces(instance) == 1
        return netwright.solve(instance, "shortest-path", source="A", target="B").objective

    assert (km(), km(snap=3)) == approx((0.3, 0.1), 5e-3)


def test_premises_and_junctions_that_are_both_numbered_stay_apart():
    numbered = [(1, *PREMISES[0][1:]), (2, 120, 30, "home", 5)]
    instance = town([(MAIN, {"source": 1, "target": 3})], numbered)
    assert metres(instance) == approx((200, 35), 1e-4)


def test_house_numbers_under_from_and_to_name_no_ends():
    ranges = [(at, {"from": 1, "to": 9 + 2 * n}) for n, (at, _) in enumerate(STREETS)]
    assert metres(town(ranges)) == approx((460, DROPS), 1e-4)
    assert "seldom end at one place" in doubts(town(ranges, None))


def test_points_attach_to_a_table_of_drawn_links():
    def row(start, end, positions):
        return f'{start},{end},"LINESTRING ({", ".join(f"{x} {y}" for x, y in placed(positions))})"'

    links = "\n".join(["u,v,WKT", row(1, 2, MAIN), row(2, 3, [(200, 0), (200, 116)])])
    instance = load_all({"links.csv": links, "homes.csv": premises()})
    assert metres(instance) == approx((316, 5 + 80 + 8), 1e-4)


def test_junctions_are_no_stops_and_no_depots():
    def model(problem, **settings):
        return api.pose(
            town(rows=[(*row[:3], "home", "") for row in PREMISES[1:]]), problem, settings
        )

    fleet = model("vehicle-routing").model
    assert fleet.stops.site.tolist() == [1] and fleet.groups.start.tolist() == [0]
    assert model("orienteering", budget=500).model.prize.sum() == 2
    assert "junctions as sites" in " ".join(model("spanning-tree").warnings)


def test_four_ends_near_a_corner_and_an_overshoot():
    arms = [([(x, y), (60 * x, 60 * y)], {}) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    assert town(arms, None).edges["gap"].sum() == 3
    assert "gap" not in town([(MAIN, {}), ([(50, -0.5), (50, 80)], {})], None).edges


@pytest.mark.parametrize("seed", range(5))
def test_random_lines_against_shapely(seed):
    rng = np.random.default_rng(seed)
    lines, homes = rng.uniform(0, 500, (8, 3, 2)), rng.uniform(0, 500, (20, 2))
    rows = [(f"h{n}", x, y, "home", 1) for n, (x, y) in enumerate(homes)]
    instance = town([(line, {}) for line in lines], rows, join="crossings")
    drawn = shapely.multilinestrings(lines)
    blocks = len(shapely.get_parts(shapely.polygonize([shapely.node(drawn)])))
    assert pieces(instance) == 1 and instance.edges.rows - instance.size + 1 == blocks
    wanted = drawn.length, shapely.distance(shapely.points(homes), drawn).sum()
    assert metres(instance) == approx(wanted, 1e-4)


@pytest.mark.parametrize(
    ("crs", "name"), [("EPSG:3857", "Web Mercator"), ("EPSG:23031", None), ("EPSG:2263", "feet")]
)
def test_lengths_are_on_the_ground_whatever_the_projection(crs, name):
    drawn = [
        (at, {"Shape_Length": shapely.LineString(placed(at, crs)).length}) for at, _ in STREETS
    ]
    for homes in (premises(), premises(crs=crs, axes="x,y")):
        instance = load_all({"streets.geojson": streets(drawn, crs), "homes.csv": homes})
        assert metres(instance) == approx((460, DROPS), 1e-3) and instance.units["cost"] == "m"
        assert name is None or name in notes(instance)
        assert not doubts(instance)


def test_positions_that_cannot_be_meant_are_asked_about():
    files = {"s.geojson": streets(), "homes.csv": premises(crs="EPSG:32631", axes="x,y")}
    with pytest.raises(AmbiguousError, match="--crs EPSG:32631"):
        load_all(files)
    assert metres(load_all(files, streets={"crs": "32631"}))[1] == approx(DROPS, 1e-4)
    with pytest.raises(InputError, match="swapped"):
        load_all(files | {"homes.csv": premises(axes="lat,lon")})
    with pytest.raises(InputError, match=r"homes\.csv, row 5: the site has no position"):
        load_all(files | {"homes.csv": premises() + "\nC,,,home,1"})


def squares(*corners, crs="EPSG:4326"):
    rings = ([(x, y), (x + s, y), (x + s, y + s), (x, y + s), (x, y)] for x, y, s in corners)
    return [("Polygon", [placed(ring, crs)], {}) for ring in rings]


def test_buildings_beside_the_streets_count_and_a_boundary_does_not():
    instance = load(streets(more=squares((10, 10, 10), (100, -30, 20))))
    assert metres(instance)[1] == approx(15 + 20, 1e-4) and len(flagged(instance, "terminal")) == 2
    assert "1 polygon left out" in doubts(load(streets(more=squares((-100, -100, 400)))))


def test_each_polygon_is_a_plot_or_a_boundary_by_its_own_area():
    plots = (10, 10, 10), (100, -100, 90)
    for crs in ("EPSG:4326", "EPSG:3857"):
        instance = load(streets(crs=crs, more=squares(*plots, (-100, -100, 400), crs=crs)))
        assert len(flagged(instance, "terminal")) == 2
        assert "1 polygon left out, from feature 6" in doubts(instance)
    more = [*squares(*plots), ("Point", placed([(0, -5)])[0], {"name": "Exchange"})]
    instance = load_all({"streets.geojson": streets(), "homes.geojson": streets([], more=more)})
    assert metres(instance)[1] == approx(15 + 55 + 5, 1e-4)


def test_drops_without_a_rate_cost_what_the_streets_do():
    instance = town(rate="asphalt=50;gravel=4")
    paid, drops = metres(instance)
    assert paid == approx(350 * 50 + 110 * 4, 1e-4) and "--rate drop=PRICE" in doubts(instance)
    assert drops == approx(DROPS * (350 * 50 + 109 * 4) / 459, 1e-4)


def test_prices_that_are_not_used_are_named():
    instance = town([(MAIN, {"cost_per_m": 10})], PREMISES[:2], rate="50")
    assert metres(instance)[0] == approx(10_000, 1e-4)
    assert 'not taken from "cost_per_m"' in notes(instance) and "times" not in notes(instance)
    assert "rates are not used" in doubts(town(rate="50", cost_by="time"))


def test_timetables_along_streets_take_km_an_hour():
    def minutes_a_km(limit, **settings):
        rows = [("W", 0, 0, "home", ""), ("E", 200, -1, "home", "")]
        instance = town([(MAIN, limit)], rows)
        posed = api.pose(instance, "vehicle-routing", {"shift": 60, **settings})
        return 1000 * posed.model.pace, "--cost-by time" in " ".join(posed.warnings)

    assert minutes_a_km({"maxspeed": 60}) == (approx((0.2 + 0.004) / 0.201, 1e-4), True)
    assert minutes_a_km({}) == (approx(2), True)
    assert minutes_a_km({}, speed=20) == (approx(3), False) == minutes_a_km({}, speed=20_000)


def test_a_list_of_premises_without_rows_is_a_warning():
    files = {"streets.geojson": streets(), "homes.csv": premises([]) + "\n"}
    assert "homes.csv has no rows" in doubts(load_all(files))


def test_rates():
    def cost(rate, **more):
        result = tree(town(rate=rate, **more), "steiner-tree")
        return result.unit, result.breakdown

    assert cost("10") == ("EUR", approx({"Streets": 3300, "Drops": 350}, 1e-4))
    by_kind = approx({"Streets": 2200 + 110 * 4, "Drops": 70}, 1e-4)
    assert cost("surface:gravel=4;10 GBP;drop=2")[1] == by_kind == cost("10;Gravel=4;drop=2")[1]
    ducts = cost("10;existing=1", columns={"existing": "duct"})[1]
    assert ducts == approx({"Streets": 1900, "Existing ducts": 140, "Drops": 350}, 1e-4)
    refusals = {"gravel=4": "would have no price", "1;sand=2": '"sand"', "1;existing=0": "ducts"}
    for rate, cause in (refusals | {"-3": "not a price", "1EUR;drop=1GBP": "EUR"}).items():
        with pytest.raises(InputError, match=cause):
            town(rate=rate)
    assert (
        Choices(streets={"rate": "9;drop=1"}) | Choices(streets={"rate": "drop=2"})
    ).flags() == ("--rate 9 --rate drop=2")


def test_a_line_s_own_cost_is_shared_and_drops_then_need_a_rate():
    priced = [(MAIN, {"cost": 1000})]
    assert "--rate drop=PRICE" in doubts(town(priced, PREMISES[:2]))
    instance = town(priced, rate="drop=1", long_drop=200)
    assert metres(instance) == approx((1000, 5 + 80 + 116), 1e-4) and not doubts(instance)


def test_kinds_of_road_can_be_left_out():
    assert metres(town(rows=PREMISES[:2], exclude="gravel"))[0] == approx(350, 1e-4)
    with pytest.raises(InputError, match="no line is left"):
        town(exclude="gravel,surface=asphalt")


def test_routes_obey_one_way_streets_and_take_times():
    block = [([(0, 0), (200, 0)], {"oneway": "yes", "maxspeed": "60"})]
    block += [([(200, 0), (200, 100), (0, 100), (0, 0)], {"oneway": "no", "maxspeed": "30"})]
    rows = [("W", 50, -10, "home", 1), ("E", 150, -10, "home", 1)]

    def way(source, target, **options):
        instance = town(block, rows, **options)
        result = netwright.solve(instance, "shortest-path", source=source, target=target)
        assert "Trench plan" not in result.tables
        return result.objective, result.unit

    assert way("W", "E") == (approx(120, 1e-4), "m") and way("E", "W")[0] == approx(520, 1e-4)
    assert way("E", "W", cost_by="time") == (approx(0.1 + 0.8 + 0.08, 1e-4), "min")
    assert flagged(town(block, rows), "client") == flagged(town(block, rows), "candidate")
    dead_end = [*block, ([(200, 0), (400, 0)], {"oneway": "yes"})]
    rows.append(("Trap", 230, -10, "home", 1))
    assert 'leave 1 point, such as "Trap"' in doubts(town(dead_end, rows))
    assert "Trap" not in doubts(town(dead_end, rows, assume={"attach": "reachable"}))
