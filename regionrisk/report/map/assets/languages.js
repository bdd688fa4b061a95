// The switch between languages. The page holds its panel once for each, in templates.

function offerLanguages(data, changed) {
  const codes = Object.keys(data.words);
  const speak = (code) => {
    words = data.words[code];
    document.documentElement.lang = code;
    document.title = told(data.title);
    for (const each of document.querySelectorAll("[data-say]")) each.textContent = say(each.dataset.say);
    for (const each of document.querySelectorAll(`template[lang="${code}"]`)) {
      document.getElementById(each.dataset.fills).replaceChildren(each.content.cloneNode(true));
    }
    for (const each of box.children) each.setAttribute("aria-pressed", each.lang === code);
    box.setAttribute("aria-label", say("language_choice"));
    changed();
  };
  const box = document.getElementById("languages");
  box.append(...codes.map((code) => Object.assign(button(() => speak(code), data.words[code].language_name), { lang: code })));
  // A link can choose, as in map.html#tr. A page made in English then follows the browser.
  const usual = codes[0] === "en" ? navigator.language.slice(0, 2) : codes[0];
  speak([location.hash.slice(1), usual].find((code) => codes.includes(code)) ?? codes[0]);
}
