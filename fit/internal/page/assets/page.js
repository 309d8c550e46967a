"use strict";

function download(blob, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function svgOf(figure) {
  return new Blob([new XMLSerializer().serializeToString(figure.querySelector("svg"))], { type: "image/svg+xml" });
}

function pdfOf(figure) {
  return new Blob([Uint8Array.from(atob(figure.dataset.pdf), (c) => c.charCodeAt(0))], { type: "application/pdf" });
}

// Journals ask for 600 dots an inch. Some browsers refuse a canvas of more than 16 million pixels.
async function pngOf(figure) {
  const size = figure.querySelector("svg").viewBox.baseVal;
  const scale = Math.min(600 / 72, Math.sqrt(16e6 / (size.width * size.height)));
  const image = new Image();
  image.src = URL.createObjectURL(svgOf(figure));
  await image.decode();
  const canvas = document.createElement("canvas");
  canvas.width = Math.round(size.width * scale);
  canvas.height = Math.round(size.height * scale);
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

for (const button of document.querySelectorAll("button[data-format]")) {
  button.addEventListener("click", async () => {
    const figure = button.closest("figure");
    const format = button.dataset.format;
    download(await { svg: svgOf, pdf: pdfOf, png: pngOf }[format](figure), figure.dataset.file + "." + format);
  });
}

const byId = (id) => document.getElementById(id);

// A long summary is shown a page at a time.
function browseSummary(rows) {
  const body = byId("summary-rows");
  const size = body.rows.length;
  let first = 0;
  function show(from) {
    const wanted = byId("find").value.toLowerCase().replaceAll(" ", "");
    const all = !byId("only-unsettled").checked;
    const found = rows.filter((row) => (all || row.u) && row.n.toLowerCase().replaceAll(" ", "").includes(wanted));
    first = from;
    body.replaceChildren();
    for (const row of found.slice(first, first + size)) {
      const line = body.insertRow();
      line.className = row.u ? "unsettled" : "";
      line.insertCell().textContent = row.n;
      for (const text of row.c) {
        Object.assign(line.insertCell(), { className: "n", textContent: text });
      }
    }
    body.closest(".scroll").scrollTop = 0;
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + size >= found.length;
    byId("range").textContent = found.length ? `${first + 1} to ${first + body.rows.length} of ${found.length}` : "None found";
  }
  byId("find").addEventListener("input", () => show(0));
  byId("only-unsettled").addEventListener("change", () => show(0));
  byId("previous").addEventListener("click", () => show(first - size));
  byId("next").addEventListener("click", () => show(first + size));
  show(0);
}

if (byId("rows")) {
  browseSummary(JSON.parse(byId("rows").textContent));
}

byId("find-group")?.addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(" ");
  for (const row of document.querySelectorAll("table.groups tbody tr")) {
    const text = Array.from(row.cells, (cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
});

// A column of numbers sorts by the first number in each cell. Blank cells go last either way.
function sortRows(table, heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  const textOf = (row) => row.cells[heading.cellIndex].textContent.trim();
  const numberOf = (row) => parseFloat(textOf(row).replace(/^[<>]/, "").replace("Inf", "Infinity"));
  const isNumeric = heading.classList.contains("n");
  const isBlank = (row) => (isNumeric ? Number.isNaN(numberOf(row)) : textOf(row) === "");
  const words = new Intl.Collator(undefined, { numeric: true });
  const order = (a, b) => (isNumeric ? numberOf(a) - numberOf(b) : words.compare(textOf(a), textOf(b)));
  const body = table.tBodies[0];
  for (const row of Array.from(body.rows).sort((a, b) => isBlank(a) - isBlank(b) || sign * order(a, b) || 0)) {
    body.append(row);
  }
  for (const other of heading.parentElement.cells) {
    other.ariaSort = null;
  }
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
}

for (const heading of document.querySelectorAll("table.groups th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sortRows(heading.closest("table"), heading));
  heading.append(button);
}
