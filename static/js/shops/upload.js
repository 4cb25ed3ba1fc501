// Choosing or dropping a file sends it at once.
const form = document.getElementById("upload");
const zone = form.querySelector(".drop");
const input = form.elements.file;

function send() {
  if (!input.files.length) return;
  zone.querySelector("strong").textContent = `Reading ${input.files[0].name}…`;
  form.elements.time_zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  form.submit();
}

input.addEventListener("change", send);
// The whole page takes a drop, so that a near miss does not open the file in the browser.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
document.addEventListener("dragleave", () => zone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  input.files = event.dataTransfer.files;
  send();
});
