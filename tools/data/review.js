"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const say = (message) => { document.getElementById("status").textContent = message; };
const textOf = (line) => line.querySelector(".text");
const unsaved = new Set();
let keeping = true;  // whether the browser stores the work

function mark(line) {
  const [x, y, width, height] = JSON.parse(line.dataset.box);
  line.rect = document.createElementNS("http://www.w3.org/2000/svg", "rect");
  Object.entries({x, y, width, height}).forEach(([name, value]) => line.rect.setAttribute(name, value));
  line.rect.line = line;
  line.closest(".sheet").querySelector("svg").append(line.rect);
}

function equip(line) {
  const field = textOf(line);
  Object.assign(field, {contentEditable: "plaintext-only", spellcheck: false, role: "textbox", ariaLabel: "Text of this line"});
  line.insertAdjacentHTML("beforeend", '<div class="tools"><button type="button" tabindex="-1" class="add">Add below</button>' +
    '<button type="button" tabindex="-1" class="remove">Remove</button></div>');
  if (line.dataset.box) mark(line);
}

function newLine(sheet, before, box) {
  const line = document.createElement("div");
  line.className = "line";
  line.innerHTML = '<div class="text"></div>';
  sheet.querySelector(".lines").insertBefore(line, before);
  if (box) {
    line.dataset.box = JSON.stringify(box);
    const page = sheet.querySelector(".frame img"), canvas = document.createElement("canvas");
    line.prepend(canvas);
    page.decode().then(() => {
      const part = box.map((value) => value * page.naturalWidth / sheet.querySelector("svg").viewBox.baseVal.width);
      [canvas.width, canvas.height] = part.slice(2);
      canvas.getContext("2d").drawImage(page, ...part, 0, 0, canvas.width, canvas.height);
    });
  }
  equip(line);
  return line;
}

// A new line follows the nearest one above it in its column, or else the one on its left.
function placeFor(sheet, [x, y, width, height]) {
  const boxed = all(".line[data-box]", sheet).map((line) => [line, ...JSON.parse(line.dataset.box)]);
  const column = boxed.filter(([, left, , wide]) => left < x + width && left + wide > x);
  const above = column.filter(([, , top, , high]) => top + high / 2 < y + height / 2).sort((a, b) => a[2] - b[2]).pop();
  const left = boxed.filter(([, start, top, , high]) => start < x && top < y + height && top + high > y).pop();
  return above ? above[0].nextSibling : column[0]?.[0] ?? left?.[0].nextSibling ?? null;
}

function setRemoved(line, removed) {
  [line, line.rect].forEach((each) => each?.classList.toggle("removed", removed));
  line.querySelector(".remove").textContent = removed ? "Restore" : "Remove";
}

function changed(section) {
  const work = all(".sheet", section).map((sheet) => all(".line", sheet).map((line) => ({
    read: line.read, box: line.dataset.box, removed: line.classList.contains("removed"),
    text: line.read === undefined || textOf(line).textContent !== line.asRead ? textOf(line).textContent : undefined,
    doubts: all("mark", line).map((doubt) => doubt.textContent),
  })));
  try {
    localStorage.setItem("lipiscan " + section.dataset.key, JSON.stringify(work));
  } catch {
    keeping = false;
  }
  unsaved.add(section);
  say(keeping ? "Kept in this browser, but not saved" : "Not saved");
}

function restore(section) {
  let work = null;
  try {
    work = JSON.parse(localStorage.getItem("lipiscan " + section.dataset.key));
  } catch {
    keeping = false;
  }
  all(".sheet", section).forEach((sheet, number) => {
    const read = all(".line", sheet);
    read.forEach((line, index) => { Object.assign(line, {read: index, asRead: textOf(line).textContent}); equip(line); });
    for (const kept of work?.[number] ?? []) {
      const line = read[kept.read] ?? newLine(sheet, null, kept.box && JSON.parse(kept.box));
      sheet.querySelector(".lines").append(line);
      setRemoved(line, kept.removed);
      if (kept.text === undefined) continue;
      const stillDoubtful = (word) => word && kept.doubts.includes(word) && line.asRead.split(" ").includes(word);
      textOf(line).replaceChildren(...kept.text.split(/( )/).map((word) =>
        stillDoubtful(word) ? Object.assign(document.createElement("mark"), {textContent: word}) : word));
    }
  });
  if (work) say("Your earlier corrections are back");
}

