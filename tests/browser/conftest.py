import pytest

from lab import Lab, chromium, serve


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with serve(folder) as address:
        yield address, folder


@pytest.fixture
def lab(browser, server):
    tab = Lab(browser, *server)
    yield tab
    tab.close()
    assert tab.outside == []
    # Our scripts run from a blob, or from our own folder. JupyterLab's own scripts raise now and then as a kernel goes.
    assert [error for error in tab.errors if "blob:" in error or "/crashwidgets/" in error] == []
