// Search and sorting for tables of areas. Without scripts the table is still whole.
for (const table of document.querySelectorAll("table.sortable")) {
  const PAGE = 500;
  const plain = (text) => text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f\s'’./-]/g, "");
  const body = table.tBodies[0];
  const rows = [...body.rows].map((row) => ({ row, words: plain(row.cells[0].textContent + row.cells[1].textContent) }));
  const bar = Object.assign(document.createElement("div"), { className: "search" });
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: "Find an area" });
  const count = Object.assign(document.createElement("span"), { role: "status" });
  const more = Object.assign(document.createElement("button"), { textContent: "Show all" });
  let limit = PAGE;
  box.setAttribute("aria-label", "Find an area");
  bar.append(box, count, more);
  table.parentElement.before(bar);

  const refresh = () => {
    const wanted = plain(box.value);
    const found = rows.filter(({ words }) => words.includes(wanted));
    const shown = document.createDocumentFragment();
    for (const { row } of found.slice(0, limit)) shown.append(row);
    body.replaceChildren(shown);
    count.textContent = `${Math.min(found.length, limit)} of ${rows.length} areas`;
    more.hidden = found.length <= limit;
  };
  box.addEventListener("input", refresh);
  more.addEventListener("click", () => { limit = Infinity; refresh(); });

  [...table.tHead.rows[0].cells].forEach((head, column, heads) => {
    const button = document.createElement("button");
    button.append(head.firstChild);
    head.prepend(button);
    button.addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const numeric = !head.classList.contains("text");
      rows.sort((first, second) => {
        const [a, b] = [first.row.cells[column], second.row.cells[column]];
        if (!numeric) return sign * a.textContent.localeCompare(b.textContent);
        const [x, y] = [parseFloat(a.dataset.value), parseFloat(b.dataset.value)];
        return Number.isNaN(x) || Number.isNaN(y) ? Number.isNaN(x) - Number.isNaN(y) : sign * (x - y);
      });
      refresh();
    });
  });
  refresh();
}