function save(section) {
  const lines = all(".line:not(.removed) .text", section).map((field) => field.textContent.replace(/\s+/g, " ").trim());
  const text = lines.filter(Boolean).map((line) => line.normalize("NFC") + "\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], {type: "text/plain;charset=utf-8"}));
  link.download = section.dataset.name;
  link.click();
  unsaved.delete(section);
  say("Saved " + section.dataset.name);
}

function nextDoubt(backwards) {
  const marks = all(".line:not(.removed) mark"), here = getSelection().anchorNode;
  const side = backwards ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING;
  if (backwards) marks.reverse();
  const atStart = !backwards && getSelection().isCollapsed && getSelection().anchorOffset === 0;
  const ahead = (m) => (m.contains(here) ? atStart : here.compareDocumentPosition(m) & side);
  const doubt = marks.find((m) => !here || ahead(m)) || marks[0];
  if (!doubt) return say("No word is marked as doubtful");
  doubt.closest(".text").focus();
  getSelection().selectAllChildren(doubt);
}

function add(sheet, before, box) {
  textOf(newLine(sheet, before, box)).focus();
  changed(sheet.closest("section"));
}

function toggle(line) {
  setRemoved(line, !line.classList.contains("removed"));
  changed(line.closest("section"));
}

function listenForDrags(svg) {
  const point = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  svg.addEventListener("pointerdown", (down) => {
    down.preventDefault();
    const start = point(down), sheet = svg.closest(".sheet"), band = document.createElementNS(svg.namespaceURI, "rect");
    const boxTo = (end) => [Math.min(start.x, end.x), Math.min(start.y, end.y), Math.abs(end.x - start.x), Math.abs(end.y - start.y)];
    const drag = new AbortController(), until = {signal: drag.signal};
    const end = () => { drag.abort(); band.remove(); };
    svg.append(band);
    addEventListener("pointermove", (move) => boxTo(point(move)).forEach((v, i) => band.setAttribute(["x", "y", "width", "height"][i], v)), until);
    addEventListener("pointercancel", end, until);
    addEventListener("pointerup", (up) => {
      end();
      const dragged = Math.abs(up.clientX - down.clientX) > 5 && Math.abs(up.clientY - down.clientY) > 3;
      const unread = down.target.matches(".unread") && down.target.getBBox();
      const box = dragged ? boxTo(point(up)) : unread && [unread.x, unread.y, unread.width, unread.height];
      if (box) add(sheet, placeFor(sheet, box), box);
      else if (down.target.line) textOf(down.target.line).focus();
    }, until);
  });
}

document.addEventListener("keydown", (event) => {
  if (event.isComposing) return;  // an input method owns the keys
  const line = document.activeElement.closest(".line"), command = event.ctrlKey || event.metaKey;
  const step = {Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1}[event.key];
  if (command && (event.code === "KeyS" || event.key === "s")) {
    new Set([document.activeElement.closest("section") || document.querySelector("section"), ...unsaved]).forEach(save);
  } else if (event.key === "F8") {
    nextDoubt(event.shiftKey);
  } else if (line && command && event.key === "Enter") {
    add(line.closest(".sheet"), line.nextSibling);
  } else if (line && event.altKey && event.key === "Delete") {
    toggle(line);
  } else if (line && step) {
    const fields = all(".text");
    fields[fields.indexOf(textOf(line)) + step]?.focus();
  } else {
    return;
  }
  event.preventDefault();
});
document.addEventListener("click", ({target}) => {
  const line = target.closest(".line");
  if (target.matches(".save")) save(target.closest("section"));
  if (target.matches(".add")) add(line.closest(".sheet"), line.nextSibling);
  if (target.matches(".remove")) toggle(line);
});
document.addEventListener("focusin", ({target}) => {
  all("rect.current").forEach((rect) => rect.classList.remove("current"));
  const rect = target.closest(".line")?.rect;
  if (!rect) return;
  rect.classList.add("current");
  const pane = rect.closest(".scan"), [own, shown] = [rect, pane].map((each) => each.getBoundingClientRect());
  if (own.top < shown.top || own.bottom > shown.bottom) pane.scrollTop += own.top - shown.top - shown.height / 2;
});
document.addEventListener("input", (event) => changed(event.target.closest("section")));
addEventListener("beforeunload", (event) => { if (unsaved.size && !keeping) event.preventDefault(); });
all("section").forEach(restore);
all("svg").forEach(listenForDrags);
document.querySelector(".text")?.focus({preventScroll: true});
