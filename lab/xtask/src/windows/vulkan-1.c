// Stands in for the Vulkan loader under Wine, whose own loads no Windows layers. It puts the fault
// layer between a program and winevulkan if VK_LAYER_PATH leads to it.
//
// It reads no manifest, and leaves every handle with the dispatch key that winevulkan gave it. The
// layer then cannot tell two devices apart, so a program may have only one at a time.

#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

enum { LOADER_INSTANCE_CREATE_INFO = 47, LOADER_DEVICE_CREATE_INFO = 48 };

typedef void *(*Lookup)(void *handle, const char *name);

// The next four mirror vulkan_core.h and vk_layer.h, as far as they are used.
typedef struct {
    int type;
    const void *next;
} CreateInfo;

typedef struct {
    void *next;
    Lookup instance_lookup, device_lookup;
} Link;

typedef struct {
    CreateInfo head;
    int function;
    Link *link;
} LayerCreateInfo;

typedef struct {
    CreateInfo head;
    unsigned version;
    Lookup instance_lookup, device_lookup, physical_device_lookup;
} Negotiation;

// The sizes of VkInstanceCreateInfo and VkDeviceCreateInfo.
typedef union { CreateInfo head; char whole[64]; } InstanceCreateInfo;
typedef union { CreateInfo head; char whole[72]; } DeviceCreateInfo;

static Lookup driver, driver_device, layer;

static BOOL CALLBACK load(INIT_ONCE *once, void *parameter, void **context) {
    HMODULE wine = LoadLibraryW(L"winevulkan.dll");
    driver = (void *)GetProcAddress(wine, "vkGetInstanceProcAddr");
    driver_device = (void *)GetProcAddress(wine, "vkGetDeviceProcAddr");

    // The lab lists the layer's folder last.
    const wchar_t *folders = _wgetenv(L"VK_LAYER_PATH");
    if (!folders) return TRUE;
    const wchar_t *separator = wcsrchr(folders, L';');
    wchar_t path[1024] = {0};
    _snwprintf(path, 1023, L"%ls\\fault_layer.dll", separator ? separator + 1 : folders);
    HMODULE library = LoadLibraryW(path);
    if (!library) return TRUE;
    int (*negotiate)(Negotiation *) =
        (void *)GetProcAddress(library, "vkNegotiateLoaderLayerInterfaceVersion");
    Negotiation negotiation = {.version = 2};
    if (negotiate && negotiate(&negotiation) == 0) layer = negotiation.instance_lookup;
    return TRUE;
}

static int create_instance(const InstanceCreateInfo *given, void *allocator, void *out) {
    Link link = {.instance_lookup = driver};
    LayerCreateInfo chain = {{LOADER_INSTANCE_CREATE_INFO, given->head.next}, .link = &link};
    InstanceCreateInfo info = *given;
    info.head.next = &chain;
    int (*create)(void *, void *, void *) = layer(NULL, "vkCreateInstance");
    return create(&info, allocator, out);
}

static int create_device(void *gpu, const DeviceCreateInfo *given, void *allocator, void *out) {
    Link link = {.instance_lookup = driver, .device_lookup = driver_device};
    LayerCreateInfo chain = {{LOADER_DEVICE_CREATE_INFO, given->head.next}, .link = &link};
    DeviceCreateInfo info = *given;
    info.head.next = &chain;
    int (*create)(void *, void *, void *, void *) = layer(NULL, "vkCreateDevice");
    return create(gpu, &info, allocator, out);
}

__declspec(dllexport) void *vkGetInstanceProcAddr(void *instance, const char *name) {
    static INIT_ONCE once = INIT_ONCE_STATIC_INIT;
    InitOnceExecuteOnce(&once, load, NULL, NULL);
    if (!layer) return driver(instance, name);
    if (!strcmp(name, "vkGetInstanceProcAddr")) return vkGetInstanceProcAddr;
    if (!strcmp(name, "vkCreateInstance")) return create_instance;
    if (!strcmp(name, "vkCreateDevice")) return create_device;
    return (instance ? layer : driver)(instance, name);
}
