"use strict";
// The board's page: its state, its commands, its documents, and corrections that are kept on the board.

const MOST_UPLOADED = 50e6;
// Lines of live text that stay on the page.
const MOST_LINES = 400;
// Milliseconds after a key before the corrections are sent, and after a failure before they are sent again.
const PAUSE = 400, RETRY = 3000;
const byId = (id) => document.getElementById(id);
const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;
const complain = (message) => { byId("trouble").textContent = message; };
let open = null, shownStatus = null, proof = null, listings = 0;

// The page's address may hold the password, which `fetch` refuses in an address.
async function ask(path, body) {
  const response = await fetch(location.origin + path, body === undefined ? {} : {method: "POST", body})
    .catch(() => { throw new Error("The board does not answer"); });
  const answer = await response.json().catch(() => ({error: `The board said: ${response.statusText}`}));
  if (!response.ok) throw Object.assign(new Error(answer.error), {status: response.status, answer});
  return answer;
}

const trying = (act) => (event) => {
  event?.preventDefault();
  complain("");
  return act().catch((error) => complain(error.message));
};

function showStatus(status) {
  const {state, document: name, pages, message} = status, title = state[0].toUpperCase() + state.slice(1);
  const text = `${title}.${pages ? ` ${counted(pages, "page")} in ${name}.` : ""} ${message.replace(/^./, (c) => c.toUpperCase())}`;
  if (byId("state").textContent !== text) byId("state").textContent = text;
  byId("board").dataset.state = state;
  // A disabled button would lose the keyboard's place.
  ["undo", "finish"].forEach((id) => { byId(id).ariaDisabled = !pages; });
  if (!same(status, shownStatus)) showDocuments().catch((error) => complain(error.message));
  shownStatus = status;
}

async function showDocuments() {
  const turn = ++listings, [now, finished] = await Promise.all([ask("/api/open"), ask("/api/documents")]);
  if (turn !== listings) return;
  byId("open").hidden = !now;
  if (now && !same(now, open)) {
    if (now.name !== open?.name) byId("name").value = now.name;
    byId("proofread").href = "#" + now.id;
    byId("pages").replaceChildren(...now.pages.map(({image, complete}, n) => element("li", {className: complete ? "" : "incomplete"},
      element("img", {src: image, alt: "", loading: "lazy"}), `Page ${n + 1}${complete ? "" : ", incomplete"}`)));
  }
  open = now;
  if (same(finished, byId("finished").listed)) return;
  byId("finished").listed = finished;
  byId("finished").replaceChildren(...finished.map(({id, name, pages, files}) => {
    const links = files.map((href) => {
      const kind = href.split(".").pop().toUpperCase();
      return element("a", {href, download: "", ariaLabel: `Download ${name} as ${kind}`}, kind);
    });
    const field = element("input", {value: name, required: true, maxLength: 200, ariaLabel: `New name for ${name}`});
    const form = element("form", {className: "bar", onsubmit: trying(() => rename(id, field.value))}, field, element("button", {}, "Rename"));
    return element("li", {}, element("h3", {}, `${name}, ${counted(pages, "page")}`),
      element("div", {className: "bar"}, ...links, element("a", {href: "#" + id, ariaLabel: `Proofread ${name}`}, "Proofread"),
        element("details", {}, element("summary", {}, "Name"), form)));
  }));
}

async function rename(id, name) {
  await ask(`/api/documents/${id}/name`, JSON.stringify({name}));
  await showDocuments();
}

function showEvent(event) {
  const log = byId("text"), following = log.scrollHeight - log.scrollTop - log.clientHeight < 40;
  if (event.type === "line") log.append(element("p", {lang: event.lang}, event.text));
  if (event.type === "warning") log.append(element("p", {className: "remark"}, "Warning: " + event.message));
  if (event.type === "page") log.append(element("p", {className: "remark"}, `End of page ${event.page}${event.complete ? "" : ", which is incomplete"}`));
  while (log.children.length > MOST_LINES) log.firstChild.remove();
  if (following) log.scrollTop = log.scrollHeight;
}

// A tab that is out of sight lets go of its stream, since the board serves only a few.
let stream = null;
function listen() {
  stream?.close();
  if (document.hidden) return;
  stream = new EventSource(location.origin + "/api/events");
  stream.onmessage = ({data}) => {
    const event = JSON.parse(data);
    (event.type === "status" ? showStatus : showEvent)(event);
  };
  stream.onerror = () => {
    byId("state").textContent = "The board does not answer. Trying again.";
    byId("board").dataset.state = "fault";
    shownStatus = null;
    if (stream.readyState === EventSource.CLOSED) setTimeout(listen, RETRY);
  };
}

async function upload() {
  const files = [...byId("upload").files];
  byId("upload").value = "";
  for (const file of files) {
    if (file.size > MOST_UPLOADED) throw new Error(`${file.name} has more than ${MOST_UPLOADED / 1e6} MB`);
    byId("text").append(element("p", {className: "remark"}, `Sending ${file.name}`));
    await ask("/api/upload?name=" + encodeURIComponent(file.name), file);
  }
}

const unsent = new Set();  // sheets whose corrections the board does not have yet

function changed(own, sheet) {
  unsent.add(sheet);
  proof.say("Saving");
  sheet.sending ??= setTimeout(send, PAUSE, own, sheet);
}

async function send(own, sheet) {
  const {key, revision, lines} = sheet;
  let pause = 0;
  try {
    sheet.revision = (await ask(`/api/documents/${own.id}/${sheet.page}`, JSON.stringify({key, revision, lines}))).revision;
    sheet.known = lines;
  } catch (error) {
    if (error.status === 409) {  // another tab has saved since this one last looked
      Object.assign(sheet, {lines: merged(sheet.known, sheet.lines, error.answer.lines), known: error.answer.lines, revision: error.answer.revision});
      proof.show(sheet);
    } else {
      proof.say(`Page ${sheet.page} is not saved: ${error.message}`);
      if (error.status === 410 || error.status === 404) {
        sheet.sending = null;
        return unsent.delete(sheet);
      }
      pause = RETRY;
    }
  }
  sheet.sending = same(sheet.lines, sheet.known) ? null : setTimeout(send, pause, own, sheet);
  if (!sheet.sending) unsent.delete(sheet);
  if (!unsent.size) proof.say("Saved on the board");
}

async function route() {
  const id = location.hash.match(/^#(\d+)$/)?.[1], own = id && {id, ...await ask("/api/documents/" + id)};
  const returning = byId("board").hidden;
  [byId("board").hidden, byId("proof").hidden] = [Boolean(own), !own];
  if (!own) return returning && byId("scan").focus();
  proof = new Proof(byId("proof"), [own], changed, [element("a", {href: "#"}, "Back")]);
  own.sheets.forEach((sheet) => { sheet.known = sheet.lines; });
  byId("proof").querySelector(".text")?.focus({preventScroll: true});
}

["scan", "undo", "finish"].forEach((command) => { byId(command).onclick = trying(() => ask("/api/" + command, "")); });
byId("naming").onsubmit = trying(() => rename(open.id, byId("name").value));
byId("upload").onchange = trying(upload);
addEventListener("hashchange", trying(route));
addEventListener("beforeunload", (event) => { if (unsent.size) event.preventDefault(); });
document.addEventListener("visibilitychange", listen);
listen();
trying(route)();
