// Tables sort on a click, and long ones open on another.

const MOST_ROWS_UNFOLDED = 30; // a longer table shows its first 20, by the style sheet

function sortOnClick(table) {
  const body = table.tBodies[0];
  const words = new Intl.Collator("en", { numeric: true });
  const number = (text) => parseFloat(text.replace(/^RMSE |,/g, ""));
  for (const head of table.tHead.rows[0].cells) {
    head.addEventListener("click", () => {
      const sign = head.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      const text = (row) => row.cells[head.cellIndex].textContent;
      const filled = [...body.rows].filter(text);
      const byValue = filled.every((row) => !Number.isNaN(number(text(row))));
      const order = (a, b) => (byValue && number(a) - number(b)) || words.compare(a, b);
      body.prepend(...filled.sort((a, b) => sign * order(text(a), text(b))));
    });
  }
}

function foldIfLong(table) {
  const count = table.tBodies[0].rows.length;
  if (count <= MOST_ROWS_UNFOLDED || table.closest(".ranking")) return;
  const button = element("button", "more", `Show all ${count} rows`);
  button.addEventListener("click", () => {
    table.classList.remove("shortened");
    button.remove();
  });
  table.classList.add("shortened");
  table.parentNode.after(button);
}

function element(tag, className = "", textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

document.querySelectorAll("table").forEach(sortOnClick);
document.querySelectorAll("table").forEach(foldIfLong);
