import io

import numpy as np
import pytest

from netwright import AmbiguousError
from tests.netwright.formats.files import by_site, doubts, load, load_all, matrix_of, rows, xlsx

SQUARE = [[0, 7, 12, 20], [7, 0, 6, 15], [12, 6, 0, 9], [20, 15, 9, 0]]
INF = np.inf


def lines(table, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def saved_by_numpy(table):
    np.savetxt(text := io.StringIO(), np.array(table))
    return text.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        lines(SQUARE),
        lines(SQUARE, "\t"),
        saved_by_numpy(SQUARE),
        lines([list("PQRS"), *SQUARE]),
        lines([range(4), *SQUARE]),
        lines([name, *row] for name, row in zip("PQRS", SQUARE)),
        lines([name, f"{name} Road", *row] for name, row in zip("PQRS", SQUARE)),
        lines(row[: at + 1] for at, row in enumerate(SQUARE)),
        lines(np.tril(SQUARE)),
        str(SQUARE),
        str(np.array(SQUARE)),
        ",P,Q,R\nQ,7\nR,12,6\nS,20,15,9\n",
        ",Q,R,S\nP,7,12,20\nQ,,6,15\nR,,,9\n",
        lines([["from", *(f"to_{n}" for n in "PQRS")], *([n, *r] for n, r in zip("PQRS", SQUARE))]),
        lines([["", *"PQRS"], *([at, *row] for at, row in enumerate(SQUARE))]),
        lines([["", *"PQRS"], *([n, *r] for n, r in zip("PQRS", SQUARE)), [], ["Source: atlas"]]),
        lines([["", *"PQRS"], *([name, *row] for name, row in zip("PQRS", np.triu(SQUARE)))]),
        lines(np.array(SQUARE) + 9999 * np.eye(4, dtype=int)),
    ],
)
def test_a_square_matrix_keeps_every_site(content):
    instance = load(content, "d.csv")
    assert instance.matrix.values.tolist() == SQUARE and instance.size == 4
    assert doubts(instance) == ""


@pytest.mark.parametrize("size", [2, 3, 70, 300])
def test_a_bare_matrix_of_any_size(size):
    places = np.cumsum(np.arange(size) % 7 + 1.5)
    table = np.abs(places[:, None] - places)
    assert np.array_equal(load(saved_by_numpy(table), "d.txt").matrix.values, table)


def test_postcodes_around_a_matrix_are_names():
    content = "0,10115,20095\n10115,0,289\n20095,289,0\n"
    assert matrix_of(load(content)) == ([10115, 20095], [10115, 20095], [[0, 289], [289, 0]])


def test_zeros_of_an_adjacency_matrix_are_no_links():
    files = {"a.csv": ",P,Q,R\nP,0,3,0\nQ,3,0,8\nR,0,8,0\n"}
    assert rows(load_all(files)) == [("P", "Q", 3), ("Q", "R", 8)]
    assert "2 zeros" in doubts(load_all(files))
    free = load_all(files, assume={"zeros": "free"})
    assert free.matrix.values[0, 2] == 0 and doubts(free) == ""


def test_a_stray_zero_is_asked_about_unless_two_sites_share_a_place():
    places = np.array([0, 0, 4, 9, 15, 22])
    table = np.abs(places[:, None] - places)
    assert load(lines(table)).matrix.values[0, 1] == 0
    table[0, 1] = table[1, 0] = 1
    table[2, 5] = table[5, 2] = 0
    with pytest.raises(AmbiguousError, match="--assume zeros=missing") as caught:
        load(lines(table))
    assert len(caught.value.options) == 2


def test_a_real_diagonal_is_kept():
    files = {"c.csv": ",P,Q\nP,4,9\nQ,8,2\n"}
    assert load_all(files).matrix.values.tolist() == [[4, 9], [8, 2]]
    assert "diagonal" in doubts(load_all(files))
    assert load_all(files, assume={"diagonal": "zero"}).matrix.values.tolist() == [[0, 9], [8, 0]]


def test_columns_and_rows_around_a_matrix_describe_its_sites():
    instance = load(
        ",P,Q,R,Lat,Lon,Remark\nP,0,1,2,50,8,old\nQ,1,0,3,51,9,\nR,2,3,0,52,7,\nDemand,5,6,7\n"
    )
    assert instance.matrix.values.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert by_site(instance, "lat")["R"] == 52 and by_site(instance, "demand")["Q"] == 6


