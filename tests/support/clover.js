// Shows the manifest that the element #viewer names, in Clover. `make viewers` bundles this file.
// Clover's own bundle for browsers fails when it lists an annotation, so its React component is used.
import Viewer from "@samvera/clover-iiif/viewer";
import { createElement } from "react";
import { createRoot } from "react-dom/client";

const holder = document.getElementById("viewer");
createRoot(holder).render(createElement(Viewer, { iiifContent: holder.dataset.manifest }));
