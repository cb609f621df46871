"use strict";
// The proofreading page, for `lipiscan review` and for the board. Whoever uses it keeps the corrections.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function drawn(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  return made;
}

const sides = ([x0, y0, x1, y1]) => ({x: x0, y: y0, width: x1 - x0, height: y1 - y0});
const isNumber = (text) => /\p{N}/u.test(text);
const button = (label, onclick, more = {}) => element("button", {type: "button", onclick, ...more}, label);
// Screen pixels of a line's picture. It wraps as text does, so that it stays this high on a phone.
const PICTURE_HEIGHT = 40;
// The most that one piece of it is wider than it is high.
const PIECE_LENGTH = 6;

class Proof {
  // `changed` is told of each document and sheet that is edited. `buttons` go first in the header.
  constructor(root, documents, changed, buttons) {
    Object.assign(this, {root, changed, current: null});
    this.status = element("span", {id: "status", role: "status"});
    this.sight = new IntersectionObserver((seen) => seen.forEach((each) => each.isIntersecting && each.target.paint()), {rootMargin: "400px"});
    const main = element("div", {className: "scroller"}, ...documents.map((own) => this.section(own)));
    root.replaceChildren(this.header(buttons), main);
    root.classList.add("proof");
    root.onkeydown = (event) => this.key(event);
  }

  say(message) {
    this.status.textContent = message;
  }

  header(buttons) {
    this.tools = [
      ["Next doubt", "F8", () => this.nextDoubt(false, false)],
      ["Next number", "F9", () => this.nextDoubt(false, true)],
      ["Add", "Control+Enter", (sheet, at) => this.insert(sheet, at + 1, null)],
      ["Up", "Alt+ArrowUp", (sheet, at) => this.move(sheet, at, -1)],
      ["Down", "Alt+ArrowDown", (sheet, at) => this.move(sheet, at, 1)],
      ["Join", "Alt+J", (sheet, at) => this.join(sheet, at)],
      ["Split", "Alt+Enter", (sheet, at) => this.split(sheet, at)],
      ["Remove", "Alt+Delete", (sheet, at) => this.edit(sheet, at, 1, {...sheet.lines[at], removed: !sheet.lines[at].removed})],
    ];
    const keepFocus = (event) => event.preventDefault();
    const tools = this.tools.map(([label, keys, act]) =>
      button(label, () => this.use(act), {title: keys, ariaKeyShortcuts: keys, onpointerdown: keepFocus, className: label.toLowerCase().replace(" ", "-")}));
    const only = element("input", {type: "checkbox", id: "numbers", onchange: () => this.onlyNumbers(only.checked)});
    const help = "Enter or ↓ goes to the next line, and ↑ to the one before. F8 goes to the next doubtful word and F9 to the next " +
      "doubtful number; with Shift they go back. Ctrl+Enter adds a line, as a drag across the scan does. Alt+↑ and Alt+↓ move a " +
      "line. Alt+J joins the next line to it, Alt+Enter splits it, and Alt+Delete removes or restores it.";
    return element("header", {},
      element("div", {className: "bar"}, ...buttons, element("label", {}, only, " Doubtful numbers only"),
        element("details", {}, element("summary", {}, "Keys"), help), this.status),
      element("div", {className: "bar tools", role: "group", ariaLabel: "This line"}, ...tools));
  }

