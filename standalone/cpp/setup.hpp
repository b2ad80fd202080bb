// What your program already has: options, an instance, a device and a pipeline. You can skip this
// file, except for Solids::renderPass, Solids::record and the dynamic viewport that goes with them.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <GLFW/glfw3.h>

#include "swapchain.hpp"

struct Options {
    int width = 800;
    int height = 600;
    bool paused = false;

    // Empty if only the usage was asked for.
    static std::optional<Options> parse(const std::vector<std::string>& words) {
        const std::string usage = "usage: standalone-cpp [--size WxH] [--paused]";
        Options options;
        for (auto word = words.begin(); word != words.end(); ++word) {
            if (*word == "--paused") {
                options.paused = true;
            } else if (*word == "--size") {
                const std::string size = word + 1 == words.end() ? "" : *++word;
                const size_t cross = size.find('x');
                options.width = side(size.substr(0, cross));
                options.height = side(cross == std::string::npos ? "" : size.substr(cross + 1));
            } else if (*word == "--help" || *word == "-h") {
                std::puts(usage.c_str());
                return std::nullopt;
            } else {
                throw std::runtime_error("unknown argument \"" + *word + "\"\n" + usage);
            }
        }
        return options;
    }

private:
    static int side(const std::string& text) {
        int pixels = 0;
        const char* end = text.data() + text.size();
        if (std::from_chars(text.data(), end, pixels).ptr != end || pixels < 1 || pixels > 8192) {
            throw std::runtime_error(
                "give --size a width and a height from 1 to 8192, as in 800x600");
        }
        return pixels;
    }
};

class Vulkan {
public:
    explicit Vulkan(GLFWwindow* window) {
        uint32_t count = 0;
        const char** required = glfwGetRequiredInstanceExtensions(&count);
        if (required == nullptr) throw std::runtime_error(noDriver);
        std::vector<const char*> names(required, required + count);
        const vk::ApplicationInfo application{.apiVersion = VK_API_VERSION_1_1};
        vk::InstanceCreateInfo info{.pApplicationInfo = &application};
        // The loader hides MoltenVK unless both the extension and the flag are given.
        const auto offered = context.enumerateInstanceExtensionProperties();
        if (lists(offered, "VK_KHR_portability_enumeration")) {
            names.push_back("VK_KHR_portability_enumeration");
            info.flags = vk::InstanceCreateFlagBits::eEnumeratePortabilityKHR;
        }
        instance = context.createInstance(info.setPEnabledExtensionNames(names));

        VkSurfaceKHR raw = VK_NULL_HANDLE;
        if (glfwCreateWindowSurface(*instance, window, nullptr, &raw) != VK_SUCCESS) {
            throw std::runtime_error(noDriver);
        }
        surface = vk::raii::SurfaceKHR(instance, raw);
        choosePhysicalDevice();
        openDevice();
    }

    [[nodiscard]] Gpu gpu() const {
        // Every device can test against this depth format.
        return {physical, device, *surface, graphicsFamily, presentFamily, vk::Format::eD16Unorm};
    }

private:
    static constexpr const char* noDriver =
        "no Vulkan driver can draw to this display; install your GPU's driver";

    static bool lists(const std::vector<vk::ExtensionProperties>& offered, std::string_view name) {
        return std::any_of(offered.begin(), offered.end(),
                           [&](const auto& it) { return name == it.extensionName.data(); });
    }

    // The first that can draw to the surface, and a software one only as a last resort.
    void choosePhysicalDevice() {
        for (const vk::raii::PhysicalDevice& candidate : instance.enumeratePhysicalDevices()) {
            std::optional<uint32_t> graphics;
            std::optional<uint32_t> present;
            const auto families = candidate.getQueueFamilyProperties();
            for (uint32_t index = 0; index < families.size(); ++index) {
                const bool draws{families[index].queueFlags & vk::QueueFlagBits::eGraphics};
                const bool presents = candidate.getSurfaceSupportKHR(index, *surface) == VK_TRUE;
                if (draws) graphics = index;
                if (presents) present = index;
                if (draws && presents) break;
            }
            if (!graphics || !present) continue;
            physical = candidate;
            graphicsFamily = *graphics;
            presentFamily = *present;
            if (physical.getProperties().deviceType != vk::PhysicalDeviceType::eCpu) break;
        }
        if (!*physical) throw std::runtime_error(noDriver);
    }

