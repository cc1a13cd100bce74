"use strict";
const form = document.getElementById("web-eid");
const button = form.querySelector("button");
const patience = {extension: 2000, application: 10000, person: 120000};
const causes = new Map([
  ["ERR_WEBEID_USER_CANCELLED", "cancelled"],
  ["ERR_WEBEID_USER_TIMEOUT", "timeout"],
  ["ERR_WEBEID_ACTION_TIMEOUT", "timeout"],
  ["ERR_WEBEID_NATIVE_UNAVAILABLE", "no-application"],
  ["ERR_WEBEID_VERSION_MISMATCH", "outdated"],
]);

// The page holds every message; nothing from the extension is ever shown.
function show(state) {
  for (const message of form.querySelectorAll("[data-state]")) {
    message.hidden = message.dataset.state !== state;
  }
  button.setAttribute("aria-disabled", state === "waiting");
}

async function challenge() {
  const response = await fetch("/login/challenge", {method: "POST"}).catch(() => null);
  if (!response?.ok) throw "no-gateway";
  return (await response.json()).nonce;
}

// The extension acknowledges at once, and answers when the person has typed the PIN.
function sign(challengeNonce) {
  const listening = new AbortController();
  let timer;
  return new Promise((resolve, reject) => {
    timer = setTimeout(reject, patience.extension, "no-extension");
    addEventListener("message", ({source, origin, data}) => {
      if (source !== window || origin !== location.origin) return;
      switch (data?.action) {
        case "web-eid:authenticate-ack":
          clearTimeout(timer);
          timer = setTimeout(reject, patience.application + patience.person, "timeout");
          break;
        case "web-eid:authenticate-success":
          resolve(data);
          break;
        case "web-eid:authenticate-failure":
          reject(causes.get(data.error?.code));
      }
    }, {signal: listening.signal});
    // The extension compares the major version with its own.
    postMessage({
      action: "web-eid:authenticate", libraryVersion: "2.0.0",
      challengeNonce, options: {userInteractionTimeout: patience.person},
    }, location.origin);
  }).finally(() => {
    clearTimeout(timer);
    listening.abort();
  });
}

form.addEventListener("submit", async event => {
  event.preventDefault();
  if (button.getAttribute("aria-disabled") === "true") return;
  show("waiting");
  try {
    const nonce = await challenge();
    form.elements.token.value = JSON.stringify(await sign(nonce));
    form.elements.nonce.value = nonce;
    show("");
    form.submit();
  } catch (cause) {
    show(typeof cause === "string" ? cause : "failed");
  }
});
button.hidden = false;