  section(own) {
    const sheets = own.sheets.map((sheet) => {
      const [width, height] = sheet.size;
      Object.assign(sheet, {document: own, lines: firstLines(sheet), nodes: new Map(), list: element("div", {className: "lines"})});
      sheet.svg = drawn("svg", {viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", "aria-hidden": true});
      sheet.svg.onpointerdown = (event) => this.drag(sheet, event);
      const scan = element("img", {alt: `Scan of page ${sheet.page}`, loading: "lazy", src: sheet.image, width, height});
      const title = `Page ${sheet.page}${sheet.complete ? "" : ", which is incomplete"}`;
      this.show(sheet);
      return element("div", {className: "sheet"}, element("h3", {}, title),
        element("div", {className: "scan"}, element("div", {className: "frame"}, scan, sheet.svg)),
        element("div", {}, sheet.list, button("Add a line", () => this.insert(sheet, sheet.lines.length, null), {className: "more"})));
    });
    own.section = element("section", {}, element("h2", {}, own.name), ...sheets);
    return own.section;
  }

  // Make the page match `sheet.lines`, touching only what differs, so that the caret stays where it is.
  show(sheet) {
    for (const [id, node] of sheet.nodes) {
      if (sheet.lines.some((line) => line.id === id)) continue;
      [node, node.marks].forEach((each) => each.remove());
      sheet.nodes.delete(id);
    }
    sheet.lines.forEach((line, at) => {
      const node = sheet.nodes.get(line.id) ?? this.node(sheet, line.id);
      if (sheet.list.children[at] !== node) sheet.list.insertBefore(node, sheet.list.children[at] ?? null);
      if (!same(node.line, line)) this.fill(node, line);
    });
  }

  node(sheet, id) {
    const field = element("div", {className: "text", contentEditable: "plaintext-only", spellcheck: false, role: "textbox"});
    const node = element("div", {className: "line"}, element("div", {className: "where"}), element("div", {className: "picture", ariaHidden: true}), field);
    Object.assign(node, {sheet, field, marks: drawn("g", {}), paint: () => this.paint(node)});
    node.marks.node = node;
    field.oninput = () => {
      node.line = {...node.line, text: field.textContent};
      this.edit(sheet, this.place(node), 1, node.line);
    };
    field.onbeforeinput = (event) => {  // a phone's keyboard names no keys
      if (!/^insert(Paragraph|LineBreak)$/.test(event.inputType)) return;
      event.preventDefault();
      this.step(1);
    };
    field.onfocus = () => this.enter(node);
    sheet.svg.append(node.marks);
    sheet.nodes.set(id, node);
    return node;
  }

  fill(node, line) {
    const {sheet, field} = node, read = sheet.read[line.of[0]], words = wordsOf(sheet, line), unread = line.id[0] === "u";
    node.line = line;
    const parts = line.text.split(/( )/).map((text) => {
      const at = words.findIndex((word) => word[0] === text), [word] = at < 0 ? [] : words.splice(at, 1);
      if (!word?.[2]) return text;
      const rect = drawn("rect", {...sides(word[1]), class: "doubt"});
      return Object.assign(element("mark", {className: isNumber(text) ? "number" : ""}, text), {word, rect});
    });
    const where = unread ? "Not read. Type what it says." : read?.cell ? `Table ${read.cell[0]}, row ${read.cell[1]}, cell ${read.cell[2]}` : "";
    field.replaceChildren(...parts.filter(Boolean));
    Object.assign(field, {lang: read?.lang ?? "", ariaLabel: `Page ${sheet.page}. ${where || "Line"}${line.removed ? ". Removed" : ""}`});
    node.firstChild.textContent = where;
    node.doubts = parts.filter((part) => part.word);
    node.classList.toggle("removed", Boolean(line.removed));
    node.classList.toggle("numbered", node.doubts.some((mark) => isNumber(mark.word[0])));
    const box = line.box ? [drawn("rect", {...sides(line.box), class: line.removed ? "removed" : unread ? "unread" : "read"})] : [];
    node.marks.replaceChildren(...box, ...node.doubts.map((mark) => mark.rect));
    this.sight.unobserve(node);
    this.sight.observe(node);
  }

  // The line's part of the scan, cut between its words into pieces that wrap.
  paint(node) {
    const {sheet, line} = node, pieces = [];
    const heights = sheet.read.map(({box}) => box[3] - box[1]).sort((a, b) => a - b), usual = heights[heights.length >> 1] ?? sheet.size[0] / 30;
    this.sight.unobserve(node);
    const rows = line.of.map((n) => sheet.read[n].words.filter((word) => !line.box || holds(line.box, word[1]))).filter((row) => row.length);
    for (const row of rows.length ? rows : line.box ? [[["", line.box]]] : []) {
      const [, top, , bottom] = row.map((word) => word[1]).reduce(around), room = (bottom - top) / 8;
      const height = bottom - top + 2 * room, isBlock = !rows.length && height > 2 * usual, scale = PICTURE_HEIGHT / (isBlock ? usual : height);
      row.forEach((word, n) => {
        const left = n ? (row[n - 1][1][2] + word[1][0]) / 2 : word[1][0] - 2 * room;
        const right = row[n + 1] ? (word[1][2] + row[n + 1][1][0]) / 2 : word[1][2] + 2 * room;
        const count = isBlock ? 1 : Math.max(Math.ceil((right - left) * scale / PICTURE_HEIGHT / PIECE_LENGTH), 1), width = Math.max(right - left, 1) / count;
        for (let i = 0; i < count; i++) {
          const piece = drawn("svg", {viewBox: `${left + i * width} ${top - room} ${width} ${height}`, width: width * scale, height: height * scale});
          piece.append(drawn("image", {href: sheet.image, width: sheet.size[0], height: sheet.size[1], preserveAspectRatio: "none"}));
          if (node.doubts.some((mark) => mark.word === word)) piece.append(drawn("rect", {...sides(word[1]), class: "doubt"}));
          pieces.push(piece);
        }
      });
    }
    node.children[1].replaceChildren(...pieces);
  }

  place(node) {
    return node.sheet.lines.findIndex((line) => line.id === node.line.id);
  }

  // Put `lines` in place of `count` of the sheet's own.
  edit(sheet, at, count, ...lines) {
    sheet.lines = [...sheet.lines.slice(0, at), ...lines, ...sheet.lines.slice(at + count)];
    this.show(sheet);
    this.changed(sheet.document, sheet);
  }

  focus(sheet, line) {
    this.go(sheet.nodes.get(line.id));
  }

  go(node) {
    node?.field.focus({preventScroll: true});
    if (node) this.enter(node);
  }

  enter(node) {
    this.current?.marks.classList.remove("current");
    this.current = node;
    node.marks.classList.add("current");
    node.paint();
    node.scrollIntoView({block: "nearest"});
    const pane = node.sheet.svg.closest(".scan"), [own, shown] = [node.marks, pane].map((each) => each.getBoundingClientRect());
    if (own.height && (own.top < shown.top || own.bottom > shown.bottom)) pane.scrollTop += own.top - shown.top - shown.height / 2;
  }

  use(act) {
    if (!act.length) act();
    else if (this.current?.isConnected) act(this.current.sheet, this.place(this.current));
    else this.say("Choose a line first");
  }

  insert(sheet, at, box) {
    const line = {id: newId(), text: "", of: [], box};
    this.root.querySelector("#numbers").checked = false;
    this.onlyNumbers(false);
    this.edit(sheet, at, 0, line);
    this.focus(sheet, line);
  }

  move(sheet, at, by) {
    const line = sheet.lines[at], other = sheet.lines[at + by];
    if (!other) return this.say(`This is the ${by < 0 ? "first" : "last"} line of its page`);
    this.edit(sheet, Math.min(at, at + by), 2, ...(by < 0 ? [line, other] : [other, line]));
    this.focus(sheet, line);
  }

  join(sheet, at) {
    const line = sheet.lines[at], next = sheet.lines.findIndex((each, n) => n > at && !each.removed && each.text);
    if (next < 0 || line.removed) return this.say("There is no line to join to this one");
    this.edit(sheet, at, next + 1 - at, joined(line, sheet.lines[next]), ...sheet.lines.slice(at + 1, next));
    this.focus(sheet, line);
  }

  split(sheet, at) {
    const {field, line} = this.current, {focusNode, focusOffset} = getSelection(), before = new Range();
    if (!field.contains(focusNode) || line.removed) return this.say("Put the caret where the line should end");
    before.setStart(field, 0);
    before.setEnd(focusNode, focusOffset);
    const halves = parted(sheet, line, before.toString().length);
    this.edit(sheet, at, 1, ...halves);
    this.focus(sheet, halves[1]);
  }

  shown() {
    return [...this.root.querySelectorAll(this.root.classList.contains("numbers") ? ".line.numbered" : ".line")];
  }

  step(by) {
    const nodes = this.shown(), next = nodes[nodes.indexOf(this.current) + by];
    this.go(next);
    if (next && this.root.classList.contains("numbers")) this.select(next.querySelector("mark.number"));
  }

  onlyNumbers(only) {
    this.root.classList.toggle("numbers", only);
    if (only) this.say(`Lines with a doubtful number: ${this.shown().length}`);
  }

  select(mark) {
    if (!mark) return;
    this.go(mark.closest(".line"));
    getSelection().selectAllChildren(mark);
    this.root.querySelector("rect.chosen")?.classList.remove("chosen");
    mark.rect?.classList.add("chosen");
  }

  nextDoubt(backwards, numbers) {
    const wanted = numbers || this.root.classList.contains("numbers") ? "mark.number" : "mark";
    const marks = [...this.root.querySelectorAll(`.line:not(.removed) ${wanted}`)], {anchorNode, anchorOffset, isCollapsed} = getSelection();
    const here = anchorNode?.parentElement?.closest(".line") ? anchorNode : null;
    const side = backwards ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING;
    const ahead = (mark) => (mark.contains(here) ? !backwards && isCollapsed && !anchorOffset : here.compareDocumentPosition(mark) & side);
    if (backwards) marks.reverse();
    if (!marks.length) this.say(`No ${wanted === "mark" ? "word" : "number"} is marked as doubtful`);
    this.select(marks.find((mark) => !here || ahead(mark)) ?? marks[0]);
  }

  key(event) {
    if (event.isComposing) return;  // an input method owns the keys
    const name = event.code === "KeyJ" ? "J" : event.key, inLine = event.target.matches(".text");
    const keys = (event.ctrlKey || event.metaKey ? "Control+" : event.altKey ? "Alt+" : "") + name;
    const tool = this.tools.find(([, own]) => own === keys), by = {Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1}[keys];
    if (keys === "F8" || keys === "F9") this.nextDoubt(event.shiftKey, keys === "F9");
    else if (tool && inLine) this.use(tool[2]);
    else if (by && inLine) this.step(by);
    else return;
    event.preventDefault();
  }

  drag(sheet, down) {
    down.preventDefault();
    const point = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(sheet.svg.getScreenCTM().inverse());
    const start = point(down), band = drawn("rect", {class: "read"}), drag = new AbortController(), until = {signal: drag.signal};
    const boxTo = ({x, y}) => around([start.x, start.y, start.x, start.y], [x, y, x, y]).map((value, i) => Math.round(Math.min(Math.max(value, 0), sheet.size[i % 2])));
    const end = () => { drag.abort(); band.remove(); };
    sheet.svg.append(band);
    addEventListener("pointermove", (move) => Object.entries(sides(boxTo(point(move)))).forEach((side) => band.setAttribute(...side)), until);
    addEventListener("pointercancel", end, until);
    addEventListener("pointerup", (up) => {
      end();
      const box = boxTo(point(up)), dragged = Math.abs(up.clientX - down.clientX) > 5 && Math.abs(up.clientY - down.clientY) > 3;
      if (dragged) this.insert(sheet, placeFor(sheet.lines, box), box);
      else this.go(down.target.parentNode.node);
    }, until);
  }
}
