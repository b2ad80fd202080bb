// A model of each chapter's frame loop on three window systems. It knows nothing of the page:
// model-view.js draws it, and book/tools/browser-check compares its outcomes with lab/matrix.toml.
"use strict";

/** The chapter in which the program learns each thing. */
const LEARNED_IN = {
    resizeEvents: 2,
    resultCodes: 3,
    sleeping: 4,
    dynamicViewport: 5,
    depthBuffer: 6,
    retirement: 7,
    recovery: 8,
};

class SwapchainModel {
    /** `platform` is "x11", "wayland" or "windows". `log` gets each line's kind and text. */
    constructor(platform, chapter, size, log = () => {}) {
        Object.assign(this, { platform, chapter, size, log });
        this.extent = size;
        /** The extent of the last frame that reached the screen. */
        this.picture = size;
        this.minimized = false;
        this.queuedEvents = [];
        /** One of "out-of-date", "format", "surface" and "device", until a rebuild clears it. */
        this.fault = null;
        /** Null, "resized" (rebuild if the extent differs) or "stale" (rebuild in any case). */
        this.flag = null;
        /** "drawing", "asleep", "blocked" or "ended". */
        this.state = "drawing";
        this.error = null;
        this.counts = { rebuilds: 0, idleWaits: 0, pipelineRebuilds: 0 };
    }

    knows(lesson) {
        return this.chapter >= LEARNED_IN[lesson];
    }

    resize(size) {
        this.size = size;
        this.queuedEvents.push(size);
    }

    setMinimized(minimized) {
        this.minimized = minimized;
        if (this.platform === "windows") this.queuedEvents.push(this.surfaceSize());
        else if (this.platform === "x11") this.log("event", minimized ? "minimized" : "restored");
        else this.log("system", `window ${minimized ? "hidden" : "shown"}; Wayland sends no event`);
    }

    inject(fault) {
        this.fault = fault;
    }

    /** One turn of the program's loop. */
    step() {
        if (this.state === "ended" || (this.state === "blocked" && this.minimized)) return;
        // The driver on Windows can see a new size before the program hears of it.
        const eventsAreLate = this.platform === "windows";
        if (!eventsAreLate) this.deliverEvents();
        this.frame();
        if (eventsAreLate && this.state !== "ended") this.deliverEvents();
    }

    deliverEvents() {
        for (const size of this.queuedEvents.splice(0)) {
            const heard = this.knows("resizeEvents");
            this.log("event", `resized to ${sizeText(size)}${heard ? "" : ", ignored"}`);
            if (heard) this.flag ??= "resized";
        }
    }

    frame() {
        if (this.minimized && this.knows("sleeping")) {
            const reason = this.platform === "wayland" ? "no frame callback" : "nothing to draw on";
            if (this.state !== "asleep") this.log("loop", `${reason}: sleep`);
            this.state = "asleep";
            return;
        }
        this.state = "drawing";
        if (this.flag) this.rebuild();
        if (this.state === "ended") return;

        const result = this.acquireResult();
        if (result !== "SUCCESS" && result !== "SUBOPTIMAL") return this.failedAcquire(result);
        if (this.minimized && this.platform === "wayland") {
            this.log("error", "present blocks until the window is shown");
            this.state = "blocked";
            return;
        }
        this.log("frame", `acquire ${result}, draw ${sizeText(this.extent)}, present`);
        this.picture = this.extent;
        if (result === "SUBOPTIMAL" && this.knows("resultCodes")) this.flag = "stale";
    }

    surfaceSize() {
        return this.minimized && this.platform === "windows" ? [0, 0] : this.size;
    }

    acquireResult() {
        if (this.fault === "device") return "DEVICE_LOST";
        if (this.fault === "surface") return "SURFACE_LOST";
        if (this.fault) return "OUT_OF_DATE";
        if (sameSize(this.extent, this.surfaceSize())) return "SUCCESS";
        return { x11: "SUBOPTIMAL", wayland: "SUCCESS", windows: "OUT_OF_DATE" }[this.platform];
    }

    failedAcquire(result) {
        this.log("result", `acquire ${result}`);
        if (this.knows(result === "OUT_OF_DATE" ? "resultCodes" : "recovery")) this.flag = "stale";
        else this.end(`${result} is not handled`);
    }

    rebuild() {
        const extent = this.surfaceSize();
        const needed = this.flag === "stale" || !sameSize(extent, this.extent);
        this.flag = null;
        if (!needed) return;
        if (extent.includes(0)) return this.end("a swapchain cannot be 0×0");
        if (this.fault === "format" && !this.knows("recovery")) {
            return this.end("the surface no longer offers the render pass's format");
        }

        const lost = this.fault === "surface" || this.fault === "device";
        const waits = lost || this.fault === "format" || !this.knows("retirement");
        const pipelines = ["format", "device"].includes(this.fault) || !this.knows("dynamicViewport");
        const steps = [
            waits && "wait idle",
            lost && `new ${this.fault}`,
            `swapchain ${sizeText(extent)}`,
            ["format", "device"].includes(this.fault) && "render pass",
            "views",
            this.knows("depthBuffer") && "depth buffer",
            "framebuffers",
            pipelines && "pipelines",
            !waits && "retire the old ones",
        ];
        this.log("rebuild", steps.filter(Boolean).join(", "));
        this.counts.rebuilds += 1;
        this.counts.idleWaits += waits;
        this.counts.pipelineRebuilds += pipelines;
        this.extent = extent;
        this.fault = null;
    }

    end(error) {
        this.log("error", `${error}: exit`);
        this.state = "ended";
        this.error = error;
    }

    /** How the program is doing right now: a verdict as the lab would give it, and the reason. */
    judge() {
        const defect = (text) => ({ verdict: "defect", text });
        if (this.state === "ended") {
            // Giving up on a lost surface or device is legitimate, though recovering is better.
            const lost = this.fault === "surface" || this.fault === "device";
            const text = `The program has ended: ${this.error}.`;
            return { verdict: lost ? "refinement" : "defect", text };
        }
        if (this.state === "blocked") return defect("It is stuck in present, and cannot be closed.");
        if (this.state === "asleep") return { verdict: "pass", text: "The program sleeps." };
        const settled = !this.flag && this.queuedEvents.length === 0;
        if (settled && this.minimized) return defect("The program draws frames that nobody sees.");
        if (settled && !sameSize(this.picture, this.size)) {
            const [picture, size] = [this.picture, this.size].map(sizeText);
            return defect(`The picture is still ${picture}; it should be ${size}.`);
        }
        return { verdict: "pass", text: "The picture follows the window." };
    }
}

function sameSize(a, b) {
    return a[0] === b[0] && a[1] === b[1];
}

function sizeText([width, height]) {
    return `${width}×${height}`;
}
