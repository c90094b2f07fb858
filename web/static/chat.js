// The chat works without this. It adds reading aloud and a kept draft, and holds what has not been sent.

const STORED = "moodline-unsent";

function storedUnsent() {
  try {
    return JSON.parse(localStorage.getItem(STORED) ?? "[]");
  } catch {
    return [];
  }
}

function storeUnsent(entries) {
  try {
    if (entries.length) localStorage.setItem(STORED, JSON.stringify(entries));
    else localStorage.removeItem(STORED);
  } catch {
    // Storage is off or full. This page still holds it.
  }
}

// What waited offline in a session that has ended since. It counts as no answer, but a sign of danger still alerts.
async function sendLeftovers() {
  const own = document.querySelector(".latest") && document.querySelector("[name=page]").value;
  for (const entry of storedUnsent().filter((one) => one.session !== own)) {
    if (entry.mayBeDanger) {
      const address = document.body.dataset.chat;
      const response = await fetch(address, { method: "POST", body: new URLSearchParams(entry.fields) }).catch(() => null);
      if (!response?.url.endsWith(address) || response.status >= 500 || response.status === 429) return;
    }
    storeUnsent(storedUnsent().filter((one) => one.fields !== entry.fields));
  }
}

function offerReading(button) {
  const question = button.closest("[lang]");
  button.hidden = false;
  button.addEventListener("click", () => {
    const wasSpeaking = speechSynthesis.speaking;
    speechSynthesis.cancel();
    if (wasSpeaking) return;
    // A voice on the device, where there is one: the others send the text to their maker.
    const voice = speechSynthesis.getVoices().find((one) => one.localService && one.lang.startsWith(question.lang));
    for (const part of question.querySelectorAll("[data-spoken]")) {
      const speech = new SpeechSynthesisUtterance(part.textContent.trim());
      speech.lang = question.lang;
      if (voice) speech.voice = voice;
      speechSynthesis.speak(speech);
    }
  });
}

function keepDraft(box) {
  const key = `draft:${box.form.csrf.value}`;
  box.value ||= sessionStorage.getItem(key) ?? "";
  box.addEventListener("input", () => sessionStorage.setItem(key, box.value));
  for (const event of ["reset", "submit"]) box.form.addEventListener(event, () => sessionStorage.removeItem(key));
}

function enhance() {
  window.speechSynthesis?.cancel();
  if ("speechSynthesis" in window) document.querySelectorAll("[data-read-aloud]").forEach(offerReading);
  document.querySelectorAll(".composer textarea").forEach(keepDraft);
}

addEventListener("pagehide", () => window.speechSynthesis?.cancel());
addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.querySelector("header > [open]")?.removeAttribute("open");
});
// With no network, the plan's own page would be an error page. The help sheet holds it too.
document.addEventListener("click", (event) => {
  if (!event.target.closest("[data-plan]") || (navigator.onLine && !document.getElementById("not-sent-shown"))) return;
  event.preventDefault();
  document.querySelector(".help").open = true;
});
document.addEventListener("chat-shown", enhance);
enhance();
sendLeftovers();
