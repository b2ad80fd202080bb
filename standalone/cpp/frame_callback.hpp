// Wayland's frame callback, which GLFW does not offer. Elsewhere it does nothing. On Linux, link
// with wayland-client.
//
// A FIFO present blocks for as long as a Wayland window is hidden, so the window cannot even be
// closed. Ask for a callback before each present, and draw again only once it has come: the
// waiting then happens in GLFW's event loop, which also dispatches the answer.
#pragma once

#include <GLFW/glfw3.h>

#ifdef __linux__
#include <wayland-client.h>

// Weak, because a GLFW that was built for X11 alone lacks it.
extern "C" [[gnu::weak]] wl_surface* glfwGetWaylandWindow(GLFWwindow* window);

// Null unless this is a Wayland window.
inline wl_surface* waylandSurface(GLFWwindow* window) {
#ifdef GLFW_PLATFORM_WAYLAND
    if (glfwGetPlatform() != GLFW_PLATFORM_WAYLAND) return nullptr;
#endif
    return glfwGetWaylandWindow != nullptr ? glfwGetWaylandWindow(window) : nullptr;
}

// Destroy it, or call cancel, before glfwTerminate.
class FrameCallback {
public:
    FrameCallback() = default;
    FrameCallback(const FrameCallback&) = delete;
    FrameCallback(FrameCallback&&) = delete;
    FrameCallback& operator=(const FrameCallback&) = delete;
    FrameCallback& operator=(FrameCallback&&) = delete;
    ~FrameCallback() { cancel(); }

    // Call this just before a present, which sends the request.
    void request(GLFWwindow* window) {
        static constexpr wl_callback_listener listener{[](void* self, wl_callback*, uint32_t) {
            static_cast<FrameCallback*>(self)->cancel();
            // GLFW may not count the answer as an event, and would go on waiting.
            glfwPostEmptyEvent();
        }};
        cancel();
        if (wl_surface* surface = waylandSurface(window)) pending = wl_surface_frame(surface);
        if (pending != nullptr) wl_callback_add_listener(pending, &listener, this);
    }

    // Call this after a present that failed: it may have sent nothing, so no answer may come.
    void cancel() {
        if (pending != nullptr) wl_callback_destroy(pending);
        pending = nullptr;
    }

    // Whether the compositor has yet to ask for another frame.
    [[nodiscard]] bool isPending() const { return pending != nullptr; }

private:
    wl_callback* pending = nullptr;
};
#else
inline void* waylandSurface(GLFWwindow*) { return nullptr; }

struct FrameCallback {
    void request(GLFWwindow*) {}
    void cancel() {}
    [[nodiscard]] bool isPending() const { return false; }
};
#endif
