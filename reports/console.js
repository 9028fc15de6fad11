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
