// The front page's map: a weighted sum of six grids, redrawn as the sliders move.
function unitVector(inclination, declination) {
  const [i, d] = [inclination, declination].map((angle) => (angle * Math.PI) / 180);
  return [Math.cos(i) * Math.cos(d), Math.cos(i) * Math.sin(d), Math.sin(i)];
}

function paintAnomaly(canvas, values, { size, colours, limit, outline }) {
  const context = canvas.getContext("2d");
  const side = canvas.width;
  const image = context.createImageData(side, side);
  const step = (size - 1) / side;
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) {
      const [v, u] = [((row + 0.5) * step) % 1, ((column + 0.5) * step) % 1];
      const at = Math.floor((row + 0.5) * step) * size + Math.floor((column + 0.5) * step);
      const value =
        (1 - v) * ((1 - u) * values[at] + u * values[at + 1]) +
        v * ((1 - u) * values[at + size] + u * values[at + size + 1]);
      const band = Math.floor(((value / limit + 1) / 2) * colours.length);
      const colour = colours[Math.max(0, Math.min(colours.length - 1, band))];
      for (let k = 0; k < 4; k++) image.data[4 * (row * side + column) + k] = colour[k];
    }
  }
  context.putImageData(image, 0, 0);
  const [south, north, west, east] = outline.map((edge) => (edge * side) / 2);
  context.setLineDash([6, 4]);
  context.lineWidth = 1.5;
  context.strokeRect(side / 2 + west, side / 2 - north, east - west, north - south);
}

function wireAnomaly(box) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const sliders = [...box.querySelectorAll("input[type=range]")];
  const induced = box.querySelector("input[type=checkbox]");
  const ramp = data.colours.map(([r, g, b]) => `rgb(${r},${g},${b})`);
  box.querySelector(".ms-scale i").style.background = `linear-gradient(to right, ${ramp})`;

  function redraw(event) {
    if (sliders.indexOf(event?.target) >= 2) induced.checked = false;
    if (induced.checked) [sliders[2].value, sliders[3].value] = [sliders[0].value, sliders[1].value];
    sliders.forEach((slider) => (slider.nextElementSibling.value = slider.value));
    const f = unitVector(sliders[0].value, sliders[1].value);
    const m = unitVector(sliders[2].value, sliders[3].value);
    const values = new Float64Array(data.size ** 2);
    for (const [i, j, grid] of data.grids) {
      const weight = f[i] * m[j] + (i === j ? 0 : f[j] * m[i]);
      grid.forEach((value, n) => (values[n] += weight * value));
    }
    paintAnomaly(box.querySelector("canvas"), values, data);
    const [low, high] = [Math.min(...values), Math.max(...values)].map(Math.round);
    box.querySelector(".ms-readout").textContent = `The anomaly runs from ${low} to ${high} nT.`;
  }

  box.addEventListener("input", redraw);
  redraw();
}

document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".ms-live").forEach(wireAnomaly),
);
