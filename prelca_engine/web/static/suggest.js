// Completes the last word in the search box. The page works without this.
const box = document.querySelector("input[name=q]");
const list = document.getElementById("suggestions");

// A browser hides an option that lacks the typed text, as one does whose accents were not typed.
function option(typed, text) {
  return new Option(text.toLowerCase().includes(typed.toLowerCase()) ? "" : `${typed}… ${text}`, text);
}

box.addEventListener("input", async () => {
  const typed = box.value;
  const word = typed.match(/[\p{L}\p{N}\p{M}]{2,}$/u);
  if (!word) return list.replaceChildren();
  const reply = await fetch("api/suggest?" + new URLSearchParams({ q: word[0] })).catch(() => null);
  const terms = reply?.ok ? (await reply.json()).terms : [];
  if (box.value === typed) {
    list.replaceChildren(...terms.map((term) => option(typed, typed.slice(0, word.index) + term)));
  }
});
