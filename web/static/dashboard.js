// The dashboard works without this. It brings in alerts without a reload, and says so when it cannot.

const POLL_MS = 2000;
const GIVE_UP_MS = 10000;
const FAILURES_BEFORE_WARNING = 2;
const title = document.title;
const signedOut = document.getElementById("signed-out");
let failures = 0;

const isBeingWritten = (card) => card.querySelector("details[open]") || card.querySelector("textarea")?.value;

// The note stays, and what the card says goes on changing. Its forms still tell the server what was first seen.
function refresh(card, fresh) {
  card.firstElementChild.replaceWith(fresh.firstElementChild);
  card.className = fresh.className;
  card.dataset.version = fresh.dataset.version;
  return card;
}

// Only what has changed is replaced.
function merge(board, fresh) {
  const wanted = [...fresh.children].map((node) => {
    const old = document.getElementById(node.id);
    if (old?.dataset.version === node.dataset.version) return old;
    return old && isBeingWritten(old) ? refresh(old, node) : node;
  });
  for (const old of [...board.children]) if (!wanted.includes(old) && !isBeingWritten(old)) old.remove();
  wanted.forEach((node, index) => {
    if (node.parentNode === board) return;
    if (index) wanted[index - 1].after(node);
    else board.prepend(node);
  });
}

function show(fresh) {
  const board = document.getElementById("board");
  const banner = document.getElementById("waiting");
  const waiting = Number(fresh.dataset.waiting);
  document.title = waiting ? `(${waiting}) ${title}` : title;
  const news = banner.querySelector("span");
  if (news.textContent !== fresh.dataset.news) news.textContent = fresh.dataset.news;
  banner.hidden = !waiting;
  if (banner.classList.contains("banner")) banner.className = `banner ${fresh.dataset.tone}`;
  if (board) merge(board, fresh);
  // After signing in again in another tab, this page's forms need the new session's token.
  for (const input of document.getElementsByName("csrf")) input.value = fresh.dataset.csrf;
}

async function poll() {
  try {
    const response = await fetch(document.body.dataset.live, { redirect: "manual", signal: AbortSignal.timeout(GIVE_UP_MS) });
    if (!response.ok && response.type !== "opaqueredirect") throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("board");
    if (response.ok && !fresh) throw new Error("Not our page");
    signedOut.hidden = fresh?.dataset.reader === document.body.dataset.reader;
    if (signedOut.hidden) show(fresh);
    failures = 0;
  } catch {
    failures += 1;
  }
  document.getElementById("cut-off").hidden = failures < FAILURES_BEFORE_WARNING;
  setTimeout(poll, POLL_MS);
}

// Sent now, a form would lead to the sign-in page and be lost.
document.addEventListener("submit", (event) => signedOut.hidden || event.preventDefault(), true);
// The clipboard's own interface is only there over https, or on this computer.
async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const box = Object.assign(document.createElement("textarea"), { value: text, className: "unseen" });
  document.activeElement.after(box);
  box.select();
  const isCopied = document.execCommand("copy");
  box.remove();
  if (!isCopied) throw new Error("Not copied");
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    await copy(button.dataset.copy);
    button.textContent = button.dataset.done;
  });
}

for (const button of document.querySelectorAll("[data-tick-all]")) {
  const boxes = [...button.form.querySelectorAll("[type=checkbox]")];
  button.hidden = false;
  button.addEventListener("click", () => {
    const wanted = !boxes.every((box) => box.checked);
    for (const box of boxes) box.checked = wanted;
  });
}

for (const button of document.querySelectorAll("[data-same-options]")) {
  const optionsOf = (part) => part.querySelectorAll(".numbered textarea");
  button.hidden = false;
  button.addEventListener("click", () => {
    const first = optionsOf(button.closest(".part"));
    for (const part of button.form.querySelectorAll(".part")) optionsOf(part).forEach((box, at) => (box.value = first[at].value));
  });
}

// Where the table of domains is wider than the screen, begin at its newest results.
for (const table of document.querySelectorAll(".heat")) table.parentNode.scrollLeft = table.offsetWidth;
poll();
