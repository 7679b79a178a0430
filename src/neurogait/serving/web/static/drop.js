// Dropping files, and a word while they are read. The form works without this script.
"use strict";

const form = document.querySelector("form.drop");
if (form) {
  const input = form.elements.file;
  const progress = form.querySelector(".progress");
  const limit = Number(form.dataset.limit);
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");

  form.querySelector(".with-script").hidden = false;

  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) form.classList.remove("over");
  });
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    form.classList.remove("over");
    input.files = event.dataTransfer.files;
    form.requestSubmit();
  });

  form.addEventListener("submit", (event) => {
    const size = [...input.files].reduce((total, file) => total + file.size, 0);
    if (size > limit) event.preventDefault();
    progress.textContent = size > limit
      ? `That is more than the limit of ${form.dataset.limitText}. Split it into smaller files.`
      : "Reading the walk…";
    progress.scrollIntoView({ block: "nearest" });
  });
  window.addEventListener("pageshow", () => { progress.textContent = ""; });
}
