import json
from pathlib import Path

import httpx
import pytest
from joserfc.jwk import ECKey, RSAKey

from tests.support.health_record import MRN, filed, form, settled, totals
from tests.support.records import enrol

SECRET = "s3cret: +&%é"


def test_a_token_is_fetched_kept_and_renewed(site, record):
    record.client = ("moodline", SECRET)
    site.configure(fhir_client_id="moodline", fhir_client_secret=SECRET)
    enrol(site, "P001")
    site.start()

    def grants_after(total):
        form("P001", total)
        filed(site)
        return len(record.grants)

    assert [grants_after(7), grants_after(8)] == [1, 1]
    site.advance(minutes=5)
    assert grants_after(9) == 2 and all(call[3] != 401 for call in record.calls)
    record.tokens.clear()
    assert grants_after(10) == 3 and totals(record) == [7, 8, 9, 10]
    assert "system/Observation.write" in record.grants[0]["scope"] and "*" not in record.grants[0]["scope"]
    site.do("fhir", "summary", "P001")
    filed(site)
    assert ["DocumentReference" in one["scope"] for one in record.grants] == [False] * 3 + [True]


def test_it_signs_with_a_key_of_its_own_whose_public_half_it_serves(site, record):
    site.configure(fhir_client_id="moodline")
    enrol(site, "P001")
    site.start()
    served = httpx.get(f"{site.server.url}/.well-known/jwks.json", trust_env=False).json()
    assert served == site.do("fhir", "key") and "d" not in served["keys"][0]
    record.client = ("moodline", served)
    form("P001")
    filed(site)
    assert totals(record) == [8]


@pytest.mark.parametrize("kind", ["rsa", "ec", "jwks"])
def test_it_signs_with_the_clinics_key(site, record, kind):
    key = ECKey.generate_key("P-384") if kind == "ec" else RSAKey.generate_key(2048)
    public = key.as_dict(private=False) | {"kid": "ours"}
    text = key.as_pem(private=True).decode()
    if kind == "jwks":
        text = json.dumps(
            {"keys": [public, key.as_dict(private=True) | {"kid": "ours", "key_ops": ["sign"]}]}
        )
    Path("key").write_text(text, encoding="utf-8-sig", newline="\r\n")
    site.configure(
        fhir_client_id="moodline", fhir_key_file="key", fhir_key_id=None if kind == "jwks" else "ours"
    )
    record.client = ("moodline", {"keys": [public]})
    assert site.do("fhir", "test") == {"ok": True}
    assert "d" not in site.do("fhir", "key")["keys"][0]
    Path("key").write_bytes(key.as_pem(private=False))
    assert "private RSA or EC key" in site.refused("fhir", "test")


def test_a_wrong_secret_is_named_and_nothing_is_lost(site, record, caplog):
    record.client = ("moodline", "another")
    record.add_patient("P001")
    site.configure(fhir_client_id="moodline", fhir_client_secret=SECRET, fhir_patient_system=MRN)
    enrol(site, "P001")
    site.start()
    form("P001")
    (problem,) = settled(site)["problems"]
    assert "invalid_client" in problem["detail"] and problem["is_retried"]
    assert "gives no token" in site.refused("fhir", "test") and "s3cret" not in caplog.text
    record.client = ("moodline", SECRET)
    site.advance(minutes=5)
    filed(site)
    assert site.do("fhir", "test", "P001") and "no patient with this code" in site.refused(
        "fhir", "test", "P002"
    )
