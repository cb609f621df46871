"use strict";
// A sheet's lines as data. A line is {id, text, of, box, removed}, where `of` names the read lines that it is made of.

const newId = () => "n" + Math.random().toString(36).slice(2, 12);
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const plain = (text) => text.replace(/\s+/g, " ").trim().normalize("NFC");
const middle = (box, axis) => (box[axis] + box[axis + 2]) / 2;
const holds = (outer, inner) => [0, 1].every((axis) => outer[axis] <= middle(inner, axis) && middle(inner, axis) <= outer[axis + 2]);
const around = (a, b) => (a && b ? a.map((value, i) => (i < 2 ? Math.min : Math.max)(value, b[i])) : a ?? b);
const textOfSheets = (sheets) => sheets.flatMap((sheet) => sheet.lines)
  .filter((line) => !line.removed && plain(line.text)).map((line) => plain(line.text) + "\n").join("");

// The words that were read where a line now lies, each as [text, box, doubtful].
function wordsOf(sheet, line) {
  return line.of.flatMap((n) => sheet.read[n].words).filter((word) => !line.box || holds(line.box, word[1]));
}

// Where a line with this box belongs: beside the nearest line of its row, or the nearest above or below in its column.
function placeFor(lines, box) {
  let best = {cost: Infinity, at: lines.length};
  lines.forEach(({box: other}, at) => {
    if (!other) return;
    const [across, down] = [0, 1].map((axis) => Math.max(other[axis] - box[axis + 2], box[axis] - other[axis + 2], 0));
    const inRow = Math.abs(middle(other, 1) - middle(box, 1)) < (other[3] - other[1]) / 2 + 1;
    const cost = inRow ? across : down + 4 * across + Math.abs(other[0] - box[0]) / 10 + (other[3] - other[1]) / 2;
    const axis = inRow ? 0 : 1;
    if (cost < best.cost) best = {cost, at: at + (middle(other, axis) < middle(box, axis))};
  });
  return best.at;
}

// The lines to start from. Print that was not read gets an empty line, so that the keyboard reaches it.
function firstLines(sheet) {
  const lines = sheet.lines ?? sheet.read.map(({text, box}, n) => ({id: "r" + n, text, of: [n], box}));
  sheet.unread.forEach(({box}, n) => {
    if (!lines.some(({id}) => id === "u" + n)) lines.splice(placeFor(lines, box), 0, {id: "u" + n, text: "", of: [], box});
  });
  return lines;
}

function joined(line, next) {
  const text = plain(line.text + " " + next.text), of = [...new Set([...line.of, ...next.of])];
  return {...line, text, of, box: around(line.box, next.box)};
}

// The two lines that one becomes when it is parted at a place in its text.
function parted(sheet, line, offset) {
  const texts = [line.text.slice(0, offset), line.text.slice(offset)].map(plain), words = wordsOf(sheet, line);
  const counts = texts.map((text) => text.split(" ").filter(Boolean).length);
  const cut = Math.round(words.length * counts[0] / (counts[0] + counts[1] || 1));
  return [words.slice(0, cut), words.slice(cut)].map((own, half) => ({
    id: half ? newId() : line.id,
    text: texts[half],
    of: line.of.filter((n) => sheet.read[n].words.some((word) => own.includes(word))),
    box: words.length ? own.map((word) => word[1]).reduce(around, null) : half ? null : line.box,
  }));
}

// What two tabs have each made of `base`, together. Where both have changed one line, `mine` wins.
function merged(base, mine, theirs) {
  const [before, own, other] = [base, mine, theirs].map((lines) => new Map(lines.map((line) => [line.id, line])));
  const [first, second] = same([...before.keys()], [...own.keys()]) ? [other, own] : [own, other];
  const order = [...first.keys()], rest = [...second.keys()];
  rest.forEach((id, at) => {
    const isNews = !same(second.get(id), before.get(id));
    if (!order.includes(id) && isNews) order.splice(order.indexOf(rest[at - 1]) + 1, 0, id);
  });
  return order.map((id) => (same(own.get(id), before.get(id)) ? other.get(id) : own.get(id) ?? (same(other.get(id), before.get(id)) ? null : other.get(id)))).filter(Boolean);
}
