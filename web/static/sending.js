// The chat works without this. With it, the page stays on screen when the network drops, and what the patient
// tapped or wrote goes when it can. The server takes the very same form only once, so sending again is safe.

const POLL_MS = 3000;
const SLOW_MS = 2000; // After this long, the patient is told that it has not arrived.
const GIVE_UP_MS = 10000;
const SETTLE_MS = 600; // A tap this soon was meant for the question before. chat.css holds the same time.

const latest = () => document.querySelector(".latest");
const composer = () => document.querySelector(".composer");
const chatAddress = composer().action;
const session = composer().elements.page.value;
// It outlives a closed tab. chat.js sends what other sessions have left.
let unsent = storedUnsent().filter((one) => one.session === session);
let isSending = false;

function remember() {
  storeUnsent([...storedUnsent().filter((one) => one.session !== session), ...unsent]);
}

function reveal(template, id) {
  const shown = document.getElementById(id);
  if (shown || !latest()) return shown;
  latest().prepend(document.getElementById(template).content.cloneNode(true));
  scrollTo(0, 0);
  return document.getElementById(id);
}

function sayItWaits() {
  if (!unsent.length) return;
  reveal("not-sent", "not-sent-shown");
  if (!unsent.some((one) => one.mayBeDanger)) return;
  const help = reveal("help-at-once", "help-shown");
  help.querySelector(".not-told").hidden = false;
  latest().prepend(help);
}

function settle() {
  const buttons = document.querySelectorAll(".latest .question [name=data]");
  for (const button of buttons) button.ariaDisabled = "true";
  setTimeout(() => buttons.forEach((button) => (button.ariaDisabled = null)), SETTLE_MS);
}

// Null for whatever is not our chat, such as a hotel's sign-in page or a proxy's error.
async function load(options) {
  const response = await fetch(chatAddress, { ...options, signal: AbortSignal.timeout?.(GIVE_UP_MS) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const mayPass = response.status >= 500 || response.status === 429;
  return page.body.matches(".chat") && !mayPass ? page : null;
}

function show(page) {
  const wasWriting = composer()?.contains(document.activeElement) && composer().text.value;
  document.title = page.title;
  document.documentElement.lang = page.documentElement.lang;
  document.documentElement.dir = page.documentElement.dir;
  document.body.replaceWith(document.adoptNode(page.body));
  document.dispatchEvent(new Event("chat-shown"));
  const first = wasWriting ? composer()?.text : document.querySelector("[autofocus]");
  first?.focus({ preventScroll: true });
  if (!wasWriting) (first ?? document.body).scrollIntoView();
  settle();
}

async function sendAll() {
  if (isSending || !unsent.length) return;
  isSending = true;
  const slow = setTimeout(sayItWaits, SLOW_MS);
  while (unsent.length) {
    const page = await load({ method: "POST", body: new URLSearchParams(unsent[0].fields) }).catch(() => null);
    if (!page) break;
    unsent.shift();
    remember();
    show(page);
    history.pushState(null, "", chatAddress);
  }
  clearTimeout(slow);
  isSending = false;
  sayItWaits();
}

async function lookForNews() {
  const isBusy = () => !latest() || unsent.length || document.hidden || composer().text.value || document.querySelector("header > [open]");
  if (isBusy()) return;
  const response = await fetch(latest().dataset.poll).catch(() => null);
  const hasEnded = response?.status === 401;
  if (!hasEnded && (!response?.ok || (await response.text()) === latest()?.dataset.version)) return;
  const seen = latest();
  const page = await load().catch(() => null);
  // In a shared browser, the cookie can be someone else's by now.
  const isOwn = page?.querySelector("[name=page]")?.value === session;
  if (isOwn && !isBusy() && seen === latest()) show(page);
}

function take(event) {
  const { target: form, submitter: button } = event;
  if (form.action !== chatAddress || !latest()) return;
  event.preventDefault();
  if (button?.ariaDisabled === "true") return;
  const fields = new URLSearchParams(new FormData(form));
  if (button?.name) fields.set(button.name, button.value);
  const isAlarming = button?.hasAttribute("data-alarming");
  const isAnswer = button?.matches(".question *");
  const entry = { session, fields: fields.toString(), answers: isAnswer && fields.get("tapped"), mayBeDanger: isAlarming || form === composer() };
  if (isAlarming) reveal("help-at-once", "help-shown");
  document.querySelector("header > [open]")?.removeAttribute("open");
  if (form === composer()) {
    form.reset();
    form.elements.nonce.value += "+"; // The same words, written again, are a new message.
  }
  if (isAnswer) for (const other of form.querySelectorAll(".answer")) other.classList.toggle("chosen", other === button);
  // A change of mind takes the place of an answer that still waits, unless that was a sign of danger.
  const isOutdated = (one, index) => entry.answers && one.answers === entry.answers && !one.mayBeDanger && (index || !isSending);
  unsent = unsent.filter((one, index) => !isOutdated(one, index));
  if (!unsent.some((one) => one.fields === entry.fields)) unsent.push(entry);
  remember();
  if (document.getElementById("not-sent-shown")) sayItWaits();
  sendAll();
}

document.addEventListener("submit", take, true);
addEventListener("online", sendAll);
setInterval(() => (unsent.length ? sendAll() : lookForNews()), POLL_MS);
remember();
settle();
sendAll();
