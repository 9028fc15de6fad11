// Drag across a chart to zoom. The links under it do the same from the keyboard.
for (const zoom of document.querySelectorAll(".zoom")) {
  const picture = zoom.querySelector("img");
  const stretch = Object.assign(document.createElement("div"), { className: "stretch" });
  // Nanoseconds do not fit in a JavaScript number.
  const [start, end] = [BigInt(zoom.dataset.start), BigInt(zoom.dataset.end)];
  const instantAt = (x) => {
    const along = (x / picture.clientWidth - zoom.dataset.left) / (zoom.dataset.right - zoom.dataset.left);
    return start + ((end - start) * BigInt(Math.round(1e6 * Math.min(1, Math.max(0, along))))) / 1000000n;
  };
  let from = null;

  picture.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    picture.setPointerCapture(event.pointerId);
    from = event.offsetX;
  });
  picture.addEventListener("pointermove", (event) => {
    if (from === null) return;
    stretch.style.left = `${Math.min(from, event.offsetX)}px`;
    stretch.style.width = `${Math.abs(event.offsetX - from)}px`;
    zoom.append(stretch);
  });
  picture.addEventListener("pointerup", (event) => {
    const [left, right] = [from ?? event.offsetX, event.offsetX].sort((a, b) => a - b);
    from = null;
    stretch.remove();
    if (right - left > 5) location.assign(`${zoom.dataset.address}&left=${instantAt(left)}&right=${instantAt(right)}`);
  });
}

// What is typed into a form stays in this tab until the console has accepted that form, or its writer signs out.
const { account, unsent } = document.body.dataset;
if (account && unsent === undefined) sessionStorage.removeItem(sessionStorage.getItem("sent"));
sessionStorage.removeItem("sent");
if (account) {
  document.querySelector(".masthead form").addEventListener("submit", () => sessionStorage.clear());
  for (const form of document.querySelectorAll("main form.post")) {
    const key = `${account} ${form.getAttribute("action")}`;
    const typed = JSON.parse(sessionStorage.getItem(key)) ?? {};
    const property = (field) => (field.type === "checkbox" ? "checked" : "value");
    for (const field of form.querySelectorAll("textarea, select, input:not([type=hidden], [type=password], [type=file])")) {
      if (Object.hasOwn(typed, field.name)) {
        field[property(field)] = typed[field.name];
        field.closest("details")?.setAttribute("open", "");
      }
      field.addEventListener("input", () => {
        typed[field.name] = field[property(field)];
        sessionStorage.setItem(key, JSON.stringify(typed));
      });
    }
    form.addEventListener("submit", () => sessionStorage.setItem("sent", key));
  }
}

for (const field of document.querySelectorAll("input[type=file]")) {
  field.addEventListener("change", () => {
    const [size, largest] = [[...field.files].reduce((sum, file) => sum + file.size, 0), Number(field.dataset.largest)];
    field.setCustomValidity(largest && size > largest ? "These files are over the limit. Send fewer at a time." : "");
  });
}
