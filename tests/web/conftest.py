import pytest

from tests.support import pages


@pytest.fixture
def ada(site):
    """The browser of Dr Ada, a simulated clinician and the administrator, on a running server."""
    if site.server is None:
        site.start()
    return pages.add_clinician(site)


@pytest.fixture
def phone(site, ada):
    """The browser of P001, her simulated patient, who has joined."""
    return pages.add_patient(site)


@pytest.fixture
def window(site):
    from tests.support import chromium  # Playwright is slow to load, and few tests need it.

    with chromium.windows(site) as open_window:
        yield open_window
