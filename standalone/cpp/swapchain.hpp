// A swapchain that survives resizing. This file needs only Vulkan-Hpp and C++20, with
// VULKAN_HPP_NO_CONSTRUCTORS defined: copy it into your project.
//
// Derive from Scene, make one Swapchain, and call Swapchain::draw for each frame.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <vulkan/vulkan_raii.hpp>

// No event is promised when a surface gets its area back, so look again this often.
inline constexpr double napSeconds = 0.1;

// What your program already has. It must outlive the Swapchain, and the window must outlive it.
struct Gpu {
    const vk::raii::PhysicalDevice& physical;
    const vk::raii::Device& device;
    vk::SurfaceKHR surface;
    // Queue 0 of each family is used, and by no other thread. The two may be the same.
    uint32_t graphicsFamily;
    uint32_t presentFamily;
    vk::Format depthFormat;
};

// What your program draws.
class Scene {
public:
    Scene() = default;
    Scene(const Scene&) = delete;
    Scene(Scene&&) = delete;
    Scene& operator=(const Scene&) = delete;
    Scene& operator=(Scene&&) = delete;
    virtual ~Scene() = default;

    // A render pass with a colour attachment of this format, then one of Gpu::depthFormat. The
    // device is idle. The format seldom changes, so keep the pass and its pipelines until it does.
    virtual vk::RenderPass renderPass(vk::Format format) = 0;
    // Records one frame, which leaves the colour attachment in PRESENT_SRC_KHR.
    virtual void record(const vk::raii::CommandBuffer& commands, vk::Framebuffer target,
                        vk::Extent2D extent) const = 0;
};

// How an attempt to draw ended.
enum class Outcome {
    Presented,
    // Nothing was shown. Handle events and try again, without waiting for a frame callback.
    Skipped,
    // Nothing can be shown for now. Wait for an event, but for no longer than napSeconds.
    Idle,
};

class Swapchain {
public:
    Swapchain(const Gpu& context, Scene& drawn)
        : gpu(context), scene(drawn), graphicsQueue(gpu.device, gpu.graphicsFamily, 0),
          presentQueue(gpu.device, gpu.presentFamily, 0), frames{makeFrame(), makeFrame()} {}
    Swapchain(const Swapchain&) = delete;
    Swapchain(Swapchain&&) = delete;
    Swapchain& operator=(const Swapchain&) = delete;
    Swapchain& operator=(Swapchain&&) = delete;
    ~Swapchain() { waitIdle(); }

    // Rebuilds if need be, then draws and presents one frame. `window` is the toolkit's size in
    // pixels. `beforePresent` is the place to ask for Wayland's frame callback.
    //
    // After an exception, such as a lost surface or device, the swapchain can only be destroyed.
    Outcome draw(vk::Extent2D window, const std::function<void()>& beforePresent) {
        if (window.width == 0 || window.height == 0) return Outcome::Idle;
        // Comparing sizes stands in for a flag set by the resize event. A burst of events costs one
        // rebuild, and if the surface lags behind the window, it is asked until it has caught up.
        if (!chain || chain->plan.extent != window || health != Health::Good) {
            const std::optional<Plan> plan = query(window);
            // Leaving here touches nothing, so the rebuild is still due next time.
            if (!plan) return Outcome::Idle;
            follow(*plan);
            if (!chain) return Outcome::Idle;
        }
        // ANCHOR: throws
        // Acquire and present return SUBOPTIMAL, but by default they throw OUT_OF_DATE.
        // A test for `result == vk::Result::eErrorOutOfDateKHR` compiles, and is never reached.
        try {
            return presentFrame(beforePresent);
        } catch (const vk::OutOfDateKHRError&) {
            health = Health::OutOfDate;
        } catch (const vk::SystemError& error) {
            // Some Windows drivers give this on Alt-Tab, even without its extension.
            if (error.code().value() != VK_ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT) throw;
            health = Health::OutOfDate;
        }
        return Outcome::Skipped;
        // ANCHOR_END: throws
    }

private:
    // No event is handled while acquire blocks, so it must not block for long.
    static constexpr uint64_t acquireTimeoutNs = 100'000'000;
    // So many rebuilds in a row may fail before the exception is passed on.
    static constexpr int maxFailures = 20;

