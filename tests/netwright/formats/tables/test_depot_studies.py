import pytest

from tests.netwright.formats.files import by_site, load, matrix_of, xlsx

DEPOTS = [("Depot", "Fixed cost"), ("DC A", 5), ("DC B", 7)]
DISTANCES = [(None, "DC A", "DC B"), ("p", 12, 7), ("q", 3, 12), ("r", 1, 12)]


def test_depots_that_are_lettered_are_not_the_ends_of_links():
    customers = [("Customer", "Demand"), ("p", 1), ("q", 2), ("r", 3)]
    instance = load(xlsx(Depots=DEPOTS, Customers=customers, Distances=DISTANCES), "study.xlsx")
    assert matrix_of(instance) == (["DC A", "DC B"], ["p", "q", "r"], [[12, 3, 1], [7, 12, 12]])


@pytest.mark.parametrize("header", ["Current depot", "Served from", "Depot"])
def test_customers_with_their_depot_are_no_table_of_pairs(header):
    customers = [("Customer", "Demand", "Weight", header), ("p", 1, 4, "DC B")]
    customers += [("q", 2, 4, "DC B"), ("r", 3, 4, "DC A")]
    instance = load(xlsx(Depots=DEPOTS, Customers=customers, Distances=DISTANCES), "study.xlsx")
    assert (
        by_site(instance, "current_site")["r"] == "DC A" and by_site(instance, "demand")["q"] == 2
    )
    assert instance.matrix.values.shape == (2, 3) and instance.demands.rows == 0
