from tests.support.rigging.fixtures import store, url

__all__ = ["store", "url"]
