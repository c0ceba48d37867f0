// Sliders with no kernel: each setting has a picture that was drawn when the book was built.
function wireSliders(box) {
  const { knobs, texts } = JSON.parse(box.querySelector("script").textContent);
  const inputs = [...box.querySelectorAll("input, select")];
  const readout = box.querySelector(".ms-readout");

  function update(control) {
    const frame = [control];
    knobs.forEach((knob, n) => {
      const input = inputs[n];
      if (knob.control === control) frame.push(input.value);
      else input.value = knob.start;
      if (knob.menu) return;
      input.setAttribute("aria-valuetext", knob.texts[input.value]);
      input.nextElementSibling.value = knob.texts[input.value];
    });
    const name = frame.join("-");
    readout.textContent = texts[name];
    return `${box.dataset.folder}/${name}.webp`;
  }

  inputs.forEach((input, n) => {
    input.value = knobs[n].start; // a reload may have kept the last setting
    input.addEventListener("input", () => {
      const picture = update(knobs[n].control);
      box.querySelectorAll("img").forEach((image) => (image.src = picture));
    });
  });
  update(0);
}

document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".ms-sliders").forEach(wireSliders),
);
