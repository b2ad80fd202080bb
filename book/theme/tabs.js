// Turns each group of labelled sections into tabs. A choice holds on every page.
"use strict";

(() => {
    const STORAGE_KEY = "swapchain-book-tabs";
    const groups = Array.from(document.querySelectorAll(".tabs"), build);

    /** The labels that the reader picked, latest first. */
    let picked = [];
    try {
        picked = localStorage.getItem(STORAGE_KEY)?.split("\n") ?? [];
    } catch {
        // With storage forbidden, a choice lasts for this page only.
    }
    showPicked();

    function build(container, groupIndex) {
        const list = document.createElement("div");
        list.setAttribute("role", "tablist");
        const tabs = Array.from(container.querySelectorAll(":scope > section"), (panel, index) => {
            const button = document.createElement("button");
            button.id = `tab-${groupIndex}-${index}`;
            button.textContent = panel.dataset.tab;
            button.setAttribute("role", "tab");
            button.addEventListener("click", () => pick(button));
            button.addEventListener("keydown", (event) => {
                const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
                if (!step) return;
                // mdBook would turn the page.
                event.stopPropagation();
                pick(tabs.at((index + step) % tabs.length).button);
            });
            panel.setAttribute("role", "tabpanel");
            panel.setAttribute("aria-labelledby", button.id);
            list.append(button);
            return { label: panel.dataset.tab, button, panel };
        });
        container.prepend(list);
        return tabs;
    }

    function pick(button) {
        const label = button.textContent;
        picked = [label, ...picked.filter((other) => other !== label)];
        try {
            localStorage.setItem(STORAGE_KEY, picked.join("\n"));
        } catch {
            // As above.
        }
        // Groups higher up the page change height too; keep this one under the pointer.
        const top = button.getBoundingClientRect().top;
        showPicked();
        scrollBy(0, button.getBoundingClientRect().top - top);
        button.focus();
    }

    function showPicked() {
        for (const tabs of groups) {
            const label = picked.find((label) => tabs.some((tab) => tab.label === label));
            for (const tab of tabs) {
                const selected = tab.label === (label ?? tabs[0].label);
                tab.button.setAttribute("aria-selected", selected);
                tab.button.tabIndex = selected ? 0 : -1;
                tab.panel.hidden = !selected;
            }
        }
    }
})();