def test_a_transport_tableau():
    instance = load(",Leeds,York,Supply\nMill,4,6,50\nDock,5,3,60\nDemand,30,40,\n")
    assert matrix_of(instance) == (["Mill", "Dock"], ["Leeds", "York"], [[4, 6], [5, 3]])
    assert by_site(instance, "capacity")["Dock"] == 60 and by_site(instance, "demand")["York"] == 40


def test_cells_with_units_and_without_a_route():
    instance = load(",P,Q,R\nP,0,1.5 km,-1\nQ,1500 m,0,800 m\nR,-1,0.8 km,0\n")
    assert instance.units["cost"] == "km"
    assert instance.matrix.values.tolist() == [
        [0, 1.5, INF],
        [1.5, 0, 0.8],
        [INF, 0.8, 0],
    ]
    timed = load(",P,Q\nP,0,1 hour 5 mins\nQ,50 mins,0\n")
    assert timed.matrix.values.tolist() == [[0, 65], [50, 0]] and timed.units["cost"] == "min"


@pytest.mark.parametrize(("title", "corner"), [("Traffic matrix", None), ("Matrix", "Gbps")])
def test_a_traffic_matrix_is_no_distance_matrix(title, corner):
    sheets = {
        "Links": [["from", "to", "cost"], ["P", "Q", 9]],
        title: [[corner, "P", "Q"], ["P", 0, 4], ["Q", 4, 0]],
    }
    files = {"plan.xlsx": xlsx(**sheets)}
    both = load_all(files)
    assert both.matrix is None and both.demands.rows == 2 and doubts(both) == ""


def test_depots_and_customers_numbered_alike():
    instance = load(",1,2,3\n1,4,6,9\n2,5,3,7\n")
    customers = ["customer 1", "customer 2", "customer 3"]
    assert matrix_of(instance) == (["1", "2"], customers, [[4, 6, 9], [5, 3, 7]])


def test_the_corner_says_which_side_is_served():
    instance = load("Customer,North,South\nP,1,2\nQ,3,4\nR,5,6\n", "distances.csv")
    assert matrix_of(instance)[0] == ["North", "South"] and doubts(instance) == ""


def test_a_column_that_cannot_be_distances_describes_the_sites():
    table = [
        ["", *"PQRS", "Hotels"],
        *([n, *r, h] for n, r, h in zip("PQRS", SQUARE, (1, 90, 3, 200))),
    ]
    assert load(lines(table)).matrix.values.tolist() == SQUARE
    with pytest.raises(AmbiguousError, match="truncated"):
        load(lines([["", *"PQRS"], *([n, *r] for n, r in zip("PQR", SQUARE))]))


@pytest.mark.parametrize("cell", ["M", "--", "No route", "-999"])
def test_ways_to_say_that_there_is_no_route(cell):
    assert load(f",P,Q,R\nP,0,1,{cell}\nQ,1,0,2\nR,{cell},2,0\n").matrix.values[0, 2] == INF


@pytest.mark.parametrize("top", [",A,B,C", "Depot,s,t,u", "from,a,b,c"])
def test_customers_called_by_letters_are_no_ends_of_links(top):
    instance = load(f"{top}\nW1,9,8,13\nW2,5,14,3\n", "plan.csv")
    assert instance.matrix.values.tolist() == [[9, 8, 13], [5, 14, 3]]
    assert rows(load("id,u,v,w\n1,7,8,13\n2,8,9,3\n", "plan.csv")) == [(7, 8, 13), (8, 9, 3)]


@pytest.mark.parametrize("top", [[71253, 10115, 52258, 20095], list("uvxy")])
def test_any_names_above_a_zero_diagonal(top):
    assert matrix_of(load(lines([top, *SQUARE]), "plan.csv")) == (top, top, SQUARE)


def test_sites_called_as_the_headers_make_no_matrix():
    assert load("name,x,y\nw,1,2\nx,3,4\ny,5,6\n", "p.csv").nodes["y"].tolist() == [2, 4, 6]
    assert rows(load("u,v,w\nu,v,4\nv,w,1\n", "plan.csv")) == [("u", "v", 4), ("v", "w", 1)]