    // What the driver has said of the swapchain since the surface was last asked.
    enum class Health { Good, Suboptimal, OutOfDate };

    // What to ask for in a swapchain, given what the surface offers now.
    struct Plan {
        vk::Extent2D extent;
        uint32_t imageCount;
        vk::SurfaceFormatKHR format;
        vk::CompositeAlphaFlagBitsKHR alpha;
        vk::SurfaceTransformFlagBitsKHR transform;
        bool operator==(const Plan&) const = default;
    };

    // What each image of the swapchain has to itself.
    struct Image {
        vk::raii::ImageView view;
        vk::raii::Framebuffer framebuffer;
        // Signalled by the submit, waited on by the present. No frame fence covers that wait: only
        // acquiring this image again shows that it is over, so there is one of these per image.
        vk::raii::Semaphore rendered;
    };

    // Everything that a rebuild replaces. Members are destroyed from the last to the first.
    struct Chain {
        Plan plan{};
        vk::raii::SwapchainKHR raw = nullptr;
        vk::raii::DeviceMemory depthMemory = nullptr;
        vk::raii::Image depthImage = nullptr;
        vk::raii::ImageView depthView = nullptr;
        std::vector<Image> images;
    };

    // What each frame in flight has to itself. None of it depends on the swapchain.
    struct Frame {
        // Signalled by acquire, waited on by the submit. Free again once `finished` has signalled.
        vk::raii::Semaphore acquired;
        // Signalled by the submit, waited on by the CPU. It says nothing about the present.
        vk::raii::Fence finished;
        vk::raii::CommandPool pool;
        vk::raii::CommandBuffer commands;
    };

    // For a project that defines VULKAN_HPP_HANDLE_ERROR_OUT_OF_DATE_AS_SUCCESS.
    static void throwIfOutOfDate(vk::Result result) {
        if (result == vk::Result::eErrorOutOfDateKHR) throw vk::OutOfDateKHRError("swapchain");
    }

    Outcome presentFrame(const std::function<void()>& beforePresent) {
        const Frame& frame = frames[nextFrame];
        // With no timeout, this either succeeds or throws.
        static_cast<void>(gpu.device.waitForFences(*frame.finished, VK_TRUE, UINT64_MAX));
        // A failed acquire leaves the semaphore and the fence as they were, so leaving is safe.
        // SUBOPTIMAL is no failure: the image is ours, and the frame has to be finished.
        const auto [acquired, index] =
            chain->raw.acquireNextImage(acquireTimeoutNs, *frame.acquired);
        throwIfOutOfDate(acquired);
        if (acquired == vk::Result::eTimeout || acquired == vk::Result::eNotReady) {
            return Outcome::Skipped;
        }
        const Image& image = chain->images[index];

        frame.pool.reset();
        frame.commands.begin({});
        scene.record(frame.commands, *image.framebuffer, chain->plan.extent);
        frame.commands.end();
        const vk::PipelineStageFlags stage = vk::PipelineStageFlagBits::eColorAttachmentOutput;
        // Reset only now that a submit is certain: nothing else would signal the fence again.
        gpu.device.resetFences(*frame.finished);
        graphicsQueue.submit(vk::SubmitInfo{}
                                 .setWaitSemaphores(*frame.acquired)
                                 .setWaitDstStageMask(stage)
                                 .setCommandBuffers(*frame.commands)
                                 .setSignalSemaphores(*image.rendered),
                             *frame.finished);
        nextFrame = (nextFrame + 1) % frames.size();

        beforePresent();
        const vk::Result presented = presentQueue.presentKHR(vk::PresentInfoKHR{}
                                                                 .setWaitSemaphores(*image.rendered)
                                                                 .setSwapchains(*chain->raw)
                                                                 .setImageIndices(index));
        throwIfOutOfDate(presented);
        if (acquired == vk::Result::eSuboptimalKHR || presented == vk::Result::eSuboptimalKHR) {
            health = Health::Suboptimal;
        } else {
            tried = false;
        }
        return Outcome::Presented;
    }