    void openDevice() {
        const float priority = 1;
        vk::DeviceQueueCreateInfo queue{.queueCount = 1, .pQueuePriorities = &priority};
        std::vector<vk::DeviceQueueCreateInfo> queues{queue.setQueueFamilyIndex(graphicsFamily)};
        if (presentFamily != graphicsFamily) {
            queues.push_back(queue.setQueueFamilyIndex(presentFamily));
        }
        std::vector<const char*> names{VK_KHR_SWAPCHAIN_EXTENSION_NAME};
        if (lists(physical.enumerateDeviceExtensionProperties(), "VK_KHR_portability_subset")) {
            names.push_back("VK_KHR_portability_subset");
        }
        device = physical.createDevice(
            vk::DeviceCreateInfo{}.setQueueCreateInfos(queues).setPEnabledExtensionNames(names));
    }

    vk::raii::Context context;
    vk::raii::Instance instance = nullptr;
    vk::raii::SurfaceKHR surface = nullptr;
    vk::raii::PhysicalDevice physical = nullptr;
    vk::raii::Device device = nullptr;
    uint32_t graphicsFamily = 0;
    uint32_t presentFamily = 0;
};

// Two solids on a grid, inside a white frame that shows any mistake in the size.
class Solids : public Scene {
public:
    Solids(const Gpu& context, bool startPaused) : gpu(context), paused(startPaused) {
        const vk::PushConstantRange range{.stageFlags = vk::ShaderStageFlagBits::eVertex,
                                          .size = sizeof(PushConstants)};
        layout = gpu.device.createPipelineLayout(
            vk::PipelineLayoutCreateInfo{}.setPushConstantRanges(range));
    }

    vk::RenderPass renderPass(vk::Format wanted) override {
        if (wanted != format) {
            format = vk::Format::eUndefined;
            createRenderPass(wanted);
            createPipeline();
            format = wanted;
        }
        return *pass;
    }

    void record(const vk::raii::CommandBuffer& commands, vk::Framebuffer target,
                vk::Extent2D extent) const override {
        const std::chrono::duration<float> age = std::chrono::steady_clock::now() - started;
        const bool encode = format != vk::Format::eB8G8R8A8Srgb &&
                            format != vk::Format::eR8G8B8A8Srgb &&
                            format != vk::Format::eA8B8G8R8SrgbPack32;
        const PushConstants constants{
            .size = extent, .seconds = paused ? 0 : age.count(), .encodeSrgb = encode ? 1U : 0U};
        // Six for each line of the grid and each edge of the frame, and sixty for the solids.
        const uint32_t vertices = 6 * (extent.width / 32 + extent.height / 32 + 4) + 60;

        std::array<vk::ClearValue, 2> clears{};
        clears[0].color.setFloat32(encode ? std::array{0.0861F, 0.0932F, 0.1897F, 1.0F}
                                          : std::array{0.008F, 0.009F, 0.03F, 1.0F});
        clears[1].setDepthStencil({.depth = 1});
        const vk::Rect2D area{.extent = extent};
        commands.beginRenderPass(
            vk::RenderPassBeginInfo{.renderPass = *pass, .framebuffer = target, .renderArea = area}
                .setClearValues(clears),
            vk::SubpassContents::eInline);
        commands.bindPipeline(vk::PipelineBindPoint::eGraphics, *pipeline);
        commands.setViewport(0, vk::Viewport{.width = static_cast<float>(extent.width),
                                             .height = static_cast<float>(extent.height),
                                             .maxDepth = 1});
        commands.setScissor(0, area);
        commands.pushConstants<PushConstants>(*layout, vk::ShaderStageFlagBits::eVertex, 0,
                                              constants);
        commands.draw(vertices, 1, 0, 0);
        commands.endRenderPass();
    }

private:
    struct PushConstants {
        vk::Extent2D size;
        float seconds = 0;
        uint32_t solids = 1;
        uint32_t quarterTurns = 0;
        uint32_t encodeSrgb = 0;
    };

