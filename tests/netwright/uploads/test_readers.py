import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil
import pytest

from db import packing
from netwright.formats.choices import Choices
from netwright.uploads.excerpts import excerpt
from netwright.uploads.outline import Request
from netwright.uploads.readers import MOST_READERS, Files, Readers
from solvers.errors import InputError
from solvers.model.instance import Instance, Matrix, Table

TOLL = Request(choices=Choices({"cost": "toll"}))


def chain(links, loads=None):
    text = "from,to,cost,toll\n" + "".join(f"s{n},s{n + 1},1,2\n" for n in range(links))

    def load():
        (loads if loads is not None else []).append(links)
        return [("chain.csv", text.encode())]

    return Files(str(links), load)


def processes():
    children = psutil.Process().children()
    alive = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return {child for child in alive if "netwright.uploads.worker" in child.cmdline()}


@pytest.fixture
def readers():
    with closing(Readers(2_000)) as pool:
        yield pool


def test_files_are_sent_once_and_only_an_excerpt_comes_back_until_saving(readers):
    loads = []
    files = chain(20_000, loads)
    # A page's thread ends after each click, and must not take the reader with it.
    first = threading.Thread(target=readers.outline, args=(files, Request()))
    first.start()
    first.join()
    facts, shown = readers.outline(files, TOLL).outcome
    assert (facts.links, shown.edges.rows, set(shown.edges["cost"])) == (20_000, 5_000, {2})
    assert packing.unpack_instance(readers.packed(files, TOLL)[0]).edges["cost"].sum() == 40_000
    assert loads == [20_000]


def test_more_people_than_readers_each_get_their_own_files(readers):
    others = processes()
    with ThreadPoolExecutor(5) as pool:
        sizes = [1, 2, 3, 4, 5] * 3
        found = pool.map(lambda n: readers.outline(chain(n), Request()).outcome.facts.links, sizes)
        assert list(found) == sizes
    assert len(processes() - others) == MOST_READERS


def test_a_killed_reader_is_explained_and_replaced(readers):
    others, files = processes(), chain(3)

    def kill_and_load():
        (reader,) = processes() - others
        reader.kill()
        return files.load()

    readers.outline(files, Request())
    readers.release(files)
    with pytest.raises(InputError, match="was stopped"):
        readers.outline(Files("doomed", kill_and_load), Request())
    assert readers.outline(files, Request()).outcome.facts.links == 3


def test_a_reader_over_its_memory_is_ended():
    others = processes()
    with pytest.raises(InputError, match="more than the 30 MB"):
        Readers(30).outline(chain(1_000), Request())
    assert processes() <= others


def test_an_excerpt_of_a_matrix_keeps_costs_and_demands_with_their_sites():
    sites = np.arange(1_000)
    matrix = Matrix(np.add.outer(sites * 1_000.0, sites), sites, sites)
    demands = Table(source=[0, 1], target=[999, 999], amount=[5, 6])
    small = excerpt(Instance(sites, demands=demands, matrix=matrix))
    assert small.size == 300 and small.labels[small.demands["target"]].tolist() == [999]
    assert (small.matrix.values == np.add.outer(small.labels * 1_000, small.labels)).all()
