// Says so when a page's picture does not come, or is a drawing in the place of a damaged scan.
// This script is not deferred, since a picture may fail before the page has been read to its end.
function tell(name) {
  const note = document.getElementById(name);
  if (note) note.hidden = false;
}

document.addEventListener("error", ({ target }) => {
  if (!(target instanceof SVGImageElement)) return;
  if (target.hasAttribute("data-over")) return target.remove(); // the smaller picture is under it
  target.closest("svg").classList.add("failed");
  if (target.closest("#sheet")) tell("failed");
}, true);

addEventListener("load", async () => {
  for (const scan of document.querySelectorAll("#sheet svg:not(.failed) image[data-scan]")) {
    const reply = await fetch(scan.href.baseVal, { cache: "force-cache" }).catch(() => null);
    if (reply?.headers.get("Content-Type")?.startsWith("image/svg")) tell("damaged");
  }
});
