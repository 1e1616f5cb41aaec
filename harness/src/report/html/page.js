"use strict";
// Text reaches the page only through textContent.

function element(parent, tag, className = "", text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.className = className;
  child.textContent = text;
  return child;
}

const dataOf = (section) => JSON.parse(section.querySelector("script").textContent);

// The stretches of the original that either variant edits, each with both variants' hunks.
function stretches(hunks, sides) {
  const all = sides.flatMap((numbers, side) => numbers.map((number) => ({ ...hunks[number], side })));
  all.sort((a, b) => (a.file < b.file ? -1 : a.file > b.file ? 1 : a.line - b.line));
  const found = [];
  for (const hunk of all) {
    let last = found.at(-1);
    if (!last || last.file !== hunk.file || hunk.line > last.line + last.original.length) {
      found.push((last = { file: hunk.file, line: hunk.line, original: [], hunks: [] }));
    }
    hunk.before.forEach((text, index) => (last.original[hunk.line - last.line + index] = text));
    last.hunks.push(hunk);
  }
  return found;
}

function textOf(stretch, side) {
  const apply = (lines, hunk) => {
    const start = hunk.line - stretch.line;
    return lines.slice(0, start).concat(hunk.after, lines.slice(start + hunk.before.length));
  };
  return stretch.hunks.filter((hunk) => hunk.side === side).reduceRight(apply, stretch.original);
}

// Rows of [left, right], by the longest common subsequence. A side with no line has null.
function align(left, right) {
  const common = Array.from({ length: left.length + 1 }, () => new Uint32Array(right.length + 1));
  for (let l = left.length - 1; l >= 0; l--) {
    for (let r = right.length - 1; r >= 0; r--) {
      common[l][r] = left[l] === right[r] ? common[l + 1][r + 1] + 1 : Math.max(common[l + 1][r], common[l][r + 1]);
    }
  }
  const rows = [];
  for (let l = 0, r = 0; l < left.length || r < right.length; ) {
    const both = l < left.length && r < right.length;
    if (both && (left[l] === right[r] || common[l + 1][r + 1] === common[l][r])) rows.push([left[l++], right[r++]]);
    else if (r === right.length || (both && common[l + 1][r] === common[l][r])) rows.push([left[l++], null]);
    else rows.push([null, right[r++]]);
  }
  return rows;
}

function drawStretch(parent, stretch, rows) {
  const figure = element(parent, "figure");
  element(figure, "figcaption", "", `${stretch.file}:${stretch.line}`);
  const scroll = Object.assign(element(figure, "div", "scroll"), { tabIndex: 0 });
  const table = element(scroll, "table", "code");
  const lines = rows.flat().filter((text) => text?.trim());
  const indent = lines.reduce((least, text) => Math.min(least, text.search(/\S/)), Infinity);
  for (const [left, right] of rows) {
    const row = element(table, "tr");
    element(row, "td", left === null ? "gap" : left === right ? "" : "removed", left?.slice(indent));
    element(row, "td", right === null ? "gap" : left === right ? "" : "added", right?.slice(indent));
  }
}

function setUpComparer(section) {
  const { hunks, variants } = dataOf(section);
  const selects = [...section.querySelectorAll("select")];
  const files = section.querySelector(".files");
  const draw = () => {
    files.replaceChildren();
    for (const stretch of stretches(hunks, selects.map((select) => variants[select.selectedIndex]))) {
      const rows = align(textOf(stretch, 0), textOf(stretch, 1));
      if (rows.some(([left, right]) => left !== right)) drawStretch(files, stretch, rows);
    }
    if (!files.firstChild) element(files, "p", "hint", "The two are the same code.");
  };
  section.addEventListener("change", draw);
  section.closest("article").addEventListener("click", ({ target }) => {
    if (!target.dataset.rank) return;
    selects[1].selectedIndex = Number(section.dataset.firstRanked) + Number(target.dataset.rank);
    draw();
    selects[1].focus();
  });
  section.hidden = false;
  draw();
}

function setUpDownload(section) {
  const button = section.querySelector("button");
  button.hidden = false;
  button.addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([dataOf(section)], { type: "text/x-diff" }));
    Object.assign(document.createElement("a"), { href, download: "best.patch" }).click();
  });
}

function showTarget() {
  const articles = [...document.querySelectorAll("article")];
  const shown = articles.find((article) => `#${article.id}` === location.hash) ?? articles[0];
  articles.forEach((article) => (article.hidden = article !== shown));
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.hash === `#${shown.id}`);
  }
  return shown;
}

document.querySelectorAll(".compare").forEach(setUpComparer);
document.querySelectorAll(".patch").forEach(setUpDownload);
addEventListener("hashchange", () => showTarget()?.focus({ preventScroll: true }));
showTarget();
