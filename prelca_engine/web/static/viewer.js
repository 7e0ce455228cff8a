// Pan and zoom for a scan, with Leaflet. The picture and its boxes are the page's own SVG.
{
  const sheet = document.getElementById("sheet");
  const picture = sheet.querySelector("svg");
  const { width, height } = picture.viewBox.baseVal;
  const at = (x, y) => L.latLng(-y, x);
  const whole = L.latLngBounds(at(0, 0), at(width, height));
  const LINE_PIXELS = 26; // how high a match is when it is first shown

  sheet.className = "";
  picture.remove();
  const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map(sheet, {
    crs: L.CRS.Simple, // at zoom 0, a unit of the SVG is a pixel
    minZoom: -20,
    zoomSnap: 0,
    zoomDelta: 0.75,
    wheelPxPerZoomLevel: 90,
    zoomAnimation: !isCalm,
    zoomControl: false,
    attributionControl: false,
  });
  const fitting = map.getBoundsZoom(whole);
  const outlines = picture.querySelectorAll(".outline :last-child");
  map.setMinZoom(fitting - 0.5).setMaxZoom(Math.max(fitting + 5, 1));
  L.svgOverlay(picture, whole, { interactive: true }).addTo(map);

  function around(elements) {
    const boxes = [...elements].map((element) => element.getBBox());
    return L.latLngBounds(boxes.flatMap((box) => [at(box.x, box.y), at(box.x + box.width, box.y + box.height)]));
  }

  function boxOfMatch() {
    const rects = picture.querySelectorAll("rect.current");
    return rects.length ? { bounds: around(rects), line: rects[0].height.baseVal.value } : null;
  }

  // Centres the view on the current match, zooming in if the whole page is shown.
  // Otherwise the reader's zoom is kept, if the match fits.
  function showMatch(animate) {
    const box = boxOfMatch();
    if (!box) return false;
    const legible = Math.max(Math.log2(LINE_PIXELS / box.line), fitting);
    const wanted = map.getZoom() > fitting + 0.01 ? map.getZoom() : legible;
    const zoom = Math.min(wanted, map.getBoundsZoom(box.bounds.pad(0.05)));
    map.setView(inside(box.bounds.getCenter(), zoom), zoom, { animate });
    return true;
  }

  // Returns the nearest centre from which the page fills the view.
  function inside(centre, zoom) {
    const half = map.getSize().divideBy(2 * 2 ** zoom);
    const clamped = (value, side, least) => (2 * least > side ? side / 2 : Math.min(Math.max(value, least), side - least));
    return at(clamped(centre.lng, width, half.x), clamped(-centre.lat, height, half.y));
  }

  const earlier = history.state?.view; // the view to restore after Back or a reload
  map.fitBounds(whole, { animate: false });
  if (earlier) map.setView(earlier.centre, earlier.zoom, { animate: false });
  else if (!(sheet.hasAttribute("data-aimed") && showMatch(false)) && outlines.length) {
    map.fitBounds(around(outlines).pad(0.05), { animate: false, maxZoom: fitting + 2.5 });
  }
  document.addEventListener("match", () => showMatch(!isCalm));

  // Lays a larger picture over each page in view, once the zoom would blur the first.
  function sharpen() {
    for (const first of picture.querySelectorAll("image[data-sharp]")) {
      const isBlurred = first.width.baseVal.value * 2 ** map.getZoom() * devicePixelRatio > 1500;
      if (isBlurred && map.getBounds().intersects(around([first]))) {
        const address = first.dataset.sharp;
        delete first.dataset.sharp;
        const sharp = first.cloneNode();
        sharp.setAttribute("href", address);
        sharp.toggleAttribute("data-over", true);
        sharp.toggleAttribute("data-scan", false);
        first.after(sharp);
      }
    }
  }
  sharpen();

  map.on("moveend", () => {
    const centre = map.getCenter();
    if (!whole.contains(centre)) {
      // The page cannot be pushed out of sight.
      const onPage = at(Math.min(Math.max(centre.lng, 1), width - 1), Math.min(Math.max(-centre.lat, 1), height - 1));
      return void map.panTo(onPage);
    }
    history.replaceState({ view: { centre: [centre.lat, centre.lng], zoom: map.getZoom() } }, "");
    sharpen();
  });

  const zoom = document.getElementById("zoom");
  const buttons = [
    ["−", zoom.dataset.out, () => map.zoomOut()],
    ["+", zoom.dataset.in, () => map.zoomIn()],
    [zoom.dataset.whole, zoom.dataset.whole, () => map.fitBounds(whole)],
  ].map(([sign, label, onclick]) => {
    const button = Object.assign(document.createElement("button"), { textContent: sign, title: label, onclick });
    button.setAttribute("aria-label", label);
    return button;
  });
  zoom.replaceChildren(...buttons);

  // Without this script the browser scrolls to the box. Here the map moves, and the screen stays.
  picture.querySelector("#current")?.removeAttribute("id");
  if (location.hash === "#current") {
    history.replaceState(history.state, "", location.pathname + location.search);
    if (!earlier) scrollTo(0, 0);
  }
  // On a low screen, the headings would push the match out of sight.
  const { top, bottom } = sheet.getBoundingClientRect();
  if (!earlier && !location.hash && (top + bottom) / 2 > innerHeight - 2 * LINE_PIXELS) sheet.parentElement.scrollIntoView();
  if (document.activeElement === document.body && !location.hash) sheet.focus({ preventScroll: true });
}
