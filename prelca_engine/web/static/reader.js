// Steps from match to match, and runs the copy buttons.
// Without this script, the links between matches load a new screen instead.
const steps = document.getElementById("matches");
const text = document.getElementById("text");
const count = Number(steps?.dataset.count ?? 0);
let current = Number(steps?.dataset.current ?? 0);

// Scrolls a mark into view. The text beside a scan scrolls alone, so that the scan stays in sight.
function reveal(mark) {
  if (!mark) return;
  if (!document.getElementById("sheet")) return mark.scrollIntoView({ block: "center" });
  const above = mark.getBoundingClientRect().top - text.getBoundingClientRect().top;
  text.scrollTop += above - text.clientHeight / 3;
}

function choose(number) {
  current = number;
  for (const one of document.querySelectorAll("[data-match]")) {
    one.classList.toggle("current", Number(one.dataset.match) === number);
  }
  const mark = text.querySelector("mark.current");
  const figures = (value) => value.toLocaleString(document.documentElement.lang);
  const status = steps.dataset.status.replace("{number}", figures(number)).replace("{count}", figures(count));
  steps.querySelector("span").textContent = status + (mark?.dataset.told ?? "");
  const address = new URL(location);
  address.searchParams.set("match", number);
  history.replaceState(history.state, "", address);
  return mark;
}

function step(by) {
  const onward = steps.querySelector(`[data-step="${by}"]`)?.dataset.onward;
  if (onward && (by > 0 ? current >= count : current <= 1)) return location.assign(onward);
  reveal(choose(by > 0 ? (current % count) + 1 : current > 1 ? current - 1 : count));
  document.dispatchEvent(new Event("match"));
}

if (count || steps?.querySelector("[data-onward]")) {
  document.addEventListener("click", (event) => {
    const link = event.target.closest("[data-step]");
    const match = event.target.closest("[data-match]");
    if (link) {
      event.preventDefault();
      step(Number(link.dataset.step));
    } else if (match && getSelection().isCollapsed) {
      const mark = choose(Number(match.dataset.match));
      text.contains(match) ? document.dispatchEvent(new Event("match")) : reveal(mark);
    }
  });
  document.addEventListener("keydown", (event) => {
    const by = { n: 1, p: -1 }[event.key];
    const isTyping = event.target.closest("input, select, textarea");
    if (by && !isTyping && !(event.ctrlKey || event.metaKey || event.altKey)) step(by);
  });
}
if (document.getElementById("sheet") || !document.getElementById("current")) {
  reveal(text.querySelector("mark.current"));
} else if (!location.hash && performance.getEntriesByType("navigation")[0]?.type === "navigate") {
  document.getElementById("current").scrollIntoView(); // an address from a download has no fragment
}

// A template has paragraphs of lines, and any other element is taken as it is shown.
function textOf(source) {
  const joined = (parent, by, text) => [...parent.children].map(text).join(by);
  if (!source.content) return source.innerText.trim();
  return joined(source.content, "\n\n", (paragraph) => joined(paragraph, "\n", (line) => line.textContent));
}

async function copied(value) {
  try {
    await navigator.clipboard.writeText(value);
    return true;
  } catch {
    // A site without TLS has no navigator.clipboard.
    const box = document.body.appendChild(Object.assign(document.createElement("textarea"), { value, className: "skip" }));
    box.select();
    const isCopied = document.execCommand("copy");
    box.remove();
    return isCopied;
  }
}

for (const button of document.querySelectorAll("[data-copy]")) {
  const source = document.getElementById(button.dataset.copy);
  const words = button.textContent;
  button.hidden = false;
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    const isCopied = await copied(textOf(source));
    button.focus();
    button.textContent = isCopied ? button.dataset.copied : button.dataset.refused;
    setTimeout(() => (button.textContent = words), 2500);
  });
}