    void createRenderPass(vk::Format colorFormat) {
        using Access = vk::AccessFlagBits;
        using Layout = vk::ImageLayout;
        using Stage = vk::PipelineStageFlagBits;
        const std::array attachments{
            vk::AttachmentDescription{.format = colorFormat,
                                      .loadOp = vk::AttachmentLoadOp::eClear,
                                      .finalLayout = Layout::ePresentSrcKHR},
            vk::AttachmentDescription{.format = gpu.depthFormat,
                                      .loadOp = vk::AttachmentLoadOp::eClear,
                                      .storeOp = vk::AttachmentStoreOp::eDontCare,
                                      .finalLayout = Layout::eDepthStencilAttachmentOptimal},
        };
        const vk::AttachmentReference color{0, Layout::eColorAttachmentOptimal};
        const vk::AttachmentReference depth{1, Layout::eDepthStencilAttachmentOptimal};
        const vk::SubpassDescription subpass{.colorAttachmentCount = 1,
                                             .pColorAttachments = &color,
                                             .pDepthStencilAttachment = &depth};
        // The colour image waits for its acquire, and the shared depth buffer for the last frame.
        const auto stages =
            Stage::eColorAttachmentOutput | Stage::eEarlyFragmentTests | Stage::eLateFragmentTests;
        const vk::SubpassDependency dependency{
            .srcSubpass = VK_SUBPASS_EXTERNAL,
            .srcStageMask = stages,
            .dstStageMask = stages,
            .srcAccessMask = Access::eDepthStencilAttachmentWrite,
            .dstAccessMask = Access::eColorAttachmentWrite | Access::eDepthStencilAttachmentRead |
                             Access::eDepthStencilAttachmentWrite,
        };
        pass = gpu.device.createRenderPass(vk::RenderPassCreateInfo{}
                                               .setAttachments(attachments)
                                               .setSubpasses(subpass)
                                               .setDependencies(dependency));
    }

    void createPipeline() {
        const std::vector<uint32_t> vertexCode{
#include "spirv/scene.vert.inc"
        };
        const std::vector<uint32_t> fragmentCode{
#include "spirv/scene.frag.inc"
        };
        const auto load = [&](const std::vector<uint32_t>& code) {
            return gpu.device.createShaderModule(
                {.codeSize = code.size() * sizeof(uint32_t), .pCode = code.data()});
        };
        const auto vertex = load(vertexCode);
        const auto fragment = load(fragmentCode);
        const std::array<vk::PipelineShaderStageCreateInfo, 2> stages{{
            {.stage = vk::ShaderStageFlagBits::eVertex, .module = *vertex, .pName = "main"},
            {.stage = vk::ShaderStageFlagBits::eFragment, .module = *fragment, .pName = "main"},
        }};
        const vk::PipelineVertexInputStateCreateInfo noVertexInput{};
        const vk::PipelineInputAssemblyStateCreateInfo assembly{
            .topology = vk::PrimitiveTopology::eTriangleList};
        // Only the counts are baked in, so a resize needs no new pipeline.
        const vk::PipelineViewportStateCreateInfo viewport{.viewportCount = 1, .scissorCount = 1};
        const std::array states{vk::DynamicState::eViewport, vk::DynamicState::eScissor};
        const auto dynamic = vk::PipelineDynamicStateCreateInfo{}.setDynamicStates(states);
        const vk::PipelineRasterizationStateCreateInfo rasterization{.lineWidth = 1};
        const vk::PipelineMultisampleStateCreateInfo multisample{};
        const vk::PipelineDepthStencilStateCreateInfo depth{.depthTestEnable = VK_TRUE,
                                                            .depthWriteEnable = VK_TRUE,
                                                            .depthCompareOp = vk::CompareOp::eLess};
        using Color = vk::ColorComponentFlagBits;
        const vk::PipelineColorBlendAttachmentState writes{
            .colorWriteMask = Color::eR | Color::eG | Color::eB | Color::eA};
        const auto blend = vk::PipelineColorBlendStateCreateInfo{}.setAttachments(writes);
        vk::GraphicsPipelineCreateInfo info{
            .pVertexInputState = &noVertexInput,
            .pInputAssemblyState = &assembly,
            .pViewportState = &viewport,
            .pRasterizationState = &rasterization,
            .pMultisampleState = &multisample,
            .pDepthStencilState = &depth,
            .pColorBlendState = &blend,
            .pDynamicState = &dynamic,
            .layout = *layout,
            .renderPass = *pass,
        };
        pipeline = gpu.device.createGraphicsPipeline(nullptr, info.setStages(stages));
    }

    Gpu gpu;
    bool paused;
    std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
    vk::raii::PipelineLayout layout = nullptr;
    // What the render pass and the pipeline were made for.
    vk::Format format = vk::Format::eUndefined;
    vk::raii::RenderPass pass = nullptr;
    vk::raii::Pipeline pipeline = nullptr;
};
