// Completes the last word in the search box. The page works without this.
const box = document.querySelector("input[name=q]");
const list = document.getElementById("suggestions");

box.addEventListener("input", async () => {
  const typed = box.value;
  const word = typed.match(/[\p{L}\p{N}\p{M}]{2,}$/u);
  if (!word) return list.replaceChildren();
  const reply = await fetch("api/suggest?" + new URLSearchParams({ q: word[0] })).catch(() => null);
  const terms = reply?.ok ? (await reply.json()).terms : [];
  if (box.value === typed) {
    list.replaceChildren(...terms.map((term) => new Option("", typed.slice(0, word.index) + term)));
  }
});
