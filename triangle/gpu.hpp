// The window, the instance and the device. No edit touches this file.
#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include <GLFW/glfw3.h>

inline void check(VkResult result, const std::string& what) {
    if (result >= VK_SUCCESS) return;
    throw std::runtime_error("cannot " + what + " (VkResult " + std::to_string(result) + ")");
}

// Makes the two calls with which Vulkan hands over a list.
template <class Item, class Call, class... Arguments>
std::vector<Item> list(Call call, Arguments... arguments) {
    uint32_t count = 0;
    call(arguments..., &count, nullptr);
    std::vector<Item> items(count);
    if (count > 0) call(arguments..., &count, items.data());
    items.resize(count);
    return items;
}

struct Gpu {
    GLFWwindow* window = nullptr;
    VkInstance instance{};
    VkSurfaceKHR surface{};
    VkPhysicalDevice physical{};
    VkDevice device{};
    // The family that draws, then the one that presents if that is another.
    std::vector<uint32_t> families;
    VkQueue graphicsQueue{};
    VkQueue presentQueue{};

    void open(int width, int height) {
        if (glfwInit() == GLFW_TRUE) {
            glfwWindowHint(GLFW_CLIENT_API, GLFW_NO_API);
            window = glfwCreateWindow(width, height, "triangle", nullptr, nullptr);
        }
        if (!window) throw std::runtime_error("cannot open a window; run this on a desktop");
        createInstance();
        check(glfwCreateWindowSurface(instance, window, nullptr, &surface), "create a surface");
        for (auto candidate : list<VkPhysicalDevice>(vkEnumeratePhysicalDevices, instance)) {
            if (families.empty()) consider(candidate);
        }
        if (families.empty()) throw std::runtime_error(noDriver);
        createDevice();
    }

    void close() {
        if (device) vkDestroyDevice(device, nullptr);
        if (surface) vkDestroySurfaceKHR(instance, surface, nullptr);
        if (instance) vkDestroyInstance(instance, nullptr);
        glfwTerminate();
    }

    VkSurfaceCapabilitiesKHR capabilities() const {
        VkSurfaceCapabilitiesKHR offer{};
        check(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(physical, surface, &offer),
              "ask the surface for its size");
        return offer;
    }

    std::vector<VkSurfaceFormatKHR> formats() const {
        auto all =
            list<VkSurfaceFormatKHR>(vkGetPhysicalDeviceSurfaceFormatsKHR, physical, surface);
        if (all.empty()) throw std::runtime_error("cannot ask the surface for its formats");
        return all;
    }

private:
    static constexpr const char* noDriver = "cannot start Vulkan; install your GPU's driver";

    void createInstance() {
        uint32_t count = 0;
        const char** required = glfwGetRequiredInstanceExtensions(&count);
        if (!required) throw std::runtime_error(noDriver);
        std::vector<const char*> names(required, required + count);
        const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                            .apiVersion = VK_API_VERSION_1_1};
        VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application};
#ifdef __APPLE__
        names.push_back("VK_KHR_portability_enumeration");
        info.flags = VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR;
#endif
        info.enabledExtensionCount = static_cast<uint32_t>(names.size());
        info.ppEnabledExtensionNames = names.data();
        check(vkCreateInstance(&info, nullptr, &instance), "create an instance");
    }

    // Takes the device if it can both draw and present.
    void consider(VkPhysicalDevice candidate) {
        const auto all =
            list<VkQueueFamilyProperties>(vkGetPhysicalDeviceQueueFamilyProperties, candidate);
        uint32_t draws = UINT32_MAX;
        uint32_t presents = UINT32_MAX;
        for (uint32_t index = 0; index < all.size(); ++index) {
            VkBool32 supported = VK_FALSE;
            vkGetPhysicalDeviceSurfaceSupportKHR(candidate, index, surface, &supported);
            if (supported) presents = std::min(presents, index);
            if (all[index].queueFlags & VK_QUEUE_GRAPHICS_BIT) draws = std::min(draws, index);
        }
        if (draws == UINT32_MAX || presents == UINT32_MAX) return;
        physical = candidate;
        families.push_back(draws);
        if (presents != draws) families.push_back(presents);
    }

    void createDevice() {
        const float priority = 1;
        std::vector<VkDeviceQueueCreateInfo> queues;
        for (const uint32_t family : families) {
            queues.push_back({.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                              .queueFamilyIndex = family,
                              .queueCount = 1,
                              .pQueuePriorities = &priority});
        }
        std::vector<const char*> names{VK_KHR_SWAPCHAIN_EXTENSION_NAME};
#ifdef __APPLE__
        names.push_back("VK_KHR_portability_subset");
#endif
        const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                      .queueCreateInfoCount = static_cast<uint32_t>(queues.size()),
                                      .pQueueCreateInfos = queues.data(),
                                      .enabledExtensionCount = static_cast<uint32_t>(names.size()),
                                      .ppEnabledExtensionNames = names.data()};
        check(vkCreateDevice(physical, &info, nullptr, &device), "create a device");
        vkGetDeviceQueue(device, families.front(), 0, &graphicsQueue);
        vkGetDeviceQueue(device, families.back(), 0, &presentQueue);
    }
};
