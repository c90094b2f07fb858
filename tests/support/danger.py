"""What tests of alerts do and ask, again and again."""

from tests.support import cast


def speak_of_suicide(site, patient, value=3, code="P001"):
    return cast.fill_in(site, patient, [0] * 8 + [value], "phq-9", code)


def alerts(site, *fields):
    site.settle()
    return [tuple(one[name] for name in fields or ("kind", "urgency")) for one in site.do("alerts")]


def paged(site, team):
    site.settle()
    return [sum(map(cast.is_alert, chat.history)) for chat in team]


def resolve(site, number, outcome="contacted"):
    site.settle()
    return site.do("alerts", "resolve", number, "--outcome", outcome, "--by", "Dr Ada")


def is_watched(site, code="P001"):
    site.settle()
    return any(one["watched_since"] for one in site.do("patient", "list") if one["code"] == code)
