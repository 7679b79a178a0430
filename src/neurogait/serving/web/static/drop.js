// Dropping files, and a word while they are read. The forms work without this script.
"use strict";

const input = document.querySelector("form.drop input[type=file], details[open] input[type=file][required]");
if (input) {
  const form = input.form;
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");

  document.querySelector(".with-script").hidden = false;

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
}

for (const form of document.querySelectorAll("form[data-limit]")) {
  const progress = form.querySelector(".progress");
  const limit = Number(form.dataset.limit);

  form.addEventListener("submit", (event) => {
    const size = [...form.elements.file.files].reduce((total, file) => total + file.size, 0);
    if (size > limit) event.preventDefault();
    progress.textContent = size > limit
      ? `That is more than the limit of ${form.dataset.limitText}. Split it into smaller files.`
      : "Reading the walk…";
    progress.scrollIntoView({ block: "nearest" });
  });
  window.addEventListener("pageshow", () => { progress.textContent = ""; });
}
