import threading

import pytest

from tests.support.health_record import Record


@pytest.fixture
def record(site):
    with Record(site.clock) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        site.configure(fhir_url=server.url)
        yield server
        server.shutdown()
