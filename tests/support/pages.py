"""A browser with no JavaScript, and the simulated people who use one."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin, urlsplit

import httpx

PASSWORD = "simulated gravel kite"


@dataclass
class Form:
    action: str
    fields: dict = field(default_factory=dict)


@dataclass
class Button:
    attributes: dict
    form: Form | None
    label: str = ""


class Page(HTMLParser):
    def __init__(self, browser, response):
        super().__init__()
        self.browser, self.response, self.html = browser, response, response.text
        self.status, self.path = response.status_code, response.url.path
        self.buttons, self.links, self._words, self._forms = [], [], [], {}
        self._form = self._button = self._select = self._textarea = None
        if "html" in response.headers.get("content-type", ""):
            self.feed(self.html)
        self.text = " ".join("".join(self._words).split())

    def __contains__(self, words):
        return words in self.text

    def __repr__(self):
        return f"<{self.status} {self.path}: {self.text[:1500]}>"

    def press(self, label, files=None, **typed):
        """The first button whose label is this, or else begins with it."""
        button = self.button(label)
        own = button.attributes
        form = self._forms[own["form"]] if "form" in own else button.form
        data = form.fields | ({own["name"]: own["value"]} if "name" in own else {}) | typed
        return self.browser.post(own.get("formaction", form.action), data, files)

    def button(self, label):
        found = [one for one in self.buttons if one.label == label]
        found += [one for one in self.buttons if one.label.startswith(label)]
        assert found, f"no button {label!r} in {self!r}"
        return found[0]

    def typed(self, label, name):
        return self.button(label).form.fields[name]

    def link(self, pattern):
        return next(link for link in self.links if re.search(pattern, link))

    @property
    def csrf(self):
        return re.search(r'name="csrf" value="(\w+)"', self.html)[1]

    def handle_starttag(self, tag, attrs):
        own = dict(attrs)
        if tag not in ("a", "b", "strong", "span"):
            self._words.append(" ")
        if tag == "form":
            self._form = self._forms[own.get("id")] = Form(
                urljoin(str(self.response.url), own.get("action", ""))
            )
        elif tag == "a":
            self.links.append(own["href"])
        elif tag == "button":
            self._button = Button(own, self._form)
            self.buttons.append(self._button)
        elif self._form:
            self._note_field(tag, own, self._form.fields)

    def _note_field(self, tag, own, fields):
        is_left_out = own.get("type") in ("checkbox", "radio", "file") and "checked" not in own
        if "disabled" in own:
            return
        if tag == "input" and not is_left_out:
            fields[own["name"]] = own.get("value", "")
        elif tag == "select":
            self._select = own["name"]
        elif tag == "option" and self._select and ("selected" in own or self._select not in fields):
            fields[self._select] = own["value"]
        elif tag == "textarea":
            self._textarea, fields[own["name"]] = own["name"], ""

    def handle_endtag(self, tag):
        if tag == "button":
            self._button.label = " ".join(self._button.label.split())
        if tag in ("form", "button", "select", "textarea"):
            setattr(self, f"_{tag}", None)

    def handle_data(self, data):
        self._words.append(data)
        if self._button:
            self._button.label += data
        if self._textarea:
            self._form.fields[self._textarea] += data


class Browser:
    def __init__(self, url, transport=None, **headers):
        self.http = httpx.Client(
            base_url=url,
            transport=transport,
            follow_redirects=True,
            trust_env=False,
            headers=headers,
            timeout=60,
            verify=False,
        )  # Loopback HTTP: spares loading the roots.

    def get(self, link):
        return Page(self, self.http.get(_local(link)))

    def post(self, link, data=None, files=None):
        return Page(self, self.http.post(_local(link), data=data, files=files))


def _local(link):
    """Only ever the server under test, whatever its public address is."""
    return urlsplit(link)._replace(scheme="", netloc="").geturl()


def sign_in(site, name="Dr Ada"):
    browser = Browser(site.server.url)
    browser.get(site.do("clinician", "login", name)["url"]).press("")  # In any language.
    return browser


def with_password(site, name="Dr Ada", password=PASSWORD, browser=None):
    return (browser or Browser(site.server.url)).get("/signin").press("Sign in", name=name, password=password)


def upload(page, label, name, content, **typed):
    return page.press(label, files={"file": (name, content)}, **typed)


def add_clinician(site, name="Dr Ada", *options):
    site.do("clinician", "add", name, *options)
    return sign_in(site, name)


def add_patient(site, code="P001", *options, clinician="Dr Ada"):
    details = ("--clinician", clinician, "--language", "en", "--timezone", "UTC")
    browser = Browser(site.server.url)
    browser.get(site.do("patient", "add", code, *details, *options)["web"]).press("Continue").press("I agree")
    return browser


def begin(site, browser, instrument="phq-9", code="P001"):
    site.do("send", instrument, code)
    return browser.get("/chat").press("Start")


def answer(page, values):
    for value in values:
        page = page.press("Skip" if value is None else f"{value} ")
    return page


def fill_in(site, browser, values, instrument="phq-9", code="P001"):
    return answer(begin(site, browser, instrument, code), values)