    // Empty if the surface has no area.
    [[nodiscard]] std::optional<Plan> query(vk::Extent2D window) const {
        const auto formats = gpu.physical.getSurfaceFormatsKHR(gpu.surface);
        // Asked last, since on X11 the window may be changing size at this very moment.
        const auto offer = gpu.physical.getSurfaceCapabilitiesKHR(gpu.surface);

        // This value means that the swapchain sets the window's size, as on Wayland.
        const auto size = offer.currentExtent.width == UINT32_MAX ? window : offer.currentExtent;
        const vk::Extent2D least = offer.minImageExtent;
        const vk::Extent2D most = offer.maxImageExtent;
        const uint32_t width = std::min(std::max(size.width, least.width), most.width);
        const uint32_t height = std::min(std::max(size.height, least.height), most.height);
        // Clamping can hide a zero, and can make one.
        if (std::min({size.width, size.height, width, height}) == 0) return std::nullopt;

        const auto rank = [](vk::SurfaceFormatKHR it) {
            return std::pair(it.colorSpace != vk::ColorSpaceKHR::eSrgbNonlinear,
                             it.format != vk::Format::eB8G8R8A8Srgb &&
                                 it.format != vk::Format::eR8G8B8A8Srgb);
        };
        const auto format = std::min_element(formats.begin(), formats.end(),
                                             [&](auto a, auto b) { return rank(a) < rank(b); });
        if (format == formats.end()) throw std::runtime_error("the surface offers no format");
        // Any of these looks opaque if the scene writes an alpha of 1. The last one offered wins.
        using Alpha = vk::CompositeAlphaFlagBitsKHR;
        Alpha alpha = Alpha::ePostMultiplied;
        for (const Alpha mode : {Alpha::ePreMultiplied, Alpha::eInherit, Alpha::eOpaque}) {
            if (offer.supportedCompositeAlpha & mode) alpha = mode;
        }
        // IDENTITY leaves it to the system to turn the picture on a rotated display.
        const auto identity = vk::SurfaceTransformFlagBitsKHR::eIdentity;
        const uint32_t imageLimit = offer.maxImageCount == 0 ? UINT32_MAX : offer.maxImageCount;
        return Plan{
            .extent = {width, height},
            .imageCount = std::min(offer.minImageCount + 1, imageLimit),
            .format = *format,
            .alpha = alpha,
            .transform = offer.supportedTransforms & identity ? identity : offer.currentTransform,
        };
    }

    // Rebuilds, unless that could not help.
    void follow(const Plan& plan) {
        const Health was = std::exchange(health, Health::Good);
        const bool same = chain && chain->plan == plan;
        // The surface may not have the window's size yet, and SUBOPTIMAL may have no cure.
        if (same && (was == Health::Good || (was == Health::Suboptimal && tried))) return;
        tried = same && was == Health::Suboptimal;

        try {
            rebuild(plan);
            failures = 0;
        } catch (const vk::SystemError&) {
            // Creation retires the old swapchain even on failure, and may work a moment later.
            waitIdle();
            chain.reset();
            if (++failures > maxFailures) throw;
        }
    }

    void rebuild(const Plan& plan) {
        vk::SwapchainCreateInfoKHR info{
            .surface = gpu.surface,
            .minImageCount = plan.imageCount,
            .imageFormat = plan.format.format,
            .imageColorSpace = plan.format.colorSpace,
            .imageExtent = plan.extent,
            .imageArrayLayers = 1,
            .imageUsage = vk::ImageUsageFlagBits::eColorAttachment,
            .preTransform = plan.transform,
            .compositeAlpha = plan.alpha,
            .presentMode = vk::PresentModeKHR::eFifo,
            .clipped = VK_TRUE,
            .oldSwapchain = chain ? *chain->raw : vk::SwapchainKHR{},
        };
        const std::array families{gpu.graphicsFamily, gpu.presentFamily};
        if (gpu.graphicsFamily != gpu.presentFamily) {
            info.setImageSharingMode(vk::SharingMode::eConcurrent).setQueueFamilyIndices(families);
        }
        vk::raii::SwapchainKHR raw(gpu.device, info);

        waitIdle();
        // Replacing the pointer destroys the old members in order. Assigning to them would not.
        chain = std::make_unique<Chain>();
        chain->plan = plan;
        chain->raw = std::move(raw);
        const vk::RenderPass renderPass = scene.renderPass(plan.format.format);
        addDepthBuffer();
        // The driver may have made more images than the plan asked for.
        for (const vk::Image image : chain->raw.getImages()) addImage(image, renderPass);
    }

