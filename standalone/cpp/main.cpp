// The window and its loop, on GLFW 3.3 or 3.4.

#include <cmath>
#include <cstdio>
#include <exception>
#include <stdexcept>
#include <string>
#include <utility>

#include <GLFW/glfw3.h>

#include "frame_callback.hpp"
#include "setup.hpp"
#include "swapchain.hpp"

namespace {

// During a drag, Windows and macOS do not return from polling, but callbacks still come.
#if defined(_WIN32) || defined(__APPLE__)
constexpr bool dragHoldsTheLoop = true;
#else
constexpr bool dragHoldsTheLoop = false;
#endif

// ANCHOR: pixels
vk::Extent2D pixelSize(GLFWwindow* window) {
    int width = 0;
    int height = 0;
    if (waylandSurface(window) == nullptr) {
        glfwGetFramebufferSize(window, &width, &height);
        return {static_cast<uint32_t>(width), static_cast<uint32_t>(height)};
    }
    float scale = 1;
    glfwGetWindowSize(window, &width, &height);
    glfwGetWindowContentScale(window, &scale, nullptr);
    // Wayland's scales are in 120ths. The compositor rounds half a pixel up, and GLFW 3.4 down.
    const auto pixels = [&](int side) {
        return static_cast<uint32_t>((side * std::lround(scale * 120) + 60) / 120);
    };
    return {pixels(width), pixels(height)};
}
// ANCHOR_END: pixels

class App {
public:
    App(GLFWwindow* opened, bool paused)
        : window(opened), vulkan(window), solids(vulkan.gpu(), paused),
          swapchain(vulkan.gpu(), solids) {}

    void run() {
        if (dragHoldsTheLoop) {
            glfwSetWindowUserPointer(window, this);
            glfwSetWindowRefreshCallback(window, [](GLFWwindow* refreshed) {
                static_cast<App*>(glfwGetWindowUserPointer(refreshed))->draw();
            });
        }
        while (!error && glfwWindowShouldClose(window) == GLFW_FALSE) {
            if (draw() == Outcome::Idle) {
                glfwWaitEventsTimeout(napSeconds);
            } else {
                glfwPollEvents();
            }
        }
        glfwSetWindowRefreshCallback(window, nullptr);
        if (error) std::rethrow_exception(error);
    }

private:
    // An exception must not pass through GLFW's C code, so it is kept for the loop.
    Outcome draw() noexcept {
        // On X11 a minimized window keeps its size, and on Wayland only the callback tells.
        if (glfwGetWindowAttrib(window, GLFW_ICONIFIED) == GLFW_TRUE || callback.isPending()) {
            return Outcome::Idle;
        }
        // A Vulkan call can send the window a message, and so bring GLFW's callback here again.
        if (error || std::exchange(drawing, true)) return Outcome::Skipped;
        Outcome outcome = Outcome::Skipped;
        try {
            outcome = swapchain.draw(pixelSize(window), [&] { callback.request(window); });
        } catch (...) {
            error = std::current_exception();
        }
        if (outcome != Outcome::Presented) callback.cancel();
        drawing = false;
        return outcome;
    }

    // Members are destroyed from the last to the first, and the swapchain must go before the rest.
    GLFWwindow* window;
    Vulkan vulkan;
    Solids solids;
    Swapchain swapchain;
    FrameCallback callback;
    bool drawing = false;
    std::exception_ptr error;
};

void run(const Options& options) {
    GLFWwindow* window = nullptr;
    if (glfwInit() == GLFW_TRUE) {
        glfwWindowHint(GLFW_CLIENT_API, GLFW_NO_API);
        glfwWindowHint(GLFW_SCALE_TO_MONITOR, GLFW_TRUE);
        window =
            glfwCreateWindow(options.width, options.height, "standalone-cpp", nullptr, nullptr);
    }
    if (window == nullptr) {
        const char* why = nullptr;
        glfwGetError(&why);
        throw std::runtime_error(std::string("cannot open a window; run this on a desktop that "
                                             "your GLFW was built for: ") +
                                 (why != nullptr ? why : "no reason given"));
    }
    App(window, options.paused).run();
}

} // namespace

int main(int argc, char** argv) {
    int status = 0;
    try {
        if (const auto options = Options::parse({argv + 1, argv + argc})) run(*options);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        status = 1;
    }
    // This destroys the window, which has to outlive the surface.
    glfwTerminate();
    return status;
}
