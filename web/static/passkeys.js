// Making a passkey, and signing in with one. The server speaks base64url, and the browser bytes.

const toBytes = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (char) => char.charCodeAt(0));
const toText = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

async function answer(asked) {
  const publicKey = { ...asked, challenge: toBytes(asked.challenge) };
  if (asked.user) {
    publicKey.user = { ...asked.user, id: toBytes(asked.user.id) };
    publicKey.excludeCredentials = asked.excludeCredentials.map((one) => ({ ...one, id: toBytes(one.id) }));
  }
  const made = await navigator.credentials[asked.user ? "create" : "get"]({ publicKey });
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const response = parts.filter((name) => made.response[name]).map((name) => [name, toText(made.response[name])]);
  return JSON.stringify({ id: made.id, rawId: made.id, type: made.type, response: Object.fromEntries(response) });
}

async function usePasskey(form) {
  const fault = form.querySelector("[role=alert]");
  fault.textContent = form.dataset.failed;
  fault.hidden = true;
  form.elements.origin.value = location.origin;
  try {
    const body = new URLSearchParams(new FormData(form));
    const asked = await (await fetch(form.dataset.passkey, { method: "POST", body })).json();
    if (asked.error) throw new Error((fault.textContent = asked.error));
    form.elements.answer.value = await answer(asked);
    form.submit();
  } catch {
    fault.hidden = false;
  }
}

// A passkey belongs to a host's name, so a bare number such as 127.0.0.1 can have none.
if (window.PublicKeyCredential && !/^[\d.]+$|:/.test(location.hostname)) {
  for (const note of document.querySelectorAll("[data-no-passkey]")) note.hidden = true;
  for (const form of document.querySelectorAll("[data-passkey]")) {
    form.hidden = false;
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      usePasskey(form);
    });
  }
}
