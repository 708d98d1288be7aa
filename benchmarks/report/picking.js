// Shows and hides optimizers and hints. The list and the legends also work without this script.

// Left to itself, the browser would scroll to the checkbox. Rows above the legend come and go too.
function toggleInPlace(event) {
  const entry = event.target.closest(".legend label");
  if (!entry) return;
  event.preventDefault();
  const before = entry.getBoundingClientRect().top;
  entry.control.checked = !entry.control.checked;
  scrollBy(0, entry.getBoundingClientRect().top - before);
}

// A page with many optimizers draws only some curves. Picking an optimizer also adds its curves.
function addCurves({ target: box }) {
  const curves = document.getElementById(box.id.replace("pick", "curves"));
  if (curves && box.checked) curves.checked = true;
}

document.addEventListener("click", toggleInPlace);
document.querySelector("form").addEventListener("change", addCurves);
for (const button of document.querySelectorAll("#all, #none")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    for (const box of button.form.querySelectorAll("input")) box.checked = button.id === "all";
  });
}

// A heat map that is too wide for the window says so, since many systems show no scroll bar.
const watcher = new ResizeObserver(entries => {
  for (const { target } of entries) {
    const scroll = target.closest(".scroll");
    scroll.previousElementSibling.hidden = scroll.scrollWidth <= scroll.clientWidth + 1;
  }
});
for (const part of document.querySelectorAll(".heat .scroll, .heat table")) watcher.observe(part);
