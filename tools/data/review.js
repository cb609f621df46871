"use strict";
// Keeps the corrections of `lipiscan review` in the browser, and saves each scan's as a text file.

const documents = JSON.parse(document.getElementById("documents").textContent);
let keeping = true;  // whether the browser stores the work

function recall(own) {
  try {
    return JSON.parse(localStorage.getItem("lipiscan " + own.key));
  } catch {
    keeping = false;
    return null;
  }
}

// Take in what another tab has stored since this one last looked, and store the result.
function keep(own) {
  const kept = recall(own);
  if (kept && own.known) {
    own.sheets.forEach((sheet, n) => {
      sheet.lines = merged(own.known[n], sheet.lines, kept.sheets[n]);
      proof.show(sheet);
    });
    if (own.saved === own.knownSaved) own.saved = kept.saved;
  }
  Object.assign(own, {known: own.sheets.map((sheet) => sheet.lines), knownSaved: own.saved});
  const work = {sheets: own.known, saved: own.saved, began: kept?.began ?? own.began};
  try {
    if (!same(work, kept)) localStorage.setItem("lipiscan " + own.key, JSON.stringify(work));
  } catch {
    keeping = false;
  }
}

const unsaved = () => documents.filter((own) => textOfSheets(own.sheets) !== own.saved);

function changed(own) {
  keep(own);
  const count = unsaved().length, scans = count === 1 ? "1 scan is" : `${count} scans are`;
  proof.say(count ? `${scans} not saved${keeping ? ", but kept in this browser" : ""}` : "Nothing is unsaved");
}

function save(chosen) {
  for (const own of chosen) {
    keep(own);
    own.saved = textOfSheets(own.sheets);
    element("a", {href: URL.createObjectURL(new Blob([own.saved], {type: "text/plain;charset=utf-8"})), download: own.file}).click();
    keep(own);
  }
  proof.say(`Sent to your downloads: ${[...chosen].map((own) => own.file).join(", ")}. Put each beside its scan.${chosen.size > 1 ? " If the browser asks, allow several downloads." : ""}`);
}

const saveAll = () => save(new Set([...unsaved(), proof.current?.sheet.document ?? documents[0]]));

let restored = false;
for (const own of documents) {
  for (const sheet of own.sheets) {  // each word's picture refers to the scan, so its address must be short
    const bytes = Uint8Array.from(atob(sheet.image.split(",")[1]), (letter) => letter.charCodeAt(0));
    Object.assign(sheet, {image: URL.createObjectURL(new Blob([bytes], {type: "image/jpeg"})), lines: firstLines(sheet)});
  }
  own.saved = own.began = textOfSheets(own.sheets);
  const kept = recall(own);
  // A truth that is neither where the kept work began nor what it saved was corrected elsewhere, and is the newer.
  if (kept && (!own.corrected || [kept.began, kept.saved].includes(own.began))) {
    own.sheets.forEach((sheet, n) => { sheet.lines = kept.sheets[n]; });
    own.saved = kept.saved;
    restored = true;
  } else if (kept) {
    localStorage.removeItem("lipiscan " + own.key);
  }
  Object.assign(own, {known: own.sheets.map((sheet) => sheet.lines), knownSaved: own.saved});
}
const proof = new Proof(document.querySelector("main"), documents, changed,
  [element("h1", {}, "lipiscan review"), button("Save", saveAll, {title: "Control+S", ariaKeyShortcuts: "Control+S"})]);
documents.forEach((own) => own.section.append(button(`Save ${own.file}`, () => save([own]), {className: "save"})));
if (restored) proof.say(`Your earlier corrections are back${unsaved().length ? ", and are not saved yet" : ""}`);
addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || (event.code !== "KeyS" && event.key !== "s")) return;
  event.preventDefault();
  saveAll();
});
addEventListener("storage", ({key, newValue}) => documents.filter((own) => newValue && key === "lipiscan " + own.key).forEach(changed));
addEventListener("beforeunload", (event) => { if (unsaved().length && !keeping) event.preventDefault(); });
document.querySelector(".text")?.focus({preventScroll: true});
