// Comforts for every page. Each works without them.

// A second tap while the first is on its way would cancel it, and lose the cookie in its answer.
const DOUBLE_TAP_MS = 1500;
let lastSent = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.timeStamp - lastSent < DOUBLE_TAP_MS) event.preventDefault();
  else if (!event.defaultPrevented) lastSent = event.timeStamp;
});

// A page that the back button restores from memory may be stale, or belong to someone who has signed out.
addEventListener("pageshow", (event) => event.persisted && navigator.onLine && location.reload());

for (const input of document.querySelectorAll("[data-own-zone]")) {
  input.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
}
for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}
