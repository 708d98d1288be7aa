// Saves a figure as SVG and a table as CSV, without the optimizers that the page hides.
const SVG = "http://www.w3.org/2000/svg";
const ONLY_FOR_THE_PAGE = ["tabindex", "aria-description", "data-axes", "style"];

function isShown(element) {
  return getComputedStyle(element).display !== "none";
}

function download(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}

function addTo(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function growBy(svg, points) {
  const { width, height } = svg.viewBox.baseVal;
  svg.setAttribute("viewBox", `0 0 ${width} ${height + points}`);
  svg.setAttribute("height", `${height + points}pt`);
}

function copyShownParts(original) {
  const svg = original.cloneNode(false);
  svg.append(...[...original.children].filter(isShown).map(part => part.cloneNode(true)));
  for (const name of ONLY_FOR_THE_PAGE) svg.removeAttribute(name);
  svg.setAttribute("role", "img");
  return svg;
}

function addLegend(svg, entries) {
  const { width, height } = svg.viewBox.baseVal;
  const longest = Math.max(0, ...entries.map(entry => entry.textContent.trim().length));
  const columns = Math.max(1, Math.floor(width / (36 + 4.8 * longest)));
  const rows = Math.ceil(entries.length / columns);
  entries.forEach((entry, n) => {
    const left = 8 + (Math.floor(n / rows) * (width - 8)) / columns;
    const top = height + 12 * (n % rows);
    const group = addTo(svg, "g", { transform: `translate(${left} ${top})` });
    group.append(...[...entry.querySelectorAll("path")].map(path => path.cloneNode()));
    addTo(group, "text", { x: 26, y: 7, "font-size": 8 }).textContent = entry.textContent.trim();
  });
  growBy(svg, 12 * rows);
}

function saveFigure(figure) {
  const svg = copyShownParts(figure.querySelector("svg"));
  const entries = [...(figure.closest(".with-legend")?.querySelector(".legend").children ?? [])];
  addLegend(svg, entries.filter(entry => svg.querySelector(`g.${entry.classList[0]}`)));
  download(`${figure.dataset.name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(svg));
}

// As in the stored CSVs, text that a spreadsheet would run or convert gets an apostrophe.
function formatCell({ textContent: text, classList, tagName }) {
  const isText = classList.contains("text") || tagName === "TH";
  const risky = isText && /^([=+\-@']|[$€£(]?[\d.][\d\s.,:/%e+\-)]*$|(true|false)$)/i.test(text);
  return `"${risky ? "'" : ""}${text.trim().replaceAll('"', '""')}"`;
}

function saveTable(block) {
  // A phone hides the empty cells and the head for lack of room, and those are saved.
  const isKept = element => !/\bo\d+\b/.test(element.className) || isShown(element);
  const rows = [...block.querySelectorAll("tr")].filter(isKept);
  const lines = rows.map(row => [...row.cells].filter(isKept).map(formatCell).join(","));
  const name = block.dataset.name.replace(/[^\p{L}\d]+/gu, "-").toLowerCase();
  download(`${name}.csv`, "text/csv", `\ufeff${lines.join("\n")}\n`);
}

function addButtons(selector, text, save) {
  for (const block of document.querySelectorAll(selector)) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: text });
    button.addEventListener("click", () => save(block));
    block.append(button);
  }
}

addButtons("figure", "Save as SVG", saveFigure);
addButtons(".table", "Save as CSV", saveTable);
