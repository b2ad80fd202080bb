// Gives listings and diffs their copy button and their folds.
"use strict";

(() => {
    /** The code as it stands after the change, folded lines included. */
    function codeOf(figure) {
        const parts = figure.querySelectorAll(".line:not(del), .gap");
        return Array.from(parts, (part) => part.textContent || "\n").join("");
    }

    for (const figure of document.querySelectorAll("figure.code")) {
        // mdBook's own button would copy the removed lines and skip the folded ones.
        figure.querySelector("pre > .buttons")?.remove();
        if (!figure.querySelector(".line:not(del)")) continue;
        const button = document.createElement("button");
        button.className = "copy";
        button.textContent = "Copy";
        button.setAttribute("aria-live", "polite");
        button.addEventListener("blur", () => (button.textContent = "Copy"));
        button.addEventListener("mouseleave", () => (button.textContent = "Copy"));
        figure.querySelector("figcaption").append(button);
    }

    // mdBook ships ClipboardJS, which unlike navigator.clipboard also works over plain HTTP.
    new ClipboardJS("figure.code .copy", { text: (button) => codeOf(button.closest("figure")) })
        .on("success", ({ trigger }) => {
            trigger.focus();
            trigger.textContent = "Copied";
        })
        .on("error", ({ trigger }) => (trigger.textContent = "The browser refused to copy"));

    for (const fold of document.querySelectorAll("figure.code .fold")) {
        fold.setAttribute("role", "button");
        fold.tabIndex = 0;
        const unfold = () => {
            fold.removeAttribute("role");
            fold.removeAttribute("tabindex");
        };
        fold.addEventListener("click", unfold);
        fold.addEventListener("keydown", (event) => {
            if (event.key !== "Enter" && event.key !== " ") return;
            event.preventDefault();
            unfold();
        });
    }

    function openLinkedFile(fragment) {
        const target = document.getElementById(fragment.slice(1));
        if (target?.matches("details")) target.open = true;
    }
    openLinkedFile(location.hash);
    for (const link of document.querySelectorAll('main a[href^="#file-"]')) {
        link.addEventListener("click", () => openLinkedFile(link.hash));
    }
    addEventListener("hashchange", () => openLinkedFile(location.hash));
})();
