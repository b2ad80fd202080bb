// Makes the search find a symptom. mdBook matches only the start of a word, so `OUT_OF_DATE` misses
// `VK_ERROR_OUT_OF_DATE_KHR`, and it ranks a long table low. This puts the symptom index first when
// it has the query, or an identifier from a pasted message, and then scrolls to the row.
"use strict";

(() => {
    const INDEX_PAGE = "reference/symptoms.html";
    /** Anything shorter is found inside too many words. */
    const SHORTEST = 5;

    /** How well `text` answers `query`, and where its best part starts. A score of 0 is no answer. */
    function match(text, query) {
        const words = query.match(/\w+/g) ?? [];
        // British and American spellings are both accepted.
        const phrase = words.join("\\W+").replace(/ou?r/gi, "ou?r").replace(/i[sz]e/gi, "i[sz]e");
        const clues = [{ pattern: phrase, length: words.join("").length, weight: 10000 }];
        for (const word of new Set(words)) {
            // The number of a VUID or of a result tells more than the names around it.
            const { length } = word;
            if (/^\d+$/.test(word)) clues.push({ pattern: `\\b${word}\\b`, length, weight: 1000 });
            else if (/_|[a-z][A-Z]/.test(word)) clues.push({ pattern: word, length, weight: length ** 2 / 10 });
        }
        const found = clues
            .filter(({ length }) => length >= SHORTEST)
            .map(({ pattern, weight }) => ({ weight, at: text.search(new RegExp(pattern, "i")) }))
            .filter(({ at }) => at >= 0)
            .sort((a, b) => b.weight - a.weight);
        return { score: found.reduce((sum, { weight }) => sum + weight, 0), at: found[0]?.at };
    }

    function bestFirst(candidates) {
        return candidates.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score);
    }

    const search = elasticlunr.Index.prototype.search;
    elasticlunr.Index.prototype.search = function (query, options) {
        const sections = window.search.doc_urls.flatMap((url, number) => {
            if (!url.startsWith(INDEX_PAGE)) return [];
            const [ref, doc] = [String(number), this.documentStore.getDoc(number)];
            const { score, at } = match(doc.body, query);
            // mdBook makes its teaser from the body, so leave it only the words from the match on.
            const words = doc.body.slice(doc.body.lastIndexOf(" ", at) + 1).split(" ");
            const body = words.slice(0, window.search.results_options.teaser_word_count).join(" ");
            return [{ ref, score, doc: { ...doc, body } }];
        });
        const first = bestFirst(sections).slice(0, 2);
        const rest = search.call(this, query, options);
        return [...first, ...rest.filter(({ ref }) => !first.some((result) => result.ref === ref))];
    };

    // mdBook searches when a key comes up, and so misses a paste with the mouse or a finger.
    const box = document.getElementById("mdbook-searchbar");
    box.addEventListener("input", () => box.dispatchEvent(new Event("keyup")));

    const query = new URLSearchParams(location.search).get("highlight");
    const heading = document.getElementById(location.hash.slice(1));
    if (!query || !heading || !document.getElementById("symptom-index")) return;
    const rows = [...(heading.nextElementSibling?.querySelectorAll("tbody tr") ?? [])];
    const [best] = bestFirst(rows.map((row) => ({ row, ...match(row.innerText, query) })));
    best?.row.classList.add("found");
    // After the browser's own jump to the heading.
    addEventListener("load", () => best?.row.scrollIntoView({ block: "center" }));
})();
