import gc
import os
from contextlib import nullcontext

import pytest

from cli import network
from locales import catalog
from tests.support import cast, programs, sinks, warm_start
from tests.support.botapi import BotApi
from tests.support.pgbouncer import PgBouncer
from tests.support.postgres import Cluster, find_binaries
from tests.support.site import Site


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "both_databases(always=False): also run on PostgreSQL: among the long tests, or always"
    )
    config.addinivalue_line(
        "markers",
        "postgres_only(pooled=False): run on PostgreSQL alone; if pooled, through PgBouncer too, as a long test",
    )
    config.addinivalue_line("markers", "cold_start: without the short cuts of tests/support/warm_start.py")
    config.addinivalue_line(
        "markers", "long: an end-to-end test that cannot be made quick; make test-long runs it"
    )
    gc.set_threshold(50_000, 20, 100)  # Fewer collections.


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """A test spends about half its time waiting for its server."""
    return 2 * (os.cpu_count() or 1)


def pytest_generate_tests(metafunc):
    if "site" in metafunc.fixturenames:
        if only := metafunc.definition.get_closest_marker("postgres_only"):
            pooled = [pytest.param("pgbouncer", marks=pytest.mark.long)] if only.kwargs.get("pooled") else []
            metafunc.parametrize("site", ["postgres", *pooled], indirect=True)
        elif both := metafunc.definition.get_closest_marker("both_databases"):
            marks = [] if both.kwargs.get("always") else [pytest.mark.long]
            metafunc.parametrize("site", ["embedded", pytest.param("postgres", marks=marks)], indirect=True)


@pytest.fixture(autouse=True)
def no_real_clinic(monkeypatch, tmp_path_factory):
    """No test may see the settings, `.env` or data of whoever runs it."""
    for name in [name for name in os.environ if name.startswith("MOODLINE_")]:
        monkeypatch.delenv(name)
    for name in (*network.VARIABLES, *map(str.lower, network.VARIABLES)):
        monkeypatch.setenv(name, "")  # So that what a test's `.env` brings in is taken out again.
        monkeypatch.delenv(name)
    folder = tmp_path_factory.mktemp("elsewhere")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MOODLINE_HOME", str(folder / "data"))
    monkeypatch.setenv("MOODLINE_KEY_FILE", str(folder / "database.key"))
    yield
    catalog.use_added({})


@pytest.fixture(autouse=True)
def started_warm(request, monkeypatch):
    with nullcontext() if request.node.get_closest_marker("cold_start") else warm_start.applied(monkeypatch):
        yield


@pytest.fixture(scope="session")
def cluster():
    programs.require(find_binaries(), "PostgreSQL")
    with Cluster() as running:
        yield running


@pytest.fixture
def pgbouncer(cluster):
    with PgBouncer(cluster, pool_mode="transaction") as running:
        yield running


@pytest.fixture
def site(request, tmp_path, monkeypatch, no_real_clinic):
    """Settings and commands, with no bot and no server yet."""
    made = Site(tmp_path, monkeypatch)
    if getattr(request, "param", None) == "postgres":
        made.configure(database_url=request.getfixturevalue("cluster").new_database())
    elif getattr(request, "param", None) == "pgbouncer":
        made.configure(database_url=request.getfixturevalue("pgbouncer").new_database())
    yield made
    made.stop()


@pytest.fixture
def api(site):
    """The loopback Bot API, which the site's settings point at."""
    with BotApi() as running:
        site.connect(running)
        yield running
        site.stop()
        assert not running.violations


@pytest.fixture
def doctor(site, api):
    """The chat of Dr Ada, a simulated clinician, on a running server."""
    site.start()
    return cast.add_clinician(site)


@pytest.fixture
def patient(site, doctor):
    """The chat of P001, her simulated patient, who has joined."""
    return cast.add_patient(site)


@pytest.fixture
def mailbox():
    with sinks.mail_server() as running:
        yield running


@pytest.fixture
def hook():
    with sinks.web_server() as running:
        yield running


@pytest.fixture
def team(site, doctor):
    """Dr Ada, her backup Dr Bo, and Dr Cy, who has nothing to do with her patients."""
    backup, third = cast.add_clinician(site, "Dr Bo"), cast.add_clinician(site, "Dr Cy")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr Bo")
    return doctor, backup, third
