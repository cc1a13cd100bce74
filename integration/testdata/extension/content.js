// A content script that speaks the page's side of the Web eID extension's
// protocol. The test plays the application, through attributes of <html>: it
// reads data-request and writes data-reply. With data-absent nothing answers.
addEventListener("message", event => {
  const root = document.documentElement;
  if (event.source !== window || event.data?.action !== "web-eid:authenticate" || "absent" in root.dataset) return;
  postMessage({action: "web-eid:authenticate-ack"}, event.origin);
  new MutationObserver((_, observer) => {
    observer.disconnect();
    delete root.dataset.request;
    postMessage(JSON.parse(root.dataset.reply), event.origin);
  }).observe(root, {attributeFilter: ["data-reply"]});
  root.dataset.request = JSON.stringify({...event.data, origin: location.origin});
});