    void addDepthBuffer() {
        chain->depthImage = gpu.device.createImage({
            .imageType = vk::ImageType::e2D,
            .format = gpu.depthFormat,
            .extent = {chain->plan.extent.width, chain->plan.extent.height, 1},
            .mipLevels = 1,
            .arrayLayers = 1,
            .usage = vk::ImageUsageFlagBits::eDepthStencilAttachment,
        });
        const vk::MemoryRequirements needs = chain->depthImage.getMemoryRequirements();
        const vk::PhysicalDeviceMemoryProperties memory = gpu.physical.getMemoryProperties();
        // Every image can have some device-local type.
        const auto suits = [&](uint32_t index) {
            const vk::MemoryPropertyFlags flags = memory.memoryTypes[index].propertyFlags;
            return (needs.memoryTypeBits >> index & 1U) != 0 &&
                   flags & vk::MemoryPropertyFlagBits::eDeviceLocal;
        };
        uint32_t type = 0;
        while (type + 1 < memory.memoryTypeCount && !suits(type)) ++type;
        chain->depthMemory =
            gpu.device.allocateMemory({.allocationSize = needs.size, .memoryTypeIndex = type});
        chain->depthImage.bindMemory(*chain->depthMemory, 0);
        chain->depthView =
            makeView(*chain->depthImage, gpu.depthFormat, vk::ImageAspectFlagBits::eDepth);
    }

    void addImage(vk::Image image, vk::RenderPass renderPass) {
        auto view = makeView(image, chain->plan.format.format, vk::ImageAspectFlagBits::eColor);
        const std::array attachments{*view, *chain->depthView};
        auto framebuffer = gpu.device.createFramebuffer(vk::FramebufferCreateInfo{
            .renderPass = renderPass,
            .width = chain->plan.extent.width,
            .height = chain->plan.extent.height,
            .layers = 1,
        }.setAttachments(attachments));
        auto rendered = gpu.device.createSemaphore({});
        chain->images.push_back({std::move(view), std::move(framebuffer), std::move(rendered)});
    }

    [[nodiscard]] vk::raii::ImageView makeView(vk::Image image, vk::Format format,
                                               vk::ImageAspectFlags aspect) const {
        return gpu.device.createImageView({
            .image = image,
            .viewType = vk::ImageViewType::e2D,
            .format = format,
            .subresourceRange = {.aspectMask = aspect, .levelCount = 1, .layerCount = 1},
        });
    }

    [[nodiscard]] Frame makeFrame() const {
        auto pool = gpu.device.createCommandPool({.queueFamilyIndex = gpu.graphicsFamily});
        auto buffers =
            gpu.device.allocateCommandBuffers({.commandPool = *pool, .commandBufferCount = 1});
        auto acquired = gpu.device.createSemaphore({});
        auto finished = gpu.device.createFence({.flags = vk::FenceCreateFlagBits::eSignaled});
        return {std::move(acquired), std::move(finished), std::move(pool), std::move(buffers[0])};
    }

    // The frames' fences would not do, because they do not cover the presents. This is the C call,
    // which cannot throw: it fails if the device is lost, and then nothing is in use either.
    void waitIdle() const noexcept {
        gpu.device.getDispatcher()->vkDeviceWaitIdle(static_cast<VkDevice>(*gpu.device));
    }

    Gpu gpu;
    Scene& scene;
    vk::raii::Queue graphicsQueue;
    vk::raii::Queue presentQueue;
    std::array<Frame, 2> frames;
    size_t nextFrame = 0;
    // Null until the window first has an area, and after a rebuild that failed.
    std::unique_ptr<Chain> chain;
    Health health = Health::Good;
    // An identical swapchain has been tried against SUBOPTIMAL, and no clean frame has followed.
    bool tried = false;
    int failures = 0;
};
